// What has to be seen to before a file rule's scripts write to its target.

import { within } from "../../base/paths.ts";
import { mayChangeFiles, mayRunCommands, type Rule } from "../../model/rule.ts";
import type { Ownership } from "../../state/ownership.ts";
import { applyChange } from "../apply/apply.ts";
import type { RecipeContext } from "../context/recipe_context.ts";
import type { Run } from "../context/run.ts";

/** The record of a link or file that a step made at `target`, if no step has asked for it again. */
function leftoverAt(run: Run, rule: string, target: string): Ownership | undefined {
  const { graph, owners, claims, system } = run;
  const { path } = system.files.place(target);
  const record = owners.record(path);
  if (record?.made.kind !== "link" && record?.made.kind !== "file") return undefined;
  const isAbandoned = graph.pruning && !owners.belongsToAnother(record) && !claims.get(path) &&
    (record.feeds ?? [record]).every((by) => by.rule === rule || owners.isFullyDeclared(by));
  return isAbandoned ? record : undefined;
}

/** Whether a step that is gone made the target. A step after a script may yet ask for it. */
export function meetsLeftover(run: Run, { name, steps }: Rule, target: string): boolean {
  return leftoverAt(run, name, target) !== undefined &&
    !steps.slice(steps.findIndex(mayRunCommands)).some(mayChangeFiles);
}

/**
 * Removes such a leftover unless it was changed since, and tells whether it did. A script would
 * write through a link into the repository, and pruning would then take the target away.
 */
export async function clearLeftover(context: RecipeContext, target: string): Promise<boolean> {
  const { run, output } = context;
  const { path } = run.system.files.place(target);
  const record = leftoverAt(run, output.rule, target);
  if (!record || !await run.owners.isIntact(path, record)) return false;
  await applyChange(context, { kind: "remove", path, sudo: record.sudo });
  return true;
}

/** The path to back up: `target`, or the user's own file that a link there leads to. */
export function writtenPath({ system: { files }, workspace, graph }: Run, target: string): string {
  const end = files.resolve(target);
  const isUsers = end !== target && files.look(end)?.kind === "file" &&
    [workspace.home, graph.root].some((folder) => within(files.resolve(folder), end));
  return isUsers ? end : target;
}
