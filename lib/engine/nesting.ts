// Orders the steps whose destinations lie one inside another, such as a link in a clone. The outer
// one has to come first: it would otherwise replace the inner one, or find its own place taken.
// This goes by the steps' words, before any work starts.

import { hasWildcard } from "../base/glob_text.ts";
import {
  below,
  child,
  dirname,
  isAbsolute,
  isTidy,
  sep,
  tilde,
  withFoldersAbove,
} from "../base/paths.ts";
import { type Graph, prerequisitesFirst, reachable } from "../model/graph.ts";
import { Problem } from "../model/problem.ts";
import { type Rule, someStep, type Step } from "../model/rule.ts";
import type { View } from "../system/fs/view.ts";
import {
  type Call,
  callsOf,
  destinationsOf,
  hasGlob,
  isBuiltIn,
  sourcesNamedBy,
} from "./context/named_paths.ts";
import type { Workspace } from "./context/workspace.ts";

/** A path that a step names as its destination, or that a file rule's scripts make. */
interface Site {
  readonly path: string;
  readonly rule: Rule;
  readonly call?: Call;
}

/** The steps whose destination can be a folder with content of its own. */
const ENCLOSING_STEPS = ["git", "link", "copy"];

/** The graph with the order that nested destinations need. It throws if a clone can have none. */
export function orderNested({ files, home }: Workspace, graph: Graph): Graph {
  if (graph.policy.claims !== "exclusive") return graph;
  const pairs = nestedPairs(files, sitesOf(reachable(graph.goals)));
  if (pairs.length === 0) return graph;

  const order = new Order();
  for (const [outer, inner] of pairs) {
    const isOrdered = outer.rule === inner.rule
      ? order.moveAhead(files, outer, inner)
      : order.require(inner.rule, outer.rule);
    const isDue = outer.call?.step.name === "git" && !files.look(child(outer.path, ".git")) &&
      !someStep(outer.rule.steps, "probe");
    if (!isOrdered && isDue) throw cannotOrder(home, outer, inner);
  }
  return order.applyTo(graph);
}

/**
 * Links cannot lie in links, and the largest builds have little else. So a single link is a site
 * only if it holds, or lies in, the site of something else.
 */
function sitesOf(rules: ReadonlySet<Rule>): Site[] {
  const sites: Site[] = [];
  for (const rule of rules) {
    const { target, steps } = rule;
    if (steps.every(singleLink)) continue;
    if (target && someStep(steps, "script")) sites.push({ path: target, rule });
    for (const call of callsOf(rule, steps.filter((step) => !singleLink(step)))) {
      if (call.step.name === "clean") continue;
      for (const path of destinationsOf(call)) sites.push({ path, rule, call });
    }
  }
  if (sites.length === 0) return sites;

  const isNear = nearness(sites.map(({ path }) => path));
  for (const rule of rules) {
    for (const step of rule.steps) {
      const named = singleLink(step);
      if (named === undefined || !isNear(named)) continue;
      const [call] = callsOf(rule, [step]);
      sites.push({ path: destinationsOf(call!)[0]!, rule, call });
    }
  }
  return sites;
}

/** The destination of a `.link` without a glob, as it is written, if that is absolute. */
function singleLink(step: Step): string | undefined {
  if (step.kind !== "call" || step.name !== "link" || typeof step.call === "function") return;
  const named = step.call.args[0];
  return !step.call.globs && named !== undefined && isAbsolute(named) ? named : undefined;
}

/** Tells whether a path holds one of `paths`, or lies in one. */
function nearness(paths: readonly string[]): (path: string) => boolean {
  const above = withFoldersAbove(paths);
  const inside = new Map(paths.map((path) => [path, true]));
  const isInside = (folder: string): boolean => {
    let found = inside.get(folder);
    if (found !== undefined) return found;
    inside.set(folder, found = folder !== dirname(folder) && isInside(dirname(folder)));
    return found;
  };
  return (path) => !isTidy(path) || above.has(path) || isInside(dirname(path));
}

function nestedPairs(files: View, sites: readonly Site[]): [outer: Site, inner: Site][] {
  const enclosing = Map.groupBy(
    sites.filter(({ call }) =>
      !call || (isBuiltIn(call) && ENCLOSING_STEPS.includes(call.step.name))
    ),
    ({ path }) => path,
  );
  // Many sites share a folder, so each folder is looked up once.
  const known = new Map<string, readonly Site[]>();
  const holding = (folder: string): readonly Site[] => {
    let found = known.get(folder);
    if (found) return found;
    const above = dirname(folder) === folder ? [] : holding(dirname(folder));
    const here = enclosing.get(folder)?.filter((site) => !(site.call && hasGlob(site.call))) ?? [];
    found = [...above, ...here, ...globbedAs(files, enclosing, folder)];
    known.set(folder, found);
    return found;
  };
  const pairs: [Site, Site][] = [];
  for (const inner of sites) {
    // A glob, a folder or a tree may also fill the very folder that another step makes.
    const fills = inner.call &&
      (hasGlob(inner.call) || ["mkdir", "copy", "unpack"].includes(inner.call.step.name));
    for (const outer of holding(fills ? inner.path : dirname(inner.path))) {
      const isPeer = outer.path === inner.path && outer.call?.step.name === inner.call?.step.name;
      if (!isPeer) pairs.push([outer, inner]);
    }
  }
  return pairs;
}

