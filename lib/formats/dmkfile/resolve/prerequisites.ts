// What each word after a rule's colon stands for: a rule, a file, or both.

import { absolute, below, within } from "../../../base/paths.ts";
import { didYouMean } from "../../../base/suggest.ts";
import { Problem } from "../../../model/problem.ts";
import type { Machine } from "../../../model/project.ts";
import {
  absentUnderGlob,
  globSources,
  missingSource,
  notCheckedOut,
} from "../../../model/source_tree.ts";
import type { Span } from "../../../model/span.ts";
import type { SymbolTable } from "../compile/symbol_table.ts";
import type { Header } from "../evaluate/evaluate.ts";
import { nearbyFile } from "../evaluate/nearby.ts";
import { type Placed, refuseSecretName, settlePlaced, type Word } from "../syntax/word.ts";
import type { Catalog, Plan } from "./catalog.ts";

const ONE_WORD =
  "the output of `!=` is one word, however many lines it has; for a list, write a glob";

/** A rule to finish first, a file that decides freshness, or both. */
export interface Prerequisite {
  readonly plan?: Plan;
  readonly path?: string;
  /** As `$^` gives it. */
  readonly word: Word;
  readonly span: Span;
  readonly orderOnly: boolean;
}

export type Line = Pick<Header, "dir" | "needs" | "orderOnly">;

/** Whether a line has to go through `spellOut`. */
export function mustWait({ needs, orderOnly }: Line): boolean {
  return needs.some(isOpen) || orderOnly.some(isOpen);
}

function isOpen({ word }: Placed): boolean {
  return word.pending !== undefined || word.glob !== undefined;
}

/** A path that nothing can take for an option, or for a home. */
export function asOperand(word: Word): Word {
  const { text } = word;
  if (text[0] === "-" || text[0] === "~") return { text: `./${text}` };
  return word.glob === undefined ? word : { text };
}

export class Prerequisites {
  readonly #catalog: Catalog;
  readonly #symbols: SymbolTable;
  readonly #machine: Machine;
  /** The pattern rules that led to each target. */
  readonly #chains = new Map<string, readonly Header[]>();

  constructor(catalog: Catalog, symbols: SymbolTable, machine: Machine) {
    this.#catalog = catalog;
    this.#symbols = symbols;
    this.#machine = machine;
  }

  /** The lines with their `!=` commands run and their globs matched. */
  async spellOut(owner: Plan, lines: readonly Line[]): Promise<Line[]> {
    const spelled: Line[] = [];
    for (const { dir, needs, orderOnly } of lines) {
      spelled.push({
        dir,
        needs: await this.#match(owner, needs, dir),
        orderOnly: await this.#match(owner, orderOnly, dir),
      });
    }
    return spelled;
  }

  collect(owner: Plan, lines: readonly Line[], into: Prerequisite[]): void {
    for (const { dir, needs, orderOnly } of lines) {
      for (const placed of needs) into.push(this.#find(owner, placed, dir, false));
      for (const placed of orderOnly) into.push(this.#find(owner, placed, dir, true));
    }
  }

  /** The error for a name that no rule makes. A goal has no `span`. */
  unknown(text: string, dir: string, span?: Span): Problem {
    const catalog = this.#catalog;
    const key = catalog.keyOf(text, dir);
    const name = catalog.nameOf(key);
    const near = catalog.nearMiss(key);
    const hint = (near && `the rule \`${near.pattern}\` fits, but needs \`${near.needs}\``) ??
      didYouMean(name, [...catalog.explicit.values()].map(({ key }) => catalog.nameOf(key)));
    if (!span) {
      return new Problem(`unknown target \`${name}\``, {
        hint: hint ?? "`dmk --list` shows the targets",
      });
    }
    return new Problem(`unknown target \`${name}\`: no rule makes it, and there is no such file`, {
      span,
      hint: hint ?? nearbyFile(this.#machine.files, dir, text) ??
        (text.includes("\n") ? ONE_WORD : "add a rule for it, or create the file"),
    });
  }

  async #match(owner: Plan, words: readonly Placed[], dir: string): Promise<Placed[]> {
    const matched: Placed[] = [];
    words.forEach(refuseSecretName);
    for (const { word: { text, glob }, span } of await settlePlaced(words)) {
      const isName = glob === undefined || this.#exists(absolute(dir, text)) ||
        this.#catalog.explicit.has(this.#catalog.keyOf(text, dir).id);
      if (isName) {
        matched.push({ word: { text }, span });
        continue;
      }
      const { files } = this.#machine;
      const { base, paths } = await globSources(files, dir, { text, glob }, { span });
      const [absent] = await absentUnderGlob(files, base, glob);
      if (absent !== undefined) throw notCheckedOut(absent, { span });
      const unreadable = paths.find((path) => path.includes("\uFFFD") && !files.look(path));
      if (unreadable !== undefined) throw missingSource(unreadable, { span, hint: "rename it" });
      if (paths.length === 0) this.#symbols.warn(span, `\`${text}\` matches nothing`);
      // A glob often matches the rule's own target once that has been made.
      for (const path of paths.filter((path) => path !== owner.key.id)) {
        const isRelative = !text.startsWith(dir) && within(dir, path);
        matched.push({ word: { text: isRelative ? below(dir, path) : path, isPath: true }, span });
      }
    }
    return matched;
  }

  #find(owner: Plan, { word, span }: Placed, dir: string, orderOnly: boolean): Prerequisite {
    const { text } = word;
    if (text === "") throw new Problem("a prerequisite's name cannot be empty", { span });
    const catalog = this.#catalog;
    const key = catalog.keyOf(word.isPath ? absolute(dir, text) : text, dir);
    const path = key.isFile ? key.id : absolute(dir, text);
    const chain = owner.stem === undefined
      ? []
      : [...this.#chains.get(owner.key.id) ?? [], owner.recipe!];
    // `notes` is a task if there is one, else whatever `./notes` is.
    const plan = catalog.find(key, chain) ??
      (!key.isFile && catalog.explicit.has(path)
        ? catalog.find({ id: path, isFile: true })
        : undefined);
    if (plan?.stem !== undefined) this.#chains.set(plan.key.id, chain);
    if (plan && !plan.key.isFile) return { plan, path: undefined, word, span, orderOnly };

    const exists = (plan && !plan.unavailable) || this.#exists(path);
    if (!plan && !exists) throw this.unknown(text, dir, span);
    const operand = dir === owner.dir ? asOperand(word) : { text: path };
    return { plan, path: exists ? path : undefined, word: operand, span, orderOnly };
  }

  #exists(path: string): boolean {
    return this.#machine.modified(path) !== undefined ||
      this.#machine.files.look(path) !== undefined;
  }
}
