// What the rules that have not finished are going to want. Without it, whether something that dmk
// made earlier may give way would depend on which rule happened to run first.
//
// It is asked only when such a thing is met. It goes by the steps' words, and plans only a step
// whose destination is concerned and whose plan needs nothing but the disk.

import { orElse } from "../../../base/or_else.ts";
import { basename, child, dirname, withFoldersAbove } from "../../../base/paths.ts";
import { UNPACKED } from "../../../model/archive.ts";
import type { Change } from "../../../model/change.ts";
import type { Graph } from "../../../model/graph.ts";
import { type Rule, someStep } from "../../../model/rule.ts";
import { EMPTY_SCOPE } from "../../../model/step_definition.ts";
import type { Ownership } from "../../../state/ownership.ts";
import type { Place, View } from "../../../system/fs/view.ts";
import {
  type Call,
  callsOf,
  destinationsOf,
  hasGlob,
  isBuiltIn,
  pathIn,
  sourcesNamedBy,
} from "../named_paths.ts";
import type { Workspace } from "../workspace.ts";
import type { Claimant, Claims } from "./claims.ts";
import type { Owners } from "./owners.ts";

/** Who wants a path. `unknown` means that a step which cannot be asked yet may want it. */
export type Demand = Claimant | "unknown" | undefined;

export interface DemandOptions {
  /** Count only the steps that want a symbolic link there. */
  readonly asLink?: boolean;
  /** The steps, by name, that do not count. Nor do the parts that have been claimed. */
  readonly ignoring?: readonly string[];
  /** A step of this build needs the place, so a build of the whole machine asks no other rule. */
  readonly blocking?: boolean;
  /** A step whose words show the path made it, so the steps whose words do not are not waited for. */
  readonly named?: boolean;
}

type Maker = Pick<Ownership, "rule" | "hosted">;

export class Lookahead {
  readonly #workspace: Workspace;
  readonly #graph: Graph;
  readonly #files: View;
  readonly #claims: Claims;
  readonly #owners: Owners;
  /** The calls by resolved destination. */
  readonly #calls = new Map<string, Call[]>();
  /** The rules with a step whose paths its words do not show. */
  readonly #opaque = new Set<string>();
  readonly #unreached = new Map<string, Promise<void>>();
  readonly #plans = new Map<Call, Promise<Map<string, Change> | undefined>>();
  readonly #reached = new Map<string, Rule>();
  /** The resolved paths that this build's scripts make. */
  readonly #targets = new Set<string>();
  /** The folders and links on the way to a destination or a target. */
  readonly #passed = new Set<string>();
  readonly #folders = new Map<string, string>();
  #read: ReadonlySet<string> | undefined;

  constructor(workspace: Workspace, graph: Graph, claims: Claims, owners: Owners) {
    this.#workspace = workspace;
    this.#graph = graph;
    this.#files = workspace.files;
    this.#claims = claims;
    this.#owners = owners;
  }

