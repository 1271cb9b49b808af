// Reads edited rules before they are saved, to be sure that only the forgotten paths have left them.

import { tilde, within } from "../../base/paths.ts";
import type { Workspace } from "../../engine/context/workspace.ts";
import { type Declaration, declarationsOf } from "../../engine/recipe/inspect.ts";
import { type Change, sourcesOf } from "../../model/change.ts";
import { type Graph, reachable } from "../../model/graph.ts";
import { Problem } from "../../model/problem.ts";
import type { Step } from "../../model/rule.ts";
import type { Inventory } from "../inventory.ts";
import { load, type ProjectOptions, requestFor } from "../project.ts";
import type { ForgetPlan } from "./plan.ts";

/** `scratch` shows the edited rule files. */
export async function readBack(
  scratch: Workspace,
  options: ProjectOptions,
  before: Inventory,
  plan: ForgetPlan,
): Promise<{ graph: Graph; declarations: readonly Declaration[] }> {
  const { exclusions, leaving, unfoldings } = plan;
  if (exclusions.length === 0) return before;
  const name = (path: string) => tilde(scratch.home, path);
  const refusal = (why: string) =>
    new Problem(`cannot forget ${name(exclusions[0]!.path)}: the edit to the rules would ${why}`, {
      span: exclusions[0]!.span ?? exclusions[0]!.rule.span,
      hint: "take it out of the rules yourself, and run `--forget` again before the next build",
    });
  const tops = [...new Set(exclusions.map(({ path }) => path))];
  const goes = (path: string | undefined) => path && tops.some((top) => within(top, path));

  const graph = await graphOf(scratch, options, before.graph, goes).catch((error) => {
    throw error instanceof Problem ? refusal(`break them: ${error.message}`) : error;
  });
  const declarations = await declarationsOf(scratch, graph);

  const gone = new Set(Array.from(leaving, ({ change }) => change));
  const isUnfolded = ({ kind, path }: Change) =>
    kind === "link" && unfoldings.values().some(({ link }) => within(link.path, path));
  const expected = outcomes(before.graph, before.declarations, (change) => gone.has(change));
  const found = outcomes(
    graph,
    declarations,
    (change) => isUnfolded(change) && !goes(change.path) && !expected.has(keyOf(change)),
  );
  for (const [key, path] of found) {
    if (goes(path)) throw refusal(`still make ${name(path)}`);
    if (!expected.has(key)) throw refusal(`also change ${name(path)}`);
  }
  for (const [key, path] of expected) {
    if (!found.has(key) && !goes(path)) throw refusal(`also drop ${name(path)}`);
  }
  const scripts = ({ goals }: Graph) =>
    [...reachable(goals)].filter(({ target }) => !goes(target))
      .reduce((sum, { steps }) => sum + commandsIn(steps), 0);
  // A line between two scripts joins them when it goes, so only a macro's are counted.
  if (scripts(graph) < scripts(before.graph)) throw refusal("also drop a script");
  return { graph, declarations };
}

/** The machine's own goals, and those of `before` that were built by name. */
async function graphOf(
  scratch: Workspace,
  options: ProjectOptions,
  { file, goals, pruning }: Graph,
  goes: (path: string | undefined) => unknown,
): Promise<Graph> {
  const read = async (targets: readonly string[]) =>
    await (await load(requestFor(scratch, file, { ...options, targets }))).graph();
  const graph = await read([]);
  const names = graph.goals.map(({ name }) => name);
  const others = goals.filter(({ name, target }) => !names.includes(name) && !goes(target));
  if (!pruning || others.length === 0) return graph;
  return await read([...names, ...others.map(({ name }) => name)]);
}

/** All that the rules make, each by a key that tells how, with its path. */
function outcomes(
  { goals }: Graph,
  declarations: readonly Declaration[],
  skips: (change: Change) => boolean,
): Map<string, string> {
  const changes = declarations.flatMap(({ changes }) => changes).filter((it) => !skips(it));
  const targets = [...reachable(goals)].filter(({ target, steps }) => target && steps.length > 0);
  return new Map([
    ...changes.map((change) => [keyOf(change), change.path] as const),
    ...targets.map(({ target }) => [target!, target!] as const),
  ]);
}

function keyOf(change: Change): string {
  return [change.path, change.kind, ...sourcesOf(change)].join("\0");
}

/** The scripts that a recipe's macros run. */
function commandsIn(steps: readonly Step[], inMacro = false): number {
  return steps.reduce((sum, step) => {
    if (step.kind === "group") return sum + commandsIn(step.steps, true);
    return sum + Number(inMacro && step.kind === "script");
  }, 0);
}
