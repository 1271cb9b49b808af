// Follows prerequisites from the goals, and makes a Rule of each target that it meets.

import { count, LIMITS } from "../../graph/limits.ts";
import { absolute, below, within } from "../../graph/paths.ts";
import { Problem } from "../../graph/problem.ts";
import type { Machine } from "../../graph/project.ts";
import type { Rule } from "../../graph/rule.ts";
import type { Span } from "../../graph/span.ts";
import { didYouMean } from "../../graph/suggest.ts";
import type { Catalog, Plan } from "./catalog.ts";
import { Compiler } from "./compile.ts";
import type { Header } from "./evaluate.ts";
import type { Vocabulary } from "./vocabulary.ts";
import { type Placed, settlePlaced, type Word } from "./word.ts";

/** A rule to finish first, a file that decides freshness, or both. */
interface Prerequisite {
  readonly plan?: Plan;
  readonly path?: string;
  /** As `$^` gives it. */
  readonly word: Word;
  readonly span: Span;
  readonly orderOnly: boolean;
}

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
  readonly #vocabulary: Vocabulary;
  readonly #machine: Machine;
  readonly #rules = new Map<string, Rule>();
  readonly #chains = new Map<string, readonly Header[]>();

  constructor(catalog: Catalog, vocabulary: Vocabulary, machine: Machine) {
    this.#catalog = catalog;
    this.#vocabulary = vocabulary;
    this.#machine = machine;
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
        stack.push(await this.#instantiate(plan));
        open.add(id);
      }
      visit.rule.needs.push(this.#rules.get(id)!);
    }
    return this.#rules.get(goal.key.id)!;
  }

  /** The error for a name that no rule makes. */
  unknown(text: string, dir: string, span?: Span): Problem {
    const catalog = this.#catalog;
    const key = catalog.keyOf(text, dir);
    const name = catalog.nameOf(key);
    const names = [...catalog.explicit.values()].map(({ key }) => catalog.nameOf(key));
    const path = absolute(dir, text);
    const folder = absolute(path, "..");
    const neighbours = span ? this.#machine.files.list(folder) : [];
    const hint = didYouMean(name, names) ??
      didYouMean(
        below(folder, path),
        neighbours,
        (near) => text.slice(0, -below(folder, path).length) + near,
      ) ??
      (span ? "add a rule for it, or create the file" : "`dmk --list` shows the targets");
    const message = span
      ? `unknown target \`${name}\`: no rule makes it, and there is no such file`
      : `unknown target \`${name}\``;
    return new Problem(message, { span, hint });
  }

  async #instantiate(plan: Plan): Promise<Visit> {
    const { key, dir, target: { word, span }, recipe, stem } = plan;
    if (this.#rules.size >= LIMITS.rulesPerBuild) {
      throw new Problem(
        `this build has more than ${count(LIMITS.rulesPerBuild, "rule")}, the limit`,
        { span },
      );
    }
    const prerequisites: Prerequisite[] = [];
    for (const line of plan.lines) await this.#collect(plan, line, prerequisites);

    const seen = new Set<string>();
    const listed = prerequisites
      .filter(({ path, orderOnly }) => !orderOnly && (path !== undefined || !key.isFile))
      .filter(({ word: { text } }) => !seen.has(text) && seen.add(text)).map(({ word }) => word);
    const self = key.isFile ? asOperand(word.text) : { text: word.text };
    const compiler = new Compiler(
      this.#vocabulary,
      key.isFile ? { target: self, source: listed[0] } : {},
    );
    const automatic = {
      "@": [self],
      "<": listed.slice(0, 1),
      "^": listed,
      "*": stem === undefined ? undefined : [{ text: stem }],
    };
    const steps = compiler.compile(recipe?.line.recipe ?? [], automatic);
    for (const { dir, needs, orderOnly } of compiler.macroNeeds) {
      const line = {
        dir,
        needs: await settlePlaced(needs),
        orderOnly: await settlePlaced(orderOnly),
      };
      await this.#collect(plan, line, prerequisites);
    }

    const name = this.#catalog.nameOf(key);
    const nothingMakesIt = key.isFile && !recipe && !plan.unavailable &&
      !prerequisites.some(({ plan }) => plan);
    if (nothingMakesIt && !this.#machine.files.look(key.id)) {
      const hint = "indent a recipe under it, such as `.link`";
      throw new Problem(`\`${name}\` has no recipe, and there is no such file`, { span, hint });
    }
    const rule = {
      name,
      span,
      dir,
      target: key.isFile ? key.id : undefined,
      inputs: prerequisites.flatMap(({ path, orderOnly }) =>
        orderOnly || path === undefined ? [] : path
      ),
      needs: [],
      steps,
      recipe: compiler.fingerprint,
      unavailable: plan.unavailable ? "not for this machine" : undefined,
    };
    this.#rules.set(key.id, rule);
    return { id: key.id, rule, prerequisites, next: 0 };
  }

  async #collect(
    owner: Plan,
    { dir, needs, orderOnly }: Pick<Header, "dir" | "needs" | "orderOnly">,
    into: Prerequisite[],
  ): Promise<void> {
    const { files } = this.#machine;
    for (const list of [needs, orderOnly]) {
      for (const { word, span } of list) {
        const isGlob = word.glob !== undefined && !files.look(absolute(dir, word.text)) &&
          !this.#catalog.explicit.has(this.#catalog.keyOf(word.text, dir).id);
        const matches = isGlob ? (await files.glob(dir, word.glob!)).paths : undefined;
        // A glob often matches the rule's own target once that has been made.
        for (const text of matches?.filter((path) => path !== owner.key.id) ?? [word.text]) {
          const shown = isGlob && !word.text.startsWith(dir) && within(dir, text)
            ? below(dir, text)
            : text;
          into.push(
            this.#prerequisite(owner, { word: { text }, span }, shown, dir, list === orderOnly),
          );
        }
      }
    }
  }

  #prerequisite(
    owner: Plan,
    { word: { text }, span }: Placed,
    shown: string,
    dir: string,
    orderOnly: boolean,
  ): Prerequisite {
    if (text === "") throw new Problem("a prerequisite's name cannot be empty", { span });
    const key = this.#catalog.keyOf(text, dir);
    const path = key.isFile ? key.id : absolute(dir, text);
    const chain = owner.stem === undefined
      ? []
      : [...this.#chains.get(owner.key.id) ?? [], owner.recipe!];
    const plan = this.#catalog.find(key, chain) ??
      (key.isFile || !this.#catalog.explicit.has(path)
        ? undefined
        : this.#catalog.find({ id: path, isFile: true }));
    if (plan?.stem !== undefined) this.#chains.set(key.id, chain);
    if (plan && !plan.key.isFile) return { plan, word: { text }, span, orderOnly };

    const exists = (plan && !plan.unavailable) || this.#machine.files.look(path) !== undefined;
    if (!plan && !exists) throw this.unknown(text, dir, span);
    return {
      plan,
      path: exists ? path : undefined,
      word: asOperand(dir === owner.dir ? shown : path),
      span,
      orderOnly,
    };
  }
}

/** A path that no command can take for an option. */
function asOperand(path: string): Word {
  return { text: path.startsWith("-") ? `./${path}` : path };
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
