// `--undo`: takes back the last run that changed files.

import { nextTurn } from "../../base/event_loop.ts";
import { dirname, tilde } from "../../base/paths.ts";
import { emptyGraph } from "../../model/graph.ts";
import { isDenied } from "../../model/os_error.ts";
import { diagnose } from "../../model/problem.ts";
import type { Intent } from "../../state/journal.ts";
import { updateMemory } from "../../state/memory.ts";
import { type PastRun, pastRuns } from "../../state/past_run.ts";
import { UNFINISHED } from "../../state/records.ts";
import { RuleOutput } from "../context/output_queue.ts";
import { inRun, type Run } from "../context/run.ts";
import type { Workspace } from "../context/workspace.ts";
import { planUndo, type UndoPlan } from "./plan.ts";

/** With `force`, what was changed since is taken too, and kept in the backup store. */
export async function undo(workspace: Workspace, force: boolean): Promise<void> {
  const { state, output, dryRun, files } = workspace;
  if (!files.look(state)) return; // Taking the lock would make it.
  await inRun(workspace, emptyGraph("", workspace.home), {}, async (run) => {
    const past = nextToUndo(state, force);
    if (!past) return true;
    const { file, goals } = past;
    output.emit({ type: "start", file, root: dirname(file), goals: [...goals], rules: 0, dryRun });
    const text = `undoing run ${past.journal.id} (${goals.join(" ")})`;
    output.emit({ type: "message", level: "info", text });

    for (const key of past.recipes) run.system.records.setRecipe(key, UNFINISHED);
    const left: number[] = [];
    for (const [index, intent] of [...past.intents].reverse()) {
      if (past.reverted.has(index)) continue;
      if (index % 1024 === 0) await nextTurn();
      workspace.signal.throwIfAborted();
      const outcome = await revert(run, past, index, intent, force);
      if (outcome === "failed") return false; // Earlier changes may depend on this one.
      if (outcome === "left") left.push(index);
    }
    for (const { rule, script } of past.scripts) {
      const message = `a script of \`${rule}\` ran, and what it did is not undone: ${script}`;
      output.emit({ type: "warning", rule, message });
    }
    if (!dryRun && past.remembered) {
      const before = { [file]: past.remembered };
      updateMemory(state, (memory) => ({ ...memory, machines: { ...memory.machines, ...before } }));
    }
    run.system.markUndone(past, force ? [] : left);
    return true;
  });
}

/** `--undo --force`, after an undo that left something, finishes that one and goes no further. */
function nextToUndo(state: string, force: boolean): PastRun | undefined {
  let lastUndone: PastRun | undefined;
  for (const past of pastRuns(state)) {
    if (past.status !== "undone") return force && lastUndone?.left.size ? lastUndone : past;
    lastUndone = past;
  }
  return force && lastUndone?.left.size ? lastUndone : undefined;
}

/** A failure leaves the run to be undone again. */
async function revert(
  run: Run,
  past: PastRun,
  index: number,
  intent: Intent,
  force: boolean,
): Promise<"settled" | "left" | "failed"> {
  const { workspace: { output: queue, home }, system, superuser } = run;
  const { path, rule, sudo } = intent;
  const output = new RuleOutput(queue, rule);
  const backup = past.journal.backup(index, path);
  const plan = (): Promise<UndoPlan> => planUndo(run, past, intent, backup, force);
  const kept = () =>
    system.files.look(backup) ? [`what was there before is kept in ${backup}`] : [];
  try {
    if (sudo && !system.dry) await superuser.authenticate(output);
    const undoPlan = await (sudo ? superuser.reading(output, [path, backup], plan) : plan());
    if ("left" in undoPlan) {
      const { conflict } = undoPlan;
      const message = `${tilde(home, path)} ${undoPlan.left}, so it was left alone`;
      const hint = [
        ...kept(),
        ...(conflict && !force ? ["`dmk --undo --force` takes it back too, keeping a backup"] : []),
      ].join("; ") || undefined;
      output.emit({ type: conflict ? "error" : "warning", rule, message, hint });
      // Past `--force` there is nothing more to try. A folder may yet be emptied by it.
      if (force) system.revert(past, index, []);
      return conflict ? "left" : "settled";
    }
    system.records.own(path, intent.ownership);
    system.revert(past, index, undoPlan.operations);
    for (const { after, path } of undoPlan.operations) {
      output.emit({ type: "change", rule, action: after ? "restore" : "remove", path });
    }
    return "settled";
  } catch (error) {
    if (intent.scripted && isDenied(error)) {
      // No retry would have the script's rights, and the rest of the run must not wait on it.
      const message = `${
        tilde(home, path)
      } was made by a script with more rights than dmk has, so it was left alone`;
      output.emit({ type: "error", rule, message, hint: kept()[0] });
      if (force) system.revert(past, index, []);
      return "left";
    }
    const hint = "put that right and run `dmk --undo` again; it goes on from here";
    output.emit({ type: "error", rule, ...diagnose(error), hint });
    return "failed";
  }
}
