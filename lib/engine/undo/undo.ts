// `--undo`: takes back the last run that changed files.

import { isDenied } from "../../model/os_error.ts";
import { dirname, tilde } from "../../base/paths.ts";
import { diagnose } from "../../model/problem.ts";
import { nextTurn } from "../../base/event_loop.ts";
import type { Intent } from "../../state/journal.ts";
import { updateMemory } from "../../state/memory.ts";
import { type PastRun, pastRuns } from "../../state/past_run.ts";
import { UNFINISHED } from "../../state/records.ts";
import { Voice } from "../context/output_queue.ts";
import { planReversal, type Reversal } from "./plan.ts";
import { inSession, type Session } from "../context/session.ts";
import type { Workspace } from "../context/workspace.ts";

/** With `force`, what was changed since is taken too, and kept in the backup store. */
export async function undo(workspace: Workspace, force: boolean): Promise<void> {
  const { state, outlet, dryRun, files } = workspace;
  if (!files.look(state)) return; // Taking the lock would make it.
  await inSession(workspace, { file: "", goals: [] }, async (session) => {
    const run = nextToUndo(state, force);
    if (!run) return true;
    const { file, goals } = run;
    outlet.emit({ type: "start", file, root: dirname(file), goals: [...goals], rules: 0, dryRun });
    const text = `undoing run ${run.journal.id} (${goals.join(" ")})`;
    outlet.emit({ type: "message", level: "info", text });

    for (const key of run.recipes) session.system.records.setRecipe(key, UNFINISHED);
    const left: number[] = [];
    for (const [index, intent] of [...run.intents].reverse()) {
      if (run.reverted.has(index)) continue;
      if (index % 1024 === 0) await nextTurn();
      workspace.signal.throwIfAborted();
      const outcome = await revert(session, run, index, intent, force);
      if (outcome === "failed") return false; // Earlier changes may depend on this one.
      if (outcome === "left") left.push(index);
    }
    for (const { rule, script } of run.scripts) {
      const message = `a script of \`${rule}\` ran, and what it did is not undone: ${script}`;
      outlet.emit({ type: "warning", rule, message });
    }
    if (!dryRun && run.remembered) {
      const before = { [file]: run.remembered };
      updateMemory(state, (memory) => ({ ...memory, machines: { ...memory.machines, ...before } }));
    }
    session.system.markUndone(run, force ? [] : left);
    return true;
  });
}

/** `--undo --force`, after an undo that left something, finishes that one and goes no further. */
function nextToUndo(state: string, force: boolean): PastRun | undefined {
  let lastUndone: PastRun | undefined;
  for (const run of pastRuns(state)) {
    if (run.status !== "undone") return force && lastUndone?.left.size ? lastUndone : run;
    lastUndone = run;
  }
  return force && lastUndone?.left.size ? lastUndone : undefined;
}

/** A failure leaves the run to be undone again. */
async function revert(
  session: Session,
  run: PastRun,
  index: number,
  intent: Intent,
  force: boolean,
): Promise<"settled" | "left" | "failed"> {
  const { workspace: { outlet, home }, system, superuser } = session;
  const { path, rule, sudo } = intent;
  const voice = new Voice(outlet, rule);
  const backup = run.journal.backup(index, path);
  const plan = (): Promise<Reversal> => planReversal(session, run, intent, backup, force);
  const kept = () =>
    system.files.look(backup) ? [`what was there before is kept in ${backup}`] : [];
  try {
    if (sudo && !system.dry) await superuser.admit(voice);
    const reversal = await (sudo ? superuser.reading(voice, [path, backup], plan) : plan());
    if ("left" in reversal) {
      const { conflict } = reversal;
      const message = `${tilde(home, path)} ${reversal.left}, so it was left alone`;
      const hint = [
        ...kept(),
        ...(conflict && !force ? ["`dmk --undo --force` takes it back too, keeping a backup"] : []),
      ].join("; ") || undefined;
      outlet.emit({ type: conflict ? "error" : "warning", rule, message, hint });
      // Past `--force` there is nothing more to try. A folder may yet be emptied by it.
      if (force) system.revert(run, index, []);
      return conflict ? "left" : "settled";
    }
    system.records.own(path, intent.ownership);
    system.revert(run, index, reversal.operations);
    for (const { after, path } of reversal.operations) {
      outlet.emit({ type: "change", rule, action: after ? "restore" : "remove", path });
    }
    return "settled";
  } catch (error) {
    if (intent.scripted && isDenied(error)) {
      // No retry would have the script's rights, and the rest of the run must not wait on it.
      const message = `${
        tilde(home, path)
      } was made by a script with more rights than dmk has, so it was left alone`;
      outlet.emit({ type: "error", rule, message, hint: kept()[0] });
      if (force) system.revert(run, index, []);
      return "left";
    }
    const hint = "put that right and run `dmk --undo` again; it goes on from here";
    outlet.emit({ type: "error", rule, ...diagnose(error), hint });
    return "failed";
  }
}
