// Lays a task and its variants out as rules.

import * as write from "../../dmkfile/write/write.ts";
import type { Config, Task } from "../config.ts";
import { families, notFound, split } from "../variants.ts";
import { namesIn } from "./environment.ts";
import { isAskedFor, variantGuard, yieldingGuard } from "./guards.ts";
import type { Recipes } from "./recipes.ts";
import type { Edge, Simulation } from "./simulation.ts";

/** A task in the Dmkfile's terms, before it is known which rules are hosts. */
interface Draft {
  readonly notes: readonly string[];
  /** Each prerequisite, and the variants that have it. */
  readonly needs: readonly { readonly name: write.Text; readonly variants: readonly string[] }[];
  readonly recipe: readonly string[];
}

/** With a description, `--check` does not take a rule that nothing needs for an oversight. */
const BY_NAME = "Built only when asked for by name";

export class Rules {
  readonly #config: Config;
  readonly #simulation: Simulation;
  readonly #recipes: Recipes;
  readonly #families: ReadonlyMap<string, readonly string[]>;
  readonly #drafts = new Map<Task, Draft>();
  /** Tasks that a dependency names with a variant, and that so need a rule of their own. */
  readonly #pinned = new Set<Task>();

  constructor(config: Config, simulation: Simulation, recipes: Recipes) {
    this.#config = config;
    this.#simulation = simulation;
    this.#recipes = recipes;
    this.#families = families(config.tasks);
    for (const task of config.tasks.values()) this.#drafts.set(task, this.#draft(task));
  }

  /** The names that a Dmkfile would take for files. */
  get phony(): string[] {
    const names = [
      ...this.#families.keys(),
      ...Array.from(this.#pinned, (task) => this.#pin(task)),
    ];
    return names.filter((name) => /[/.\\]|^~/.test(name));
  }

  /** The rules for `members`, the variants of one task, of which the first that holds wins. */
  family(name: string, members: readonly Task[]): string[] {
    const variants = this.#families.get(name)!;
    const keyword = this.#recipes.guards.hosts.has(name) ? "host" : undefined;
    const isByName = name !== "default" && !keyword &&
      this.#simulation.runs.some(({ root }) => split(root).base === name);
    const hasRecipe = (task: Task) =>
      !this.#pinned.has(task) &&
      this.#drafts.get(task)!.recipe.some((line) => !line.startsWith("#"));
    // A line with no recipe would add to the other variants, where it has to replace them.
    const filler = members.some(hasRecipe) ? ["@true"] : [];
    return members.flatMap((task, index) => {
      const own = split(task.name).variant || undefined;
      const all = this.#simulation.variants;
      const active = own ? [own] : all.filter((variant) => !variants.includes(variant));
      const stronger = members.slice(0, index).flatMap(({ name }) => split(name).variant || []);
      // Recipes exclude each other by their order; bare prerequisites only by their guards.
      const elsewhere = all.filter((name) => isAskedFor(name) && !variants.includes(name));
      const guard = own
        ? yieldingGuard(own, [...filler.length > 0 ? [] : stronger, ...elsewhere])
        : filler.length > 0
        ? undefined
        : variantGuard(active, all);
      const recipe = hasRecipe(task) ? [] : filler;
      const description = isByName && index === 0 ? BY_NAME : undefined;
      const head = { keyword, name, guard, description, recipe } as const;
      if (!this.#pinned.has(task)) return [this.#rule(task, head, active)];
      return [
        write.rule({ ...head, needs: [this.#pin(task)] }),
        this.#rule(task, { name: this.#pin(task) }, all),
      ];
    });
  }

  #rule(task: Task, head: write.RuleText, active: readonly string[]): string {
    const { notes, needs, recipe } = this.#drafts.get(task)!;
    const lines = Map.groupBy(
      needs.filter(({ variants }) => variants.some((variant) => active.includes(variant))),
      ({ variants }) =>
        active.every((variant) => variants.includes(variant)) ? undefined : variantGuard(
          variants.filter((variant) => active.includes(variant)),
          this.#simulation.variants,
        ),
    );
    const namesFor = (guard?: string) => lines.get(guard)?.map(({ name }) => name);
    return [
      ...notes,
      ...lines.keys().filter(Boolean).map((guard) =>
        write.rule({ name: head.name, guard, needs: namesFor(guard) })
      ),
      write.rule({ ...head, needs: namesFor(), recipe: [...recipe, ...head.recipe ?? []] }),
    ].join("\n");
  }

  #draft(task: Task): Draft {
    const notes = new Set<string>();
    const needs = new Map<string, { name: write.Text; variants: string[] }>();
    for (const variant of this.#simulation.variants) {
      for (const edge of this.#simulation.edges(task, variant)) {
        if (edge.task === task) continue;
        const flaw = this.#flawOf(edge, variant);
        if (flaw) notes.add(this.#recipes.omission(flaw, edge.span));
        if (flaw !== undefined) continue;
        const name = this.#nameOf(edge);
        const need = needs.get(JSON.stringify(name)) ?? { name, variants: [] };
        needs.set(JSON.stringify(name), need);
        if (!need.variants.includes(variant)) need.variants.push(variant);
      }
    }
    const [probe] = [...task.accepts, ...task.rejects];
    if (probe && needs.size > 0) {
      const what =
        `the prerequisites of \`${task.name}\` now run before its probes, whatever those say`;
      notes.add(this.#recipes.omission(what, probe.span));
    }
    if (probe && task.envs.length > 0) {
      const what = `other rules now get the variables of \`${task.name}\`, whatever its probes say`;
      notes.add(this.#recipes.omission(what, probe.span));
    }
    return { notes: [...notes], needs: [...needs.values()], recipe: this.#recipes.of(task) };
  }

  /** Why a dependency cannot be a prerequisite. It is empty if there is nothing to say. */
  #flawOf({ name, task, loops }: Edge, variant: string): string | undefined {
    if (loops) return `the dependency \`${name}\` closes a loop, which a Dmkfile cannot have`;
    const read = namesIn([name]);
    if (read.some((each) => this.#recipes.environments.isLocal(each))) {
      return `the dependency \`${name}\` is named by a variable that only a recipe sets`;
    }
    if (task || read.length > 0 || this.#families.has(name)) return undefined;
    // `shell-$HM_VARIANT` is not expected to name a task without a variant.
    const isBuiltOnVariant = variant === "" && this.#simulation.variants.length > 1 &&
      this.#simulation.variants.some((other) => this.#families.has(name + other));
    return isBuiltOnVariant ? "" : notFound("task", this.#config.tasks, name).message;
  }

  #nameOf({ name, task }: Edge): write.Text {
    if (!task) return this.#families.has(name) ? name : this.#recipes.words.text(name);
    const { base } = split(task.name);
    if (split(name).variant === undefined || this.#families.get(base)!.length === 0) return base;
    this.#pinned.add(task);
    return this.#pin(task);
  }

  #pin({ name }: Task): string {
    return name.includes("__") ? name : `${name}__`;
  }
}
