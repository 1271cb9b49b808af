// `--undo`: takes back the last run that changed files.

import { dirname, tilde } from "../graph/paths.ts";
import { diagnose } from "../graph/problem.ts";
import type { Intent } from "../state/journal.ts";
import { updateMemory } from "../state/memory.ts";
import { type PastRun, pastRuns } from "../state/past_run.ts";
import { UNFINISHED } from "../state/records.ts";
import { Voice } from "./outlet.ts";
import { planReversal, type Reversal } from "./reversal.ts";
import { inSession, type Session } from "./session.ts";
import type { Workspace } from "./workspace.ts";

/** With `force`, what was changed since is taken too, and kept in the backup store. */
export async function undo(workspace: Workspace, force: boolean): Promise<void> {
  const { state, outlet, dryRun, files } = workspace;
  if (!files.look(state)) return; // Taking the lock would make it.
  await inSession(workspace, { file: "", goals: [] }, async (session) => {
    const run = pastRuns(state).find(({ status }) => status !== "undone");
    if (!run) return true;
    const { file, goals } = run;
    outlet.emit({ type: "start", file, root: dirname(file), goals: [...goals], rules: 0, dryRun });
    const text = `undoing run ${run.journal.id} (${goals.join(" ")}) of ${run.started}`;
    outlet.emit({ type: "message", level: "info", text });

    for (const key of run.recipes) session.system.records.setRecipe(key, UNFINISHED);
    let finished = true;
    for (const [index, intent] of [...run.intents].reverse()) {
      if (run.reverted.has(index)) continue;
      if (index % 1024 === 0) await new Promise((resolve) => setTimeout(resolve)); // For Ctrl-C.
      workspace.signal.throwIfAborted();
      finished = await revert(session, run, index, intent, force);
      if (!finished) break; // Earlier changes may depend on this one being taken back first.
    }
    for (const { rule, script } of run.scripts) {
      const message = `a script of \`${rule}\` ran, and what it did is not undone: ${script}`;
      outlet.emit({ type: "warning", rule, message });
    }
    if (!finished) return false;
    if (!dryRun && run.remembered) {
      const before = { [file]: run.remembered };
      updateMemory(state, (memory) => ({ ...memory, machines: { ...memory.machines, ...before } }));
    }
    session.system.markUndone(run);
    return true;
  });
}

/** False after an error, which leaves the run to be undone again. */
async function revert(
  session: Session,
  run: PastRun,
  index: number,
  intent: Intent,
  force: boolean,
): Promise<boolean> {
  const { workspace: { outlet, home }, system, superuser } = session;
  const { path, rule, sudo } = intent;
  const voice = new Voice(outlet, rule);
  const backup = run.journal.backup(index, path);
  const plan = (): Promise<Reversal> => planReversal(session, run, intent, backup, force);
  try {
    if (sudo && !system.dry) await superuser.admit(voice);
    const reversal = await (sudo ? superuser.reading(voice, [path, backup], plan) : plan());
    const operations = "left" in reversal ? [] : reversal.operations;
    if (!("left" in reversal)) system.records.own(path, intent.ownership);
    system.revert(run, index, operations);

    if ("left" in reversal) {
      const hint = system.files.look(backup) && `what was there before is kept in ${backup}`;
      const message = `${tilde(home, path)} ${reversal.left}, so it was left alone`;
      outlet.emit({ type: reversal.conflict ? "error" : "warning", rule, message, hint });
    }
    for (const operation of operations) {
      const action = operation.after ? "restore" : "remove";
      outlet.emit({ type: "change", rule, action, path: operation.path });
    }
    return true;
  } catch (error) {
    const hint = "put that right and run `dmk --undo` again; it goes on from here";
    outlet.emit({ type: "error", rule, ...diagnose(error), hint });
    return false;
  }
}
