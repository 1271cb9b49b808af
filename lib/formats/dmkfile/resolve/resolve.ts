// Follows prerequisites from the goals, and makes a Rule of each target that it meets.

import { count } from "../../../base/format.ts";
import { LIMITS } from "../../../base/limits.ts";
import { Problem } from "../../../model/problem.ts";
import type { Machine } from "../../../model/project.ts";
import type { Rule } from "../../../model/rule.ts";
import type { Span } from "../../../model/span.ts";
import { compile, type Compiled } from "../compile/compile.ts";
import type { SymbolTable } from "../compile/symbol_table.ts";
import type { Word } from "../syntax/word.ts";
import type { Catalog, Plan } from "./catalog.ts";
import {
  asOperand,
  type Line,
  mustWait,
  type Prerequisite,
  Prerequisites,
} from "./prerequisites.ts";

/** A rule whose prerequisites are being followed. */
interface Visit {
  readonly id: string;
  readonly rule: Rule & { readonly needs: Rule[] };
  readonly prerequisites: readonly Prerequisite[];
  next: number;
}

const LONGEST_LOOP_SHOWN = 200;

export class Resolver {
  readonly #catalog: Catalog;
  readonly #symbols: SymbolTable;
  readonly #machine: Machine;
  readonly #rules = new Map<string, Rule>();
  readonly #prerequisites: Prerequisites;

  constructor(catalog: Catalog, symbols: SymbolTable, machine: Machine) {
    this.#catalog = catalog;
    this.#symbols = symbols;
    this.#machine = machine;
    this.#prerequisites = new Prerequisites(catalog, symbols, machine);
  }

  /** The stack is explicit, so that a chain can be as deep as it likes. */
  async resolve(goal: Plan): Promise<Rule> {
    const known = this.#rules.get(goal.key.id);
    if (known) return known;
    const stack = [await this.#instantiate(goal)];
    const open = new Set([goal.key.id]);
    for (let visit; (visit = stack.at(-1));) {
      const prerequisite = visit.prerequisites[visit.next++];
      if (!prerequisite) {
        open.delete(stack.pop()!.id);
        continue;
      }
      const { plan, span } = prerequisite;
      if (!plan) continue;
      const { id } = plan.key;
      if (open.has(id)) throw loop(stack.slice(stack.findIndex((outer) => outer.id === id)), span);
      if (!this.#rules.has(id)) {
        const started = this.#instantiate(plan);
        const next = started instanceof Promise ? await started : started;
        if (next.prerequisites.some(({ plan }) => plan)) {
          stack.push(next);
          open.add(id);
        }
      }
      visit.rule.needs.push(this.#rules.get(id)!);
    }
    return this.#rules.get(goal.key.id)!;
  }

  /** The error for a name that no rule makes. */
  unknown(text: string, dir: string, span?: Span): Problem {
    return this.#prerequisites.unknown(text, dir, span);
  }

  /** Most rules wait for no glob or `!=`, and a promise for each would show in a large build. */
  #instantiate(plan: Plan): Visit | Promise<Visit> {
    if (this.#rules.size >= LIMITS.rulesPerBuild) {
      const message = `this build has more than ${count(LIMITS.rulesPerBuild, "rule")}, the limit`;
      throw new Problem(message, { span: plan.target.span });
    }
    if (!plan.lines.some(mustWait)) return this.#compile(plan, plan.lines);
    return this.#prerequisites.spellOut(plan, plan.lines).then((lines) =>
      this.#compile(plan, lines)
    );
  }

  #compile(plan: Plan, lines: readonly Line[]): Visit | Promise<Visit> {
    const { key, target: { word }, recipe, stem } = plan;
    const prerequisites: Prerequisite[] = [];
    const finder = this.#prerequisites;
    finder.collect(plan, lines, prerequisites);

    const target = key.isFile ? asOperand(word) : word;
    const listed = listedWords(prerequisites, key.isFile);
    const compiled = compile(
      recipe?.line.recipe ?? [],
      this.#symbols,
      { target, prerequisites: listed, stem },
      key.isFile ? { target, source: listed[0] } : {},
    );
    if (compiled.macroNeeds.length === 0) return this.#define(plan, compiled, prerequisites);
    return finder.spellOut(plan, compiled.macroNeeds).then((lines) => {
      finder.collect(plan, lines, prerequisites);
      return this.#define(plan, compiled, prerequisites);
    });
  }

  #define(plan: Plan, { steps, fingerprint }: Compiled, prerequisites: Prerequisite[]): Visit {
    const { key, dir, target: { span }, recipe } = plan;
    const name = this.#catalog.nameOf(key);
    const nothingMakesIt = key.isFile && !recipe && !plan.unavailable &&
      !prerequisites.some(({ plan }) => plan);
    if (nothingMakesIt && !this.#machine.files.look(key.id)) {
      const hint = "indent a recipe under it, such as `.link`";
      throw new Problem(`\`${name}\` has no recipe, and there is no such file`, { span, hint });
    }
    const inputs: string[] = [];
    for (const { path, orderOnly } of prerequisites) if (path && !orderOnly) inputs.push(path);
    const rule = {
      name,
      span,
      dir,
      target: key.isFile ? key.id : undefined,
      inputs: inputs,
      needs: [],
      steps,
      recipe: fingerprint,
      unavailable: plan.unavailable ? "not for this machine" : undefined,
    };
    this.#rules.set(key.id, rule);
    return { id: key.id, rule, prerequisites, next: 0 };
  }
}

/** `$^`: each once, and in a file rule only files. */
function listedWords(prerequisites: readonly Prerequisite[], onlyFiles: boolean): readonly Word[] {
  const words: Word[] = [];
  for (const { path, orderOnly, word } of prerequisites) {
    if (!orderOnly && (path !== undefined || !onlyFiles)) words.push(word);
  }
  if (words.length < 2) return words;
  const seen = new Set<string>();
  return words.filter(({ text }) => !seen.has(text) && seen.add(text));
}

function loop(visits: readonly Visit[], span: Span): Problem {
  const names = [...visits, visits[0]!].map(({ rule }) => rule.name);
  const shown = names.length <= LONGEST_LOOP_SHOWN
    ? names
    : [...names.slice(0, 100), `(${count(names.length - 110)} more)`, ...names.slice(-10)];
  return new Problem(`rules form a cycle: ${shown.join(" -> ")}`, {
    span,
    hint: "remove one of these prerequisites",
  });
}
