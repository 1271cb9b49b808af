// Which part of a repository a question is about, when its words may be targets or paths.

import { tilde, within } from "../../base/paths.ts";
import { ownedPaths } from "../../engine/context/saved_state.ts";
import { scratchWorkspace } from "../../engine/context/scratch_workspace.ts";
import type { Workspace } from "../../engine/context/workspace.ts";
import { sourcesOf } from "../../model/change.ts";
import { Problem } from "../../model/problem.ts";
import type { Rule } from "../../model/rule.ts";
import { Inventory, type Managed, pathNamed } from "../inventory.ts";
import { load, type ProjectOptions, requestFor } from "../project.ts";

export interface Selection {
  readonly inventory: Inventory;
  /** What the rules make at, in or from the paths, and any link or clone that holds one. */
  readonly managed: readonly Managed[];
  /** The rules that may remove something at, in or around the paths. */
  readonly removers: readonly Rule[];
  /** The paths, resolved, and the files behind links that have parts. They may hold what a rule once made. */
  readonly places: readonly string[];
}

/** A word that could be either is a target, and `./word` is the path. */
export async function targetsAndPaths(
  workspace: Workspace,
  file: string,
  options: ProjectOptions,
): Promise<{ targets: string[]; paths: string[] }> {
  const [targets, paths]: [string[], string[]] = [[], []];
  for (const word of options.targets ?? []) {
    if (await isTarget(workspace, file, { ...options, targets: [word] })) targets.push(word);
    else paths.push(pathNamed(workspace, word));
  }
  return { targets, paths };
}

async function isTarget(
  workspace: Workspace,
  file: string,
  options: ProjectOptions & { targets: [string] },
): Promise<boolean> {
  const [word] = options.targets;
  if (!/^[~.]|[/\\]/.test(word) && !workspace.files.look(pathNamed(workspace, word))) return true;
  try {
    await (await load(requestFor(scratchWorkspace(workspace), file, options))).graph();
    return true;
  } catch (error) {
    // A mistake in a rule file has a place in it, and an unknown target has none.
    return !(error instanceof Problem) || error.details.span !== undefined;
  }
}

/** It throws for a path that has nothing to do with the repository. */
export async function select(
  workspace: Workspace,
  file: string,
  options: ProjectOptions,
  paths: readonly string[],
): Promise<Selection> {
  const { files } = workspace;
  const inventory = await Inventory.take(workspace, file, options, paths);
  const places = paths.map((path) => files.place(path).path);
  const owned = [...ownedPaths(workspace)].filter(([, record]) => record.file === file);
  const removersOf = (place: string) =>
    inventory.declarations.filter(({ changes }) =>
      changes.some(({ kind, path }) => {
        if (kind !== "absent" && kind !== "exact") return false;
        const top = kind === "exact" ? files.resolve(path) : files.place(path).path;
        return within(place, top) || within(top, place);
      })
    ).map(({ rule }) => rule);
  const managed = paths.flatMap((path, index) => {
    const holds = (other: string) => within(places[index]!, other);
    const found = inventory.all().filter(({ path, change }) =>
      holds(path) || (change && sourcesOf(change).some(holds))
    ).concat(inventory.partsIn(path));
    const outer = inventory.around(path);
    const isKnown = outer || found.length > 0 || owned.some(([it]) => holds(it)) ||
      removersOf(places[index]!).length > 0;
    if (!isKnown) throw notManaged(workspace, file, path);
    return outer ? [outer, ...found] : found;
  });
  const shared = managed.filter(({ change }) => change?.kind === "part");
  return {
    inventory,
    managed: [...new Set(managed)],
    removers: places.flatMap(removersOf),
    places: [...places, ...shared.map(({ path }) => files.resolve(path))],
  };
}

export function notManaged(workspace: Workspace, file: string, path: string): Problem {
  const { files, home } = workspace;
  const name = tilde(home, path);
  const owner = ownedPaths(workspace).get(files.place(path).path)?.file;
  return owner !== undefined && owner !== file
    ? new Problem(`${name} belongs to another repository, ${tilde(home, owner)}`, {
      hint: "name that one with `-f`",
    })
    : new Problem(`no rule for this machine makes ${name}`, {
      hint: "`dmk --managed` lists the paths that the rules make",
    });
}