/** The globs that may link or copy a whole folder to `folder`, as `config/*` does. */
function globbedAs(files: View, enclosing: ReadonlyMap<string, Site[]>, folder: string): Site[] {
  const found: Site[] = [];
  for (let at = folder; at !== dirname(at);) {
    for (const site of enclosing.get(at = dirname(at)) ?? []) {
      if (!site.call || !hasGlob(site.call)) continue;
      const { args, options } = site.call.words!;
      const segments = args[1]!.split("/");
      const first = segments.findIndex(hasWildcard);
      const [name, prefix] = [below(at, folder), String(options.prefix ?? "")];
      const fits = segments.at(-1) !== "**" && name.startsWith(prefix) &&
        name.split(sep).length >= segments.slice(first).filter((it) => it && it !== "**").length;
      const base = sourcesNamedBy(site.call)[0]!;
      if (fits && files.isFolder(child(base, name.slice(prefix.length)))) found.push(site);
    }
  }
  return found;
}

/** The prerequisites that are added to a graph, and the steps that are moved. */
class Order {
  readonly #needs = new Map<Rule, Set<Rule>>();
  readonly #steps = new Map<Rule, Step[]>();

  /** Makes `rule` wait for `first`. False if `first` already waits for it. */
  require(rule: Rule, first: Rule): boolean {
    if (rule.needs.includes(first) || this.#needs.get(rule)?.has(first)) return true;
    const ahead = new Set([first]);
    for (const each of ahead) {
      for (const need of this.#needsOf(each)) if (typeof need !== "function") ahead.add(need);
    }
    if (ahead.has(rule)) return false;
    this.#needs.set(rule, (this.#needs.get(rule) ?? new Set()).add(first));
    return true;
  }

  /** Moves a step ahead of another in its recipe. False if a step between them may be needed. */
  moveAhead(files: View, { rule, call }: Site, inner: Site): boolean {
    if (!call || !inner.call) return true;
    const steps = this.#steps.get(rule) ?? [...rule.steps];
    const calls = callsOf(rule, steps).map(({ step }): Step => step);
    if (calls.indexOf(call.step) <= calls.indexOf(inner.call.step)) return true;
    const [from, to] = [steps.indexOf(call.step), steps.indexOf(inner.call.step)];
    const isFree = from !== -1 && to !== -1 &&
      steps.slice(to, from).every(({ kind }) => kind === "call") &&
      sourcesNamedBy(call).every((source) => files.has(source));
    if (!isFree) return false;
    steps.splice(to, 0, ...steps.splice(from, 1));
    this.#steps.set(rule, steps);
    return true;
  }

  applyTo(graph: Graph): Graph {
    if (this.#needs.size + this.#steps.size === 0) return graph;
    const copies = new Map<Rule, Rule & { needs: Rule["needs"][number][] }>();
    for (const rule of prerequisitesFirst(graph.goals)) {
      copies.set(rule, { ...rule, needs: [], steps: this.#steps.get(rule) ?? rule.steps });
    }
    for (const [rule, copy] of copies) {
      copy.needs = this.#needsOf(rule).map((it) => typeof it === "function" ? it : copies.get(it)!);
    }
    return { ...graph, goals: graph.goals.map((goal) => copies.get(goal)!) };
  }

  #needsOf(rule: Rule): Rule["needs"] {
    return [...rule.needs, ...this.#needs.get(rule) ?? []];
  }
}

function cannotOrder(home: string, outer: Site, inner: Site): Problem {
  const [folder, path] = [tilde(home, outer.path), tilde(home, inner.path)];
  return new Problem(
    `${path} would be made before the clone at ${folder}, which would contain it`,
    {
      span: inner.call?.step.span ?? inner.rule.span,
      notes: [{ message: `the clone, in \`${outer.rule.name}\``, span: outer.call?.step.span }],
      hint: outer.rule === inner.rule
        ? "put the `.git` step first"
        : `give the \`.git\` step a rule of its own, which does not need \`${inner.rule.name}\``,
    },
  );
}
