// `--undo`: takes back the last run that changed files.

import { nextTurn } from "../../base/event_loop.ts";
import { dirname } from "../../base/paths.ts";
import { emptyGraph } from "../../model/graph.ts";
import { type PastRun, pastRuns } from "../../state/past_run.ts";
import { UNFINISHED } from "../../state/records.ts";
import { inRun, type Run } from "../context/run.ts";
import type { Workspace } from "../context/workspace.ts";
import { adoptionObstacles, changesInEffect, holdsUpAdoption, revert } from "./revert.ts";

/** With `force`, what was changed since is taken too, and kept in the backup store. */
export async function undo(workspace: Workspace, force: boolean): Promise<void> {
  const { state, output, dryRun, files } = workspace;
  if (!files.look(state.folder)) return; // Taking the lock would make it.
  await inRun(workspace, emptyGraph("", workspace.home), {}, async (run) => {
    const past = await nextToUndo(run, force);
    if (!past) {
      await warnOfLeft(run);
      return true;
    }
    const { file, goals } = past;
    output.emit({ type: "start", file, root: dirname(file), goals: [...goals], rules: 0, dryRun });
    const text = `undoing run ${past.journal.id} (${goals.join(" ")})`;
    output.emit({ type: "message", level: "info", text });

    const changes = changesInEffect(past);
    const request = { force, command: "dmk --undo" };
    if (await holdsUpAdoption(run, changes, request)) {
      run.system.markPartlyUndone(past, changes.map(({ index }) => index));
      return false;
    }
    for (const key of past.recipes) run.system.records.setRecipe(key, UNFINISHED);
    const left: number[] = [];
    for (const change of changes) {
      if (change.index % 1024 === 0) await nextTurn();
      workspace.signal.throwIfAborted();
      const outcome = await revert(run, change, request);
      if (outcome === "failed") return false; // Earlier changes may depend on this one.
      if (outcome === "left") left.push(change.index);
    }
    for (const { rule, script } of past.scripts) {
      const message = `a script of \`${rule}\` ran, and what it did is not undone: ${script}`;
      output.emit({ type: "warning", rule, message, skipped: "script" });
    }
    if (!dryRun && past.remembered) {
      const before = { [file]: past.remembered };
      state.update((memory) => ({ ...memory, machines: { ...memory.machines, ...before } }));
    }
    run.system.markUndone(past, force ? [] : left);
    return true;
  });
}

/** Every run has been undone, but the last undo may have had to leave some paths. */
async function warnOfLeft(run: Run): Promise<void> {
  const { workspace: { output }, show } = run;
  const past = await nextToUndo(run, true);
  for (const { index, intent: { rule, path } } of past ? changesInEffect(past) : []) {
    if (!past!.left.has(index)) continue;
    output.emit({
      type: "warning",
      rule,
      message: `the last undo left ${show(path)} alone`,
      hint: "`dmk --undo --force` takes it back too, keeping a backup",
      skipped: "path",
    });
  }
}

/**
 * `--undo --force`, after an undo that left something, finishes that one and goes no further. An
 * adoption that was left whole counts as such an undo for as long as something holds it up, so
 * that it does not keep the earlier runs out of reach.
 */
async function nextToUndo(run: Run, force: boolean): Promise<PastRun | undefined> {
  const isHeldUp = async (past: PastRun) =>
    past.left.size > 0 && (await adoptionObstacles(run, changesInEffect(past))).length > 0;
  let lastUndone: PastRun | undefined;
  for (const past of pastRuns(run.workspace.state)) {
    if (past.undoneByPath) continue;
    if (past.status !== "undone" && !await isHeldUp(past)) {
      return force && lastUndone?.left.size ? lastUndone : past;
    }
    lastUndone = past;
  }
  return force && lastUndone?.left.size ? lastUndone : undefined;
}