  /** Who wants something at the resolved `path`, which dmk made for the rule in `made`. */
  async demand(path: string, made: Maker, options: DemandOptions = {}): Promise<Demand> {
    const { asLink, blocking, named, ignoring } = options;
    this.#indexReached();
    const asksMaker = !this.#owners.isFullyDeclared(made) &&
      (this.isReached(made.rule) || !(blocking && this.#graph.pruning?.whole === "machine"));
    if (asksMaker) await this.#index(made.rule);

    const isOpaque = this.#opaque.has(made.rule) && !named;
    let demand: Demand = asksMaker && isOpaque ? "unknown" : undefined;
    for (const [call, destination] of this.#callsAround(path)) {
      const { name } = call.rule;
      if (ignoring?.includes(call.step.name)) continue;
      const counts = name === made.rule ? asksMaker : this.isPending(name);
      const kind = counts ? await this.#wantedBy(call, destination, path) : undefined;
      if (kind === "unknown") demand = kind;
      else if (kind === "link" || (kind && !asLink)) return { rule: name, span: call.step.span };
    }
    // This comes last, since other rules go on while a step is planned.
    const claim = this.#claims.get(path);
    if (ignoring && claim?.kind === "parts") return demand;
    return claim && (!asLink || claim.kind === "link") ? claim : demand;
  }

  /** Whether dmk made `path` for rules that no longer want it, so that this run will prune it. */
  async isLeftover(path: string, options?: DemandOptions): Promise<boolean> {
    const [{ pruning }, owners] = [this.#graph, this.#owners];
    const record = owners.record(path);
    if (
      !pruning || !record || record.parent || record.found || record.parts || !owners.isOurs(record)
    ) {
      return false;
    }
    for (const made of record.feeds ?? [record]) {
      const isCovered = this.isReached(made.rule) ||
        (pruning.whole !== undefined && owners.isFullyDeclared(made));
      if (!isCovered || await this.demand(path, made, options)) return false;
    }
    return true;
  }

  /** Whether a step or script of this build may replace `path`, to make something in or around it. */
  async isInTheWay(path: string): Promise<boolean> {
    this.#indexReached();
    if (this.#passed.has(path)) return true;
    for (let at = dirname(path), made; (made = this.#owners.record(at)); at = dirname(at)) {
      if (this.#targets.has(at) || await this.demand(at, made)) return true;
    }
    return false;
  }

  /** Whether a rule of this build names `path` as a prerequisite or a source, or leads through it. */
  isRead(path: string): boolean {
    this.#read ??= pathsPassed(
      this.#files,
      [...this.#owners.reached].flatMap((rule) => [
        ...rule.inputs ?? [],
        ...callsOf(rule).flatMap(sourcesNamedBy),
      ]),
    );
    return this.#read.has(path);
  }

  /** Whether a script of this build makes `path`. */
  isTarget(path: string): boolean {
    this.#indexReached();
    return this.#targets.has(path);
  }

  /** The resolved target of a file rule of this build. */
  targetOf(rule: string): string | undefined {
    this.#indexReached();
    const target = this.#reached.get(rule)?.target;
    return target && this.#place(target);
  }

  /** The fragments that `rule` gives the joined file at `path`, or nothing if that is not known. */
  async fragments(path: string, rule: string): Promise<string[] | undefined> {
    this.#indexReached();
    await this.#index(rule);
    if (this.#opaque.has(rule)) return undefined;
    const sources: string[] = [];
    for (const call of this.#calls.get(path) ?? []) {
      if (call.rule.name !== rule || call.step.name !== "concat") continue;
      const change = (await this.#plan(call))?.get(path);
      if (change?.kind !== "fragments") return undefined;
      sources.push(...change.sources);
    }
    return sources;
  }

  isReached(rule: string): boolean {
    this.#indexReached();
    return this.#reached.has(rule);
  }

  /** Whether this build has the rule, and it may have more to declare. */
  isPending(rule: string): boolean {
    return this.isReached(rule) && !this.#owners.completed.has(rule);
  }

  *#callsAround(path: string): Generator<[Call, destination: string]> {
    for (let at = path, last = ""; at !== last; last = at, at = dirname(at)) {
      for (const call of this.#calls.get(at) ?? []) {
        if (at === path || fillsFolder(call)) yield [call, at];
      }
    }
  }

  async #wantedBy(
    call: Call,
    destination: string,
    path: string,
  ): Promise<"link" | "other" | "unknown" | undefined> {
    if (call.step.name === "unpack" && destination !== path) {
      // Only the archive can tell whether it still has what it had.
      return this.#owners.record(path)?.memo === UNPACKED ? "unknown" : undefined;
    }
    const isLink = call.step.name === "link" && !call.words!.options.hard;
    const isOnePath = !fillsFolder(call) || (destination === path && !hasGlob(call));
    if (isOnePath) return isLink ? "link" : "other";
    const plan = await this.#plan(call);
    if (!plan) return "unknown";
    return plan.has(path) ? isLink ? "link" : "other" : undefined;
  }

  #indexReached(): void {
    if (this.#reached.size > 0) return;
    for (const rule of this.#owners.reached) {
      this.#reached.set(rule.name, rule);
      this.#add(rule);
      if (rule.target && someStep(rule.steps, "script")) {
        this.#targets.add(this.#place(rule.target));
      }
    }
  }

  /** Takes in a rule that this build does not reach. */
  async #index(name: string): Promise<void> {
    if (this.#reached.has(name)) return;
    if (!this.#unreached.has(name)) {
      const found = this.#graph.pruning?.find(name) ?? Promise.resolve(undefined);
      const added = found.then((rule) => rule && this.#add(rule));
      this.#unreached.set(name, added.catch(() => void this.#opaque.add(name)));
    }
    await this.#unreached.get(name);
  }

  #add(rule: Rule): void {
    for (const call of callsOf(rule)) {
      if (!call.words || !isBuiltIn(call)) this.#opaque.add(rule.name);
      if (!isBuiltIn(call) || call.step.name === "clean") continue;
      for (const named of destinationsOf(call)) {
        const places = new Set([this.#place(named)]);
        if (fillsFolder(call)) places.add(dirname(this.#place(child(named, "*"))));
        for (const path of places) {
          this.#calls.get(path)?.push(call) ?? this.#calls.set(path, [call]);
        }
      }
    }
  }

  /** Resolves the folder of `named`, and notes the way there. */
  #place(named: string): string {
    const folder = dirname(named);
    let real = this.#folders.get(folder);
    if (real === undefined) {
      this.#folders.set(folder, real = traced(this.#files, folder).path);
      for (const path of pathsPassed(this.#files, [folder])) this.#passed.add(path);
    }
    return child(real, basename(named));
  }

  /** A call's changes by resolved path, or nothing if it fails for now. */
  #plan(call: Call): Promise<Map<string, Change> | undefined> {
    const planned = this.#plans.get(call) ?? this.#planAfresh(call).catch(() => undefined);
    this.#plans.set(call, planned);
    return planned;
  }

  async #planAfresh(call: Call): Promise<Map<string, Change>> {
    const { home, state } = this.#workspace;
    const changes = await call.step.definition.plan(call.words!, {
      home,
      state: state.path,
      root: this.#graph.root,
      dir: pathIn(call, "."),
      files: this.#files,
      scope: EMPTY_SCOPE,
      path: (text) => pathIn(call, text),
      env: () => undefined,
      environment: () => ({}),
      memo: () => Promise.resolve(undefined),
      holdsSecret: () => false,
      isSecretFile: () => false,
      warn() {},
    });
    const made = changes.filter(({ kind }) => kind !== "exact");
    return new Map(made.map((change) => [this.#place(change.path), change]));
  }
}

/** The resolved `paths`, with every folder and link on the way to them. */
export function pathsPassed(files: View, paths: Iterable<string>): Set<string> {
  const places = Array.from(paths, (named) => traced(files, named));
  return withFoldersAbove(places.flatMap(({ path, via }) => [path, ...via]));
}

/** A folder that cannot be entered is for the step itself to report, or to enter with sudo. */
function traced(files: View, path: string): Place {
  return orElse<Place>({ path, via: [] }, () => files.trace(path));
}

/** Whether a call may make paths below its destination. */
function fillsFolder(call: Call): boolean {
  return ["copy", "unpack"].includes(call.step.name) ||
    (call.step.name === "link" && hasGlob(call));
}
