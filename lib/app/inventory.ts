// Which rule manages a path, and from which source.

import { absolute, below, child, dirname, foldersAbove, shorten, within } from "../base/paths.ts";
import { knownMembers } from "../engine/apply/archive/unpack.ts";
import { CLAIMED_AS } from "../engine/context/run/claims.ts";
import { ownedPaths } from "../engine/context/saved_state.ts";
import { scratchWorkspace } from "../engine/context/scratch_workspace.ts";
import type { Workspace } from "../engine/context/workspace.ts";
import { type Declaration, declarationsOf, type EvaluatedCall } from "../engine/recipe/inspect.ts";
import { formatOf } from "../formats/detect.ts";
import { UNPACKED } from "../model/archive.ts";
import { type Change, sourcesOf } from "../model/change.ts";
import { emptyGraph, type Graph, reachable } from "../model/graph.ts";
import { Problem } from "../model/problem.ts";
import type { Rule } from "../model/rule.ts";
import { load, type ProjectOptions, requestFor } from "./project.ts";

/** A path that a rule makes. */
export interface Managed {
  /** With the links in its parent folders resolved. */
  readonly path: string;
  readonly rule: Rule;
  /** Absent if the rule's scripts make it. */
  readonly change?: Change;
  /** The step that wants the change, if it is a call. */
  readonly call?: EvaluatedCall;
}

export class Inventory {
  readonly graph: Graph;
  readonly declarations: readonly Declaration[];
  /** Several rules may feed one joined file. */
  readonly #byPath = new Map<string, Managed[]>();
  readonly #members = new Map<Change, readonly string[]>();
  readonly #workspace: Workspace;
  #unpacked: readonly Managed[] | undefined;

  private constructor(workspace: Workspace, graph: Graph, declarations: readonly Declaration[]) {
    this.graph = graph;
    this.declarations = declarations;
    this.#workspace = workspace;
    for (const { rule, changes, call } of declarations) {
      for (const change of changes) {
        if (CLAIMED_AS[change.kind] !== "nothing") this.#add(change.path, rule, change, call);
      }
    }
    for (const rule of reachable(graph.goals)) {
      if (rule.target && rule.steps.length > 0 && !this.at(rule.target)) {
        this.#add(rule.target, rule);
      }
    }
  }

  /** Covers this machine's goals, and any rule that was built by name to make one of `paths`. */
  static async take(
    workspace: Workspace,
    file: string,
    options: ProjectOptions,
    paths: readonly string[],
  ): Promise<Inventory> {
    const scratch = scratchWorkspace(workspace);
    const request = requestFor(scratch, file, options);
    const project = await load(request);
    const isBlank = project.targets.length === 0 && formatOf(scratch.files, file) === "dmkfile";
    let graph = isBlank ? emptyGraph(file, dirname(file)) : await project.graph();

    const reached = new Set(Array.from(reachable(graph.goals), ({ name }) => name));
    const places = paths.flatMap((path) => {
      const { path: place, via } = scratch.files.place(path);
      return [place, ...via];
    });
    const others = new Set<string>();
    for (const [owned, { file: by, rule }] of ownedPaths(workspace)) {
      if (by !== file || reached.has(rule) || !graph.pruning?.defines(rule)) continue;
      if (places.some((path) => within(path, owned) || within(owned, path))) others.add(rule);
    }
    for (const { name, kind } of project.targets) if (kind === "host") others.delete(name);
    if (others.size > 0) {
      const targets = [...graph.goals.map(({ name }) => name), ...others];
      graph = await (await load({ ...request, targets })).graph();
    }
    const inventory = new Inventory(workspace, graph, await declarationsOf(scratch, graph));
    for (const { change } of inventory.all()) {
      if (change?.kind !== "archive") continue;
      const members = await knownMembers(workspace, change).catch(() => undefined);
      const paths = members?.filter(({ kind }) => kind !== "folder")
        .map(({ name }) => absolute(change.path, name));
      if (paths) inventory.#members.set(change, paths);
    }
    return inventory;
  }

