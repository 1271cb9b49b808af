// Finds the files to edit for a path in the home, and afterwards rebuilds what comes from them.

import { below, child, dirname, tilde } from "../../base/paths.ts";
import { shellPath } from "../../base/shell_text.ts";
import { buildGraph } from "../../engine/build.ts";
import { ownedPaths } from "../../engine/context/saved_state.ts";
import type { Workspace } from "../../engine/context/workspace.ts";
import { fileNamedBy } from "../../engine/recipe/inspect.ts";
import { sourcesOf } from "../../model/change.ts";
import { type Graph, narrowed } from "../../model/graph.ts";
import { Problem } from "../../model/problem.ts";
import type { Rule } from "../../model/rule.ts";
import type { BuildOptions } from "../build.ts";
import { Inventory, isInRepository, type Managed, pathNamed } from "../inventory.ts";
import { findRuleFile, loadProject } from "../project.ts";

/** What to open, and what to build afterwards. With no rules, that is the usual goal. */
export interface Edit {
  /** The rule file. */
  readonly file: string;
  readonly sources: readonly string[];
  readonly rules: readonly string[];
  /** The goals that lead to the rules. */
  readonly targets?: readonly string[];
  /** Set if the source is encrypted, so that an editor cannot open it as it is. */
  readonly encrypted?: { readonly graph: Graph; readonly managed: Managed };
}

export async function findEdit(
  workspace: Workspace,
  named: string,
  options: BuildOptions,
): Promise<Edit> {
  const { files } = workspace;
  const file = findRuleFile(workspace, options.file);
  const root = dirname(file);
  const path = pathNamed(workspace, named);
  // So that `dmk --edit Dmkfile` works from any folder.
  const inRoot = files.follow(path) ? undefined : pathNamed({ ...workspace, cwd: root }, named);
  const real = files.resolve(inRoot && files.follow(inRoot) ? inRoot : path);
  const isSource = isInRepository(workspace, root, real) && files.look(real) !== undefined;

  let inventory: Inventory;
  try {
    inventory = await Inventory.take(workspace, file, options, [path]);
  } catch (error) {
    // The edit may be what mends the rules.
    if (isSource && error instanceof Problem) return { file, sources: [real], rules: [] };
    throw error;
  }
  const edit = (sources: readonly string[], rules: readonly Rule[]): Edit => ({
    file,
    sources: [...new Set(sources)],
    rules: rules.map(({ name }) => name),
    targets: inventory.graph.pruning && inventory.graph.goals.map(({ name }) => name),
  });

  const isSealed = (each: Managed) =>
    each.call?.definition.decrypts && (each.path === files.place(path).path ||
      sourcesOf(each.change!).some((source) => files.resolve(source) === real));
  const sealed = inventory.all().find(isSealed);
  if (sealed) {
    const encrypted = { graph: inventory.graph, managed: sealed };
    return { ...edit(sourcesOf(sealed.change!), [sealed.rule]), encrypted };
  }
  const managed = inventory.allAt(path);
  if (managed.length > 0) {
    const sources = managed.flatMap((each) => sourcesToEdit(inventory.graph, each));
    return edit(sources, managed.map(({ rule }) => rule));
  }
  // A template that `--skip-empty` made no file of still has a source.
  for (const { rule, call, changes } of inventory.declarations) {
    const [named] = call && changes.length === 0 ? fileNamedBy(call) : [];
    if (named?.path === path) return edit(sourcesOf(named), [rule]);
  }
  if (isSource) return edit([real], inventory.usersOf(real));
  const member = inventory.makerOf(path);
  if (member) return edit(sourcesToEdit(inventory.graph, member), [member.rule]);
  const outer = inventory.around(path);
  if (outer?.change?.kind === "link") {
    const source = child(outer.change.source, below(outer.change.path, path));
    return edit([source], [outer.rule]);
  }
  throw unmanaged(workspace, file, path);
}

export async function rebuild(
  workspace: Workspace,
  { file, rules, targets }: Edit,
  options: BuildOptions,
): Promise<void> {
  const goals = rules.length > 0 && targets ? targets : options.targets;
  const graph = await (await loadProject(workspace, { ...options, file, targets: goals })).graph();
  await buildGraph(workspace, narrowed(graph, rules), options);
}

function sourcesToEdit(graph: Graph, { rule, change }: Managed): readonly string[] {
  const sources = change ? sourcesOf(change) : rule.inputs?.slice(0, 1) ?? [];
  // An archive, a download, a clone or a bare script has only its rule to edit.
  return sources.length > 0 && change?.kind !== "archive"
    ? sources
    : [rule.span?.source.path ?? graph.file];
}

function unmanaged(workspace: Workspace, file: string, path: string): Problem {
  const { files, home } = workspace;
  const name = tilde(home, path);
  const owner = ownedPaths(workspace).get(files.place(path).path)?.file;
  if (owner !== undefined && owner !== file) {
    return new Problem(`${name} belongs to another repository, ${tilde(home, owner)}`, {
      hint: `name it: \`dmk -f ${shellPath(tilde(home, owner))} --edit ${shellPath(name)}\``,
    });
  }
  return files.look(path)
    ? new Problem(`no rule for this machine makes ${name}`, {
      hint: `\`dmk --adopt ${shellPath(name)}\` moves it into the repository`,
    })
    : new Problem(`${name} does not exist, and no rule for this machine makes it`);
}
