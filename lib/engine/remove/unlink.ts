// `--unlink`: removes what the goals made, and puts back what that displaced.

import { type Graph, reachable } from "../../model/graph.ts";
import type { Ownership } from "../../state/ownership.ts";
import { pastRuns } from "../../state/past_run.ts";
import { isRecipeOf } from "../../state/recipe_keys.ts";
import { UNFINISHED } from "../../state/records.ts";
import { inRun, type Run } from "../context/run.ts";
import type { Workspace } from "../context/workspace.ts";
import { removeOwned } from "./remove_owned.ts";
import { restoreRemoved } from "./restore_removed.ts";

const TITLE = "--unlink";

/** With `everything`, it covers all that the repository made, whichever rules the goals reach. */
export async function unlink(
  workspace: Workspace,
  graph: Graph,
  everything: boolean,
): Promise<void> {
  const { file } = graph;
  const goals = everything ? [] : graph.goals.map(({ name }) => name);
  const rules = new Set([...reachable(graph.goals)].map(({ name }) => name));
  const covers = (rule: string) => everything || rules.has(rule);

  await inRun(workspace, graph, { title: [TITLE, ...goals] }, async (run) => {
    const { owners, system: { records } } = run;
    run.emitStart(goals);
    const paths = new Map<string, Ownership>();
    for (const [path, record] of records.owned) {
      if (record.parts) {
        const parts = record.parts.filter((part) => !owners.isOurs(part) || !covers(part.rule));
        if (parts.length < record.parts.length) paths.set(path, { ...record, parts });
        continue;
      }
      const isCovered = (record.feeds ?? [record]).some(({ rule }) => covers(rule));
      if (!isCovered || !owners.isOurs(record)) continue;
      paths.set(path, { ...record, feeds: record.feeds?.filter(({ rule }) => !covers(rule)) });
    }
    // Otherwise `.onchange` would keep the next build from making these paths again.
    const emptied = new Set(
      [...paths.keys()].map((path) => owners.record(path)!).flatMap((record) =>
        (record.parts ?? [record]).map(({ rule }) => rule)
      ),
    );
    for (const key of records.recipeKeys()) {
      if (isRecipeOf(key, file, emptied)) records.setRecipe(key, UNFINISHED);
    }
    const restored = await restoreRemoved(run, covers);
    return await removeOwned(run, paths, originals(run, paths)) && restored;
  });
}

/** For each path, the latest backup of something that was never dmk's, unless it was given back. */
function originals(run: Run, paths: ReadonlyMap<string, Ownership>): Map<string, string> {
  const found = new Map<string, string>();
  const open = new Set(paths.keys());
  for (const { journal, intents, status, goals } of pastRuns(run.workspace.state)) {
    if (status === "undone") continue;
    for (const [index, intent] of [...intents].reverse()) {
      const { path, foreign, ownership, after, leftBehind, parts, origin } = intent;
      if (!open.has(path) || !after || leftBehind || (parts && !origin)) continue;
      const backup = journal.backup(index, path);
      if (!run.system.files.look(backup)) continue; // It displaced nothing, or never happened.
      const isOriginal = foreign &&
        (!ownership || ownership.found || ownership.shared || !run.owners.isOurs(ownership));
      if (isOriginal) found.set(path, backup);
      // Rewriting a joined file from its other fragments gives nothing back.
      if (isOriginal || (goals[0] === TITLE && !ownership?.feeds)) open.delete(path);
    }
  }
  return found;
}
