// Takes back one journalled change, and reports what became of it.

import { child } from "../../base/paths.ts";
import { ADOPT } from "../../model/adoption.ts";
import { isDenied } from "../../model/os_error.ts";
import { diagnose, Problem } from "../../model/problem.ts";
import type { PastRun } from "../../state/past_run.ts";
import { RuleOutput } from "../context/output_queue.ts";
import type { Run } from "../context/run.ts";
import { isOutOfReach, warnOutOfReach } from "./out_of_reach.ts";
import { type PastChange, planUndo, type UndoPlan } from "./plan.ts";

export interface UndoRequest {
  /** What was changed since is taken too, and kept in the backup store. */
  readonly force: boolean;
  /** The arguments that ask for the same again, for hints. */
  readonly command: string;
}

/** The changes of a run that have not been taken back, last first. */
export function changesInEffect(past: PastRun): PastChange[] {
  return [...past.intents].reverse()
    .filter(([index]) => !past.reverted.has(index))
    .map(([index, intent]) => ({ past, index, intent }));
}

/** A failure leaves the change to be undone again. */
export async function revert(
  run: Run,
  change: PastChange,
  { force, command }: UndoRequest,
): Promise<"settled" | "left" | "failed"> {
  const { system, show } = run;
  const { past, index, intent } = change;
  const { path, rule } = intent;
  const output = new RuleOutput(run.workspace.output, rule);
  const backup = past.journal.backup(index, path);
  const kept = () =>
    system.files.look(backup) ? [`what was there before is kept in ${backup}`] : [];
  if (isOutOfReach(run, change)) {
    warnOutOfReach(run, change);
    return "settled";
  }
  try {
    const undoPlan = await plan(run, change, force);
    if ("left" in undoPlan) {
      const { conflict } = undoPlan;
      const message = `${show(path)} ${undoPlan.left}, so it was left alone`;
      const hint = [
        ...kept(),
        ...(conflict && !force
          ? [`\`${command} --force\` takes it back too, keeping a backup`]
          : []),
      ].join("; ") || undefined;
      if (conflict) output.emit({ type: "error", rule, message, hint });
      else output.emit({ type: "warning", rule, message, hint, skipped: "path" });
      // Past `--force` there is nothing more to try. A folder may yet be emptied by it.
      if (force) system.revert(past, index, []);
      return conflict ? "left" : "settled";
    }
    system.records.own(path, intent.ownership);
    for (const [name, ownership] of intent.contents ?? []) {
      system.records.own(child(path, name), ownership);
    }
    system.revert(past, index, undoPlan.operations);
    for (const { after, path } of undoPlan.operations) {
      output.emit({ type: "change", rule, action: after ? "restore" : "remove", path });
    }
    return "settled";
  } catch (error) {
    if (intent.scripted && isDenied(error)) {
      // No retry would have the script's rights, and the rest of the run must not wait on it.
      const message = `${
        show(path)
      } was made by a script with more rights than dmk has, so it was left alone`;
      output.emit({ type: "error", rule, message, hint: kept()[0] });
      if (force) system.revert(past, index, []);
      return "left";
    }
    const again = force ? `${command} --force` : command;
    const diagnostic = diagnose(error);
    // The system's errors come with a hint for a build, which would mislead here.
    const isOwnRefusal = error instanceof Problem && error.cause === undefined;
    const hint = isOwnRefusal && diagnostic.hint ||
      `fix that, then run \`${again}\` again to continue`;
    output.emit({ type: "error", rule, ...diagnostic, hint });
    return "failed";
  }
}

/**
 * An adoption's link, source and rule only work together: taking back some would hide a later edit
 * or break the repository. This reports each of `changes` that would stay, and tells if any would.
 */
export async function holdsUpAdoption(
  run: Run,
  changes: readonly PastChange[],
  { force, command }: UndoRequest,
): Promise<boolean> {
  const obstacles = force ? [] : await adoptionObstacles(run, changes);
  for (const [{ intent: { path, rule } }, why] of obstacles) {
    run.workspace.output.emit({
      type: "error",
      rule,
      message: `${run.show(path)} ${why}, so the adoption was not undone`,
      hint: `\`${command} --force\` undoes it, and keeps the changed version in the backup store`,
    });
  }
  return obstacles.length > 0;
}

/** Those of `changes` that belong to an adoption and cannot be taken back unasked, each with why. */
export async function adoptionObstacles(
  run: Run,
  changes: readonly PastChange[],
): Promise<[PastChange, why: string][]> {
  const seen = new Set<string>();
  const obstacles: [PastChange, string][] = [];
  for (const change of changes) {
    const { past, intent: { path } } = change;
    if (past.goals[0] !== ADOPT || seen.has(path) || isOutOfReach(run, change)) continue;
    seen.add(path);
    const undoPlan = await plan(run, change, false);
    if ("left" in undoPlan && undoPlan.conflict) obstacles.push([change, undoPlan.left]);
  }
  return obstacles;
}

async function plan(run: Run, change: PastChange, force: boolean): Promise<UndoPlan> {
  const { system, superuser, workspace } = run;
  const { past, index, intent: { path, rule, sudo } } = change;
  if (!sudo) return await planUndo(run, change, force);
  const output = new RuleOutput(workspace.output, rule);
  if (!system.dry) await superuser.authenticate(output);
  const paths = [path, past.journal.backup(index, path)];
  return await superuser.reading(output, paths, () => planUndo(run, change, force));
}