  /**
   * The files and links that archives make at or in the resolved `place`, each with its archive's
   * change. A version that has not been read yet is taken to hold what the last one made.
   */
  unpackedIn(place: string): Managed[] {
    this.#unpacked ??= this.all().filter(({ change }) => change?.kind === "archive")
      .flatMap((archive) => this.#placesOf(archive).map((path) => ({ ...archive, path })));
    return this.#unpacked.filter(({ path }) => within(place, path));
  }

  #placesOf(archive: Managed): string[] {
    const { files } = this.#workspace;
    const members = this.membersOf(archive);
    if (members) return members.map((member) => files.place(member).path);
    return [...ownedPaths(this.#workspace)].filter(([path, { file, rule, memo, made }]) =>
      memo === UNPACKED && made.kind !== "folder" && file === this.graph.file &&
      rule === archive.rule.name && within(files.resolve(archive.path), path)
    ).map(([path]) => path);
  }

  /** What makes the one file, link or folder at `path`, be it a step or a member of an archive. */
  makerOf(path: string): Managed | undefined {
    const place = this.#workspace.files.place(path).path;
    return this.allAt(path).findLast(({ change }) => change?.kind !== "archive") ??
      this.unpackedIn(place).find((member) => member.path === place);
  }

  /** The paths that `.remove` steps name outright, and not by a glob. */
  removals(): Managed[] {
    const { files } = this.#workspace;
    return this.declarations.flatMap(({ rule, call, changes }) =>
      changes.filter((change) => change.kind === "absent" && !change.matched)
        .map((change) => ({ path: files.place(change.path).path, rule, change, call }))
    );
  }

  /** The files and links of an archive, once it has been unpacked. */
  membersOf({ change }: Managed): readonly string[] | undefined {
    return change && this.#members.get(change);
  }

  all(): Managed[] {
    return [...this.#byPath.values()].flat();
  }

  at(path: string): Managed | undefined {
    return this.allAt(path).at(-1);
  }

  allAt(path: string): readonly Managed[] {
    return this.#byPath.get(this.#workspace.files.place(path).path) ?? [];
  }

  /** The blocks and keys in the file that `path` leads to, by whichever name their steps know it. */
  partsIn(path: string): Managed[] {
    const { files } = this.#workspace;
    const file = files.resolve(path);
    return this.all().filter((it) => it.change?.kind === "part" && files.resolve(it.path) === file);
  }

  /** The link, clone or other whole that `path` is part of. */
  around(path: string): Managed | undefined {
    const { files } = this.#workspace;
    const place = files.place(path).path;
    const isPath = (member: string) => files.place(member).path === place;
    for (const folder of foldersAbove(path)) {
      const managed = this.allAt(folder).findLast((each) =>
        each.change?.kind !== "folder" && (this.membersOf(each)?.some(isPath) ?? true)
      );
      if (managed) return managed;
    }
    return undefined;
  }

  /** Whether a rule makes the resolved `folder`, or something in it. */
  reachesInto(folder: string): boolean {
    return this.#byPath.keys().some((path) => within(folder, path)) ||
      this.unpackedIn(folder).length > 0;
  }

  /** The rules that read the resolved `source`. */
  usersOf(source: string): Rule[] {
    const { files } = this.#workspace;
    const holds = (path: string) => within(files.resolve(path), source);
    const declaring = this.declarations
      .filter(({ changes }) => changes.some((change) => sourcesOf(change).some(holds)))
      .map(({ rule }) => rule);
    const needing = [...reachable(this.graph.goals)].filter(({ inputs }) => inputs?.some(holds));
    return [...new Set([...declaring, ...needing])];
  }

  #add(named: string, rule: Rule, change?: Change, call?: EvaluatedCall): void {
    const { path } = this.#workspace.files.place(named);
    this.#byPath.set(path, [...this.#byPath.get(path) ?? [], { path, rule, change, call }]);
  }
}

/** A path from the command line. The shell leaves the `~` of `--edit=~/x` as it is. */
export function pathNamed({ cwd, home, files }: Workspace, text: string): string {
  if (text === "") throw new Problem("the path is empty");
  const path = absolute(cwd, text.replace(/^~(?=[/\\]|$)/, () => home));
  if (within(home, path)) return path;
  // The home may be reached by another way than the name that it was given.
  const realHome = files.resolve(home);
  for (let at = path; at !== dirname(at); at = dirname(at)) {
    if (files.resolve(at) === realHome) return absolute(home, below(at, path));
  }
  const { path: real } = files.place(path);
  return within(realHome, real) ? absolute(home, below(realHome, real)) : path;
}

/** Each path once, and none that lies in another. */
export function outermost({ files }: Workspace, paths: readonly string[]): string[] {
  const byPlace = new Map(paths.map((path) => [files.place(path).path, path]));
  return [...byPlace]
    .filter(([place]) => !byPlace.keys().some((other) => other !== place && within(other, place)))
    .map(([, path]) => path);
}

/** Whether the resolved `path` is one of the repository's files, and not of a home inside it. */
export function isInRepository({ files, home }: Workspace, root: string, path: string): boolean {
  const realHome = files.resolve(home);
  return within(root, path) && !(within(child(root, ""), realHome) && within(realHome, path));
}

/** A path as messages name it. */
export function namer({ files, home }: Workspace, root: string): (path: string) => string {
  const realHome = files.resolve(home);
  return (path) => shorten(root, within(realHome, path) ? realHome : home, path);
}
