// What this machine's rules make or read, whether or not they are built in this run, and however far
// they have got. A removal goes by this, so that its result does not depend on the order of rules.

import { EnvMap } from "../../base/environment.ts";
import { orElse } from "../../base/or_else.ts";
import { absolute, dirname, within } from "../../base/paths.ts";
import type { Change } from "../../model/change.ts";
import { reachable } from "../../model/graph.ts";
import type { Rule } from "../../model/rule.ts";
import {
  type Call,
  callsOf,
  destinationsOf,
  hasGlob,
  isBuiltIn,
  pathIn,
  sourcesNamedBy,
} from "../context/named_paths.ts";
import { quietly, type RecipeContext } from "../context/recipe_context.ts";
import type { Run } from "../context/run.ts";
import type { Claimant } from "../context/run/claims.ts";
import { StepContextImpl } from "../context/step_context.ts";

export interface Declared extends Claimant {
  readonly verb: "makes" | "reads";
}

export class DeclaredPaths {
  readonly #run: Run;
  /** The resolved path that this is about. Nothing is known of those far from it. */
  readonly #top: string;
  readonly #declared = new Map<string, Declared>();
  /** For each folder, and each link on the way, the first declared path below it. */
  readonly #holding = new Map<string, string>();

  private constructor(run: Run, top: string) {
    this.#run = run;
    this.#top = top;
  }

  /** Those at or below the resolved `top`, less what the step of `context` itself declares. */
  static async under(context: RecipeContext, top: string): Promise<DeclaredPaths> {
    const { run } = context;
    const paths = new DeclaredPaths(run, top);
    const rules = new Map<string, Rule>();
    const others = reachable(await run.graph.pruning?.others() ?? []);
    for (const rule of [...others, ...run.owners.reached]) rules.set(rule.name, rule);
    for (const rule of rules.values()) await paths.#addRule(context, rule);
    return paths;
  }

  at(path: string): Declared | undefined {
    const claim = this.#run.claims.get(path);
    return this.#declared.get(path) ?? (claim && { ...claim, verb: "makes" });
  }

  firstInside(folder: string): string | undefined {
    return this.#holding.get(folder) ?? this.#run.claims.firstInside(folder);
  }

  async #addRule(context: RecipeContext, rule: Rule): Promise<void> {
    const { name, target, inputs = [], steps } = rule;
    const by = (verb: Declared["verb"], span = rule.span) => ({ rule: name, span, verb });
    const calls = callsOf(rule);
    const onlyRemoves = calls.length === steps.length && calls.every(isRemoval);
    if (target !== undefined && !onlyRemoves) this.#add(target, by("makes"));
    for (const input of inputs) this.#addSource(input, by("reads"));
    for (const call of calls) {
      const { span } = call.step;
      if (isRemoval(call)) continue;
      for (const source of sourcesNamedBy(call)) this.#addSource(source, by("reads", span));
      if (span === context.span && name === context.output.rule) continue;
      for (const path of await this.#madeBy(context, call)) this.#add(path, by("makes", span));
    }
  }

  /** A step that cannot be planned yet is taken at its words. */
  async #madeBy(context: RecipeContext, call: Call): Promise<string[]> {
    const { step: { name, definition }, words } = call;
    const named = destinationsOf(call);
    if (!words || (isBuiltIn(call) && !named.some((path) => this.#isNear(path)))) return [];
    const fills = !isBuiltIn(call) || hasGlob(call) ||
      ["copy", "unpack"].includes(name);
    if (!fills) return named;
    const recipe = { ...quietly(context), env: new EnvMap<string | undefined>() };
    const step = new StepContextImpl(recipe, pathIn(call, "."));
    try {
      const parts = await definition.split?.(words, step);
      if (parts) return parts.map(({ args }) => step.path(args[0]!));
      const changes = await definition.plan(words, step);
      return (await Promise.all(changes.map((change) => this.#pathsOf(change)))).flat();
    } catch {
      return named;
    }
  }

  async #pathsOf(change: Change): Promise<string[]> {
    if (change.kind === "remove" || change.kind === "absent") return [];
    if (change.kind !== "archive") return [change.path];
    const members =
      await (await import("./archive/unpack.ts")).knownMembers(this.#run.workspace, change) ?? [];
    return [change.path, ...members.map(({ name }) => absolute(change.path, name))];
  }

  #isNear(destination: string): boolean {
    const { files } = this.#run.system;
    const places = orElse([], () => {
      const { path, via } = files.trace(destination);
      return [path, ...via];
    });
    return places.some((path) => within(this.#top, path) || within(path, this.#top));
  }

  #addSource(named: string, declared: Declared): void {
    const real = orElse(named, () => this.#run.system.files.resolve(named));
    for (const path of new Set([named, real])) this.#add(path, declared);
  }

  #add(named: string, declared: Declared): void {
    // A folder that cannot be entered is for its own step to report.
    const place = orElse(undefined, () => this.#run.system.files.place(named));
    if (!place) return;
    const { path, via } = place;
    if (!this.#declared.has(path)) this.#declared.set(path, declared);
    for (let at of [dirname(path), ...via]) {
      for (; !this.#holding.has(at); at = dirname(at)) this.#holding.set(at, path);
    }
  }
}

function isRemoval(call: Call): boolean {
  return isBuiltIn(call) && ["remove", "clean"].includes(call.step.name);
}
