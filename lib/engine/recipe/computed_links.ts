// Records which links were made by a plugin's step, or by a step with a `!=` value. The paths of
// such a step are unknown until it runs, so its old links are not removed ahead of a script, as the
// rule's other old links are.

import type { Change } from "../../model/change.ts";
import { noteKey } from "../../state/recipe_keys.ts";
import type { Run } from "../context/run.ts";

const NOTED = "noted";

export function noteComputedLinks(run: Run, rule: string, changes: readonly Change[]): void {
  if (!run.graph.pruning) return;
  const { files, records } = run.system;
  const links = changes.filter(({ kind }) => kind === "link");
  if (links.length > 0 || run.workspace.state.memory.version1) {
    records.setRecipe(keyOf(run, rule), NOTED);
  }
  for (const { path } of links) records.setRecipe(keyOf(run, rule, files.place(path).path), NOTED);
}

/** Whether such a step of `rule` may have made the resolved `path`. Version 1 kept no notes. */
export function mayBeComputed(run: Run, rule: string, path: string): boolean {
  const isNoted = (path?: string) => run.system.records.recipe(keyOf(run, rule, path)) === NOTED;
  return isNoted(path) || (run.workspace.state.memory.version1 !== undefined && !isNoted());
}

/** The notes are kept with the recipes' fingerprints, by a name that survives a move of the home. */
function keyOf({ graph, show }: Run, rule: string, path?: string): string {
  return noteKey(graph.file, rule, path ? `computed ${show(path)}` : "computed");
}
