// Notes which links come from a step whose words do not show its paths: a plugin's, or one with a
// `!=` value. Such a step cannot be asked before its turn, so its links have to stay until then.
// The other links of its rule need not.

import type { Change } from "../../model/change.ts";
import { noteKey } from "../../state/recipe_keys.ts";
import type { Run } from "./run.ts";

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
