// `--undo PATH`: takes back the last change to a file, or to a folder and what is in it.

import { dirname, tilde, withFoldersAbove, within } from "../../base/paths.ts";
import { shellPath } from "../../base/shell_text.ts";
import { ADOPT } from "../../model/adoption.ts";
import { emptyGraph } from "../../model/graph.ts";
import { Problem } from "../../model/problem.ts";
import type { Intent } from "../../state/journal.ts";
import { type PastRun, pastRuns } from "../../state/past_run.ts";
import { isRecipeOf, isTargetKey } from "../../state/recipe_keys.ts";
import { UNFINISHED } from "../../state/records.ts";
import { inRun, type Run } from "../context/run.ts";
import type { Workspace } from "../context/workspace.ts";
import type { PastChange } from "./plan.ts";
import { changesInEffect, holdsUpAdoption, revert, type UndoRequest } from "./revert.ts";

/** The paths are absolute. Each goes back by one run, which need not be the same for all. */
export async function undoPaths(
  workspace: Workspace,
  paths: readonly string[],
  force: boolean,
): Promise<void> {
  const { state, output, dryRun, files, home } = workspace;
  // Taking the lock would make the state folder.
  if (!files.look(state.folder)) throw neverChanged(workspace, paths[0]!);
  await inRun(workspace, emptyGraph("", home), {}, async (run) => {
    const runs = [...pastRuns(state)];
    const chosen = new Set<Intent>(paths.flatMap((path) => lastChangeTo(run, runs, path)));
    const command = ["dmk --undo", ...paths.map((path) => shellPath(run.show(path)))].join(" ");
    const request = { force, command };

    const parts = runs
      .map((past) => ({ past, changes: undoable(past).filter(({ intent }) => chosen.has(intent)) }))
      .filter(({ changes }) => changes.length > 0);
    for (const { past, changes } of force ? [] : parts) checkKeepsRepository(run, past, changes);
    const { file, goals } = parts[0]!.past;
    output.emit({ type: "start", file, root: dirname(file), goals: [...goals], rules: 0, dryRun });
    for (const { past, changes } of parts) {
      if (await holdsUpAdoption(run, withSources(run, past, changes), request)) return false;
    }
    for (const { past, changes } of parts) {
      if (!await undoPart(run, past, changes, request)) return false;
    }
    return true;
  });
}

/** Tells whether it is safe to go on. */
async function undoPart(
  run: Run,
  past: PastRun,
  changes: readonly PastChange[],
  request: UndoRequest,
): Promise<boolean> {
  const { system, workspace: { output, signal } } = run;
  const text = `undoing part of run ${past.journal.id} (${past.goals.join(" ")})`;
  output.emit({ type: "message", level: "info", text });

  // Otherwise the next build would take these paths for up to date.
  const rules = new Set(changes.map(({ intent }) => intent.rule));
  const paths = new Set(changes.map(({ intent }) => intent.path));
  for (const key of past.recipes) {
    const makesPath = isTargetKey(key) && paths.has(system.files.resolve(key));
    if (makesPath || isRecipeOf(key, past.file, rules)) system.records.setRecipe(key, UNFINISHED);
  }

  let settled = 0;
  const parents = parentChanges(run, past, changes);
  for (const change of [...parents.removed, ...changes, ...parents.made]) {
    await run.yieldIfDue();
    signal.throwIfAborted();
    if (parents.made.includes(change) && system.files.list(change.intent.path).length > 0) continue;
    const outcome = await revert(run, change, request);
    if (outcome === "failed") return false;
    if (outcome === "settled" || request.force) settled++;
  }
  const isWhole = past.status !== "undone" && settled === changesInEffect(past).length;
  if (isWhole) system.markUndone(past, [], true);
  else system.markPartlyUndone(past);
  return true;
}

/** An undo of a whole run has finished with all but the changes that it had to leave. */
function undoable(past: PastRun): PastChange[] {
  return changesInEffect(past).filter(({ index }) =>
    past.status !== "undone" || past.left.has(index)
  );
}

/** What the latest run that changed anything at or in `path` did there. */
function lastChangeTo(run: Run, runs: readonly PastRun[], path: string): Intent[] {
  const { system: { files }, show } = run;
  const place = files.place(path);
  // A link that dmk has changed means itself, and any other means what it leads to.
  for (const top of new Set([place.path, files.resolve(path)])) {
    for (const past of runs) {
      const intents = undoable(past).map(({ intent }) => intent);
      const around = intents.find((intent) =>
        place.via.includes(intent.path) && !intents.some((it) => it.path === top) ||
        intent.path !== top && within(intent.path, top) && replacesFolder(intent)
      );
      if (around) {
        const folder = show(around.path);
        throw new Problem(
          `${show(path)} was last changed with all of ${folder}, by run ${past.journal.id}`,
          { hint: `\`dmk --undo ${shellPath(folder)}\` takes that back` },
        );
      }
      const inside = intents.filter((intent) => within(top, intent.path));
      if (inside.length > 0) return inside;
    }
  }
  throw neverChanged(run.workspace, path);
}

/** Whether a change brought or took a folder's contents too, and not only the folder. */
function replacesFolder({ before, after, inPlace }: Intent): boolean {
  if (inPlace) return inPlace.kind === "clone";
  return before?.kind === "folder" || (after !== "unknown" && after?.kind !== "folder");
}

/** The folders that the run made only to hold `changes`, or removed once they were empty. */
function parentChanges(
  { owners }: Run,
  past: PastRun,
  changes: readonly PastChange[],
): { made: PastChange[]; removed: PastChange[] } {
  const above = withFoldersAbove(changes.map(({ intent }) => dirname(intent.path)));
  for (const { intent } of changes) above.delete(intent.path);
  const folders = undoable(past).filter(({ intent }) => above.has(intent.path));
  return {
    made: folders.filter(({ intent }) => !intent.before && owners.record(intent.path)?.parent),
    removed: folders.filter(({ intent }) => intent.inPlace && !intent.after),
  };
}

/** Adds the changes that made what the paths lead to, where an edit through a link would be. */
function withSources(run: Run, past: PastRun, changes: readonly PastChange[]): PastChange[] {
  const ends = new Set(changes.map(({ intent }) => run.system.files.resolve(intent.path)));
  return [...changes, ...undoable(past).filter(({ intent }) => ends.has(intent.path))];
}

/** Throws if `changes` would take an adoption's source or rule from under the rest of it. */
function checkKeepsRepository(run: Run, past: PastRun, changes: readonly PastChange[]): void {
  const inRepository = changes.find(({ intent }) => intent.rule === ADOPT);
  if (!inRepository || changes.length === undoable(past).length) return;
  const { journal: { id }, goals } = past;
  throw new Problem(
    `the rest of run ${id} (${goals.join(" ")}) needs ${run.show(inRepository.intent.path)}`,
    { hint: "`dmk --undo` takes back whole runs, and `--force` takes back this path alone" },
  );
}

function neverChanged({ home }: Workspace, path: string): Problem {
  return new Problem(`there is no change to ${tilde(home, path)} to take back`, {
    hint: "`dmk --history` lists the runs; to remove what a target made, use `dmk --unlink TARGET`",
  });
}
