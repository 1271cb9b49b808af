// The rules that goals lead to, by name, for drawing.

import { shorten } from "../base/paths.ts";
import { scratchWorkspace } from "../engine/context/scratch_workspace.ts";
import type { Workspace } from "../engine/context/workspace.ts";
import type { Graph } from "../model/graph.ts";
import type { Rule } from "../model/rule.ts";
import { loadProject, type ProjectOptions, unchosenHosts } from "./project.ts";

export interface GraphNode {
  readonly name: string;
  readonly kind: "host" | "task" | "file";
  /** The rules that come first. */
  readonly needs: readonly string[];
  /** The prerequisite files that no rule makes. */
  readonly inputs: readonly string[];
}

/** On a machine that has no host yet, it covers every host. */
export async function ruleGraph(
  workspace: Workspace,
  options: ProjectOptions,
): Promise<GraphNode[]> {
  const scratch = scratchWorkspace(workspace);
  const project = await loadProject(scratch, options);
  const graphs: Graph[] = [];
  for (const host of await unchosenHosts(project, options)) {
    graphs.push(await (await loadProject(scratch, { ...options, targets: [host] })).graph());
  }
  if (graphs.length === 0) graphs.push(await project.graph());

  const hosts = project.targets.filter(({ kind }) => kind === "host").map(({ name }) => name);
  const outlined = new Map<string, GraphNode>();
  for (const { goals, root } of graphs) {
    const rules = new Set(goals);
    for (const rule of rules) {
      const { name, target, inputs = [] } = rule;
      const needs = needsOf(rule, workspace.env);
      for (const need of needs) rules.add(need);
      const made = new Set(needs.map((need) => need.target));
      const sources = inputs.filter((path) => !made.has(path));
      const earlier = outlined.get(name);
      outlined.set(name, {
        name,
        kind: target !== undefined ? "file" : hosts.includes(name) ? "host" : "task",
        needs: union(earlier?.needs, needs.map((need) => need.name)),
        inputs: union(earlier?.inputs, sources.map((path) => shorten(root, workspace.home, path))),
      });
    }
  }
  return [...outlined.values()];
}

/** A name that depends on the environment is read with dmk's own, and left out if that fails. */
function needsOf({ needs }: Rule, env: Workspace["env"]): Rule[] {
  return needs.flatMap((need) => {
    try {
      return typeof need === "function" ? need((name) => env[name]) : need;
    } catch {
      return [];
    }
  });
}

function union(earlier: readonly string[] = [], later: readonly string[]): string[] {
  return [...new Set([...earlier, ...later])];
}
