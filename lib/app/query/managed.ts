// The paths that the rules make, each with its step and sources.

import { within } from "../../base/paths.ts";
import { UNKNOWN } from "../../engine/context/scratch_workspace.ts";
import type { Workspace } from "../../engine/context/workspace.ts";
import { type Change, sourcesOf } from "../../model/change.ts";
import { reachable } from "../../model/graph.ts";
import { Problem } from "../../model/problem.ts";
import type { Managed } from "../inventory.ts";
import { findRuleFile, type ProjectOptions } from "../project.ts";
import { select, targetsAndPaths } from "./selection.ts";

export interface ManagedPath {
  readonly path: string;
  /** Without its dot, or `script` for a file that a rule's scripts make. */
  readonly step: string;
  /** Files, or a URL. */
  readonly sources: readonly string[];
  readonly rule: string;
}

/** For the formats that have no steps by name: the step that does the same. */
const STEPS: Partial<Record<Change["kind"], string>> = {
  file: "copy",
  replica: "copy",
  folder: "mkdir",
  fragments: "concat",
  clone: "git",
};

/** In order of path. The `targets` may be paths. */
export async function managedPaths(
  workspace: Workspace,
  options: ProjectOptions,
): Promise<{ root: string; paths: ManagedPath[] }> {
  const file = findRuleFile(workspace, options.file);
  const { targets, paths } = await targetsAndPaths(workspace, file, options);
  const { inventory, managed } = await select(workspace, file, { ...options, targets }, paths);
  const rules = reachable(inventory.graph.goals);
  for (const { rule, span, changes, error } of paths.length > 0 ? [] : inventory.declarations) {
    if (changes.length > 0 || !(error instanceof Problem) || !rules.has(rule)) continue;
    workspace.warn(new Problem(`this step's paths are left out: ${error.message}`, { span }));
  }
  const rows = (paths.length > 0 ? managed : inventory.all())
    .filter(({ change }) => !change?.bookkeeping).flatMap((each) => {
      const row = describe(workspace, each);
      const isAsked = (member: string) =>
        paths.length === 0 || paths.some((it) => within(it, member) || row.sources.includes(it));
      return inventory.membersOf(each)?.filter(isAsked).map((path) => ({ ...row, path })) ?? [row];
    });
  const distinct = new Map(rows.map((row) => [JSON.stringify({ ...row, rule: "" }), row]));
  return {
    root: inventory.graph.root,
    paths: [...distinct.values()].sort((a, b) => a.path < b.path ? -1 : a.path > b.path ? 1 : 0),
  };
}

function describe({ secrets }: Workspace, { path, rule, change, call }: Managed): ManagedPath {
  const shown = (text: string) => secrets.mask(text).replaceAll(UNKNOWN, "?");
  const url = change && "url" in change ? change.url : undefined;
  const sources = !change ? rule.inputs ?? [] : url ? [url] : sourcesOf(change);
  return {
    path: shown(change?.path ?? rule.target ?? path),
    step: call?.name ?? (change ? STEPS[change.kind] ?? change.kind : "script"),
    sources: sources.map(shown),
    rule: rule.name,
  };
}
