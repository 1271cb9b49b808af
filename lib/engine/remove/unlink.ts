// `--unlink`: removes what the goals made, and puts back what that displaced.

import type { Graph } from "../../model/graph.ts";
import { reachable } from "../../model/reachable.ts";
import { pastRuns } from "../../state/past_run.ts";
import { type Ownership, UNFINISHED } from "../../state/records.ts";
import { isRecipeOf } from "../recipe/freshness.ts";
import { retire } from "./remove_owned.ts";
import { type Run, startRun } from "../context/run.ts";
import { inSession } from "../context/session.ts";
import type { Workspace } from "../context/workspace.ts";

const TITLE = "--unlink";

/** With `everything`, it covers all that the repository made, whichever rules the goals reach. */
export function unlink(workspace: Workspace, graph: Graph, everything: boolean): Promise<void> {
  const { file, root } = graph;
  const goals = everything ? [] : graph.goals.map(({ name }) => name);
  const rules = new Set([...reachable(graph.goals)].map(({ name }) => name));
  const covers = (rule: string) => everything || rules.has(rule);

  return inSession(workspace, { file, goals: [TITLE, ...goals] }, (session) => {
    const run = startRun(session, graph, {});
    const { owners, system: { records, files } } = run;
    workspace.outlet.emit({ type: "start", file, root, goals, rules: 0, dryRun: workspace.dryRun });
    for (const path of records.owned.keys()) owners.noticeMove(path, (source) => files.has(source));
    const paths = new Map<string, Ownership>();
    for (const [path, record] of records.owned) {
      const isCovered = (record.feeds ?? [record]).some(({ rule }) => covers(rule));
      if (!isCovered || !owners.isOurs(record)) continue;
      paths.set(path, { ...record, feeds: record.feeds?.filter(({ rule }) => !covers(rule)) });
    }
    // Otherwise `.onchange` would keep the next build from making these paths again.
    const emptied = new Set([...paths.values()].map(({ rule }) => rule));
    for (const key of records.recipeKeys()) {
      if (isRecipeOf(key, file, emptied)) records.setRecipe(key, UNFINISHED);
    }
    return retire(run, paths, originals(run, paths));
  });
}

/** For each path, the latest backup of something that was never dmk's, unless it was given back. */
function originals(run: Run, paths: ReadonlyMap<string, Ownership>): Map<string, string> {
  const found = new Map<string, string>();
  const open = new Set(paths.keys());
  for (const { journal, intents, status, goals } of pastRuns(run.workspace.state)) {
    if (status === "undone") continue;
    for (const [index, { path, foreign, ownership, after }] of [...intents].reverse()) {
      if (!open.has(path) || !after) continue;
      const backup = journal.backup(index, path);
      if (!run.system.files.look(backup)) continue; // It displaced nothing, or never happened.
      const isOriginal = foreign &&
        (!ownership || ownership.found || !run.owners.isOurs(ownership));
      if (isOriginal) found.set(path, backup);
      // Rewriting a joined file from its other fragments gives nothing back.
      if (isOriginal || (goals[0] === TITLE && !ownership?.feeds)) open.delete(path);
    }
  }
  return found;
}
