// Which rule makes a name: the explicit rules by target, and the pattern rules.

import { escapeGlob } from "../../../base/glob_text.ts";
import { absolute, dirname, sep, shorten } from "../../../base/paths.ts";
import { Problem } from "../../../model/problem.ts";
import type { Machine } from "../../../model/project.ts";
import type { Span } from "../../../model/span.ts";
import { checkPath } from "../compile/call.ts";
import type { Definitions, Header } from "../evaluate/evaluate.ts";
import { winner } from "../evaluate/tags.ts";
import type { Placed, Word } from "../syntax/word.ts";

/** A file goes by its absolute path, and a task by its name. */
export interface Key {
  readonly id: string;
  readonly isFile: boolean;
}

/** All that the file says about one target. */
export interface Plan {
  readonly key: Key;
  readonly target: Placed;
  readonly dir: string;
  /** The line whose recipe wins, if any does. */
  readonly recipe?: Header;
  readonly stem?: string;
  /** The recipe's line first, then the lines that only add prerequisites. */
  readonly lines: readonly Header[];
  readonly unavailable: boolean;
}

interface Mention {
  readonly key: Key;
  readonly target: Placed;
  readonly headers: Header[];
}

interface Pattern extends Mention {
  readonly before: string;
  readonly after: string;
}

/** How many pattern rules may follow each other to make one file. */
const LONGEST_CHAIN = 4;

export class Catalog {
  readonly explicit = new Map<string, Mention>();
  readonly patterns = new Map<string, Pattern>();
  readonly #phony: ReadonlySet<string>;
  readonly #machine: Machine;
  readonly #root: string;

  constructor({ headers, phony }: Definitions, machine: Machine, file: string) {
    this.#phony = phony;
    this.#machine = machine;
    this.#root = dirname(file);
    for (const header of headers) for (const target of header.targets) this.#add(header, target);
  }

  keyOf(text: string, dir: string): Key {
    const isFile = /[/.\\]|^~/.test(text) && !this.#phony.has(text);
    return { id: isFile ? absolute(dir, text) : text, isFile };
  }

  /** The key of a rule's name, or of a goal that starts from the repository. */
  keyOfName(name: string): Key {
    return this.keyOf(name.replace(/^~(?=[/\\]|$)/, () => this.#machine.home), this.#root);
  }

  /** A name that stays the same when the repository or the home moves. */
  nameOf({ id, isFile }: Key): string {
    if (!isFile) return id;
    const name = shorten(this.#root, this.#machine.home, id);
    return /[/.\\]/.test(name) && !this.#phony.has(name) ? name : `.${sep}${name}`;
  }

  /** `chain` holds the pattern rules that are already in use for whatever needs this. */
  find(key: Key, chain: readonly Header[] = []): Plan | undefined {
    const mention = this.explicit.get(key.id);
    if (!mention) return this.#matchPattern(key, chain);
    const { target, headers: all } = mention;
    const first = all[0]!;
    // The usual case, without the lists that the others need.
    if (all.length === 1 && first.active && first.line.recipe.length > 0) {
      return {
        key: mention.key,
        target,
        dir: first.dir,
        recipe: first,
        lines: all,
        unavailable: false,
      };
    }
    const extra = all.filter(({ active, line }) => active && line.recipe.length === 0);
    const recipes = all.filter(({ line }) => line.recipe.length > 0);
    const recipe = winner(recipes, ({ line }) => line.guard, ({ active }) => active);
    if (recipe) {
      const target = this.#spelling(recipe, key);
      const lines = [recipe, ...extra];
      return { key, target, dir: recipe.dir, recipe, lines, unavailable: false };
    }
    const implicit = recipes.length === 0 ? this.#matchPattern(key, chain) : undefined;
    if (implicit) return { ...implicit, lines: [...implicit.lines, ...extra] };
    const unavailable = recipes.length > 0 || extra.length === 0;
    return { key, target, dir: first.dir, lines: unavailable ? [] : extra, unavailable };
  }

  /** For a name that nothing makes: the missing prerequisite of a pattern rule that fits it. */
  nearMiss(key: Key): { pattern: string; needs: string } | undefined {
    for (const pattern of this.patterns.values()) {
      for (const header of pattern.headers) {
        const stem = stemOf(pattern, header, key);
        const missing = stem && header.needs.map(({ word }) => withStem(word, stem))
          .find((word) => !this.#canBeHad(word, header, []));
        const name = this.nameOf(pattern.key).replace("\0", "%");
        if (missing) return { pattern: name, needs: missing.text };
      }
    }
    return undefined;
  }

  #canBeHad({ text, glob }: Word, header: Header, chain: readonly Header[]): boolean {
    return glob !== undefined ||
      this.#machine.files.follow(absolute(header.dir, text)) !== undefined ||
      this.find(this.keyOf(text, header.dir), [...chain, header]) !== undefined;
  }

  #spelling(header: Header, key: Key): Placed {
    const first = this.explicit.get(key.id)!;
    if (first.headers[0] === header) return first.target;
    return header.targets.find(({ word }) => this.keyOf(word.text, header.dir).id === key.id)!;
  }

  #add(header: Header, target: Placed): void {
    const { word: { text, percent }, span } = target;
    if (text === "") throw new Problem("a target's name cannot be empty", { span });
    checkPath(target);
    // No path holds a NUL, so it marks the place of `%` while the path is made absolute.
    const marked = percent === undefined
      ? text
      : `${text.slice(0, percent)}\0${text.slice(percent + 1)}`;
    const key = this.keyOf(marked, header.dir);
    const mention = (percent === undefined ? this.explicit : this.patterns).get(key.id);
    if (mention) {
      if (mention.headers.at(-1) === header) return;
      if (percent === undefined) {
        refuseSecondRecipe(this.nameOf(key), span, mention.headers, header);
      }
      mention.headers.push(header);
    } else if (percent === undefined) {
      this.explicit.set(key.id, { key, target, headers: [header] });
    } else {
      const [before = "", after = ""] = key.id.split("\0");
      this.patterns.set(key.id, { key, target, headers: [header], before, after });
    }
  }

  /** As in Make, the shortest stem wins among the patterns whose prerequisites can be had. */
  #matchPattern(key: Key, chain: readonly Header[]): Plan | undefined {
    if (this.patterns.size === 0 || chain.length >= LONGEST_CHAIN) return undefined;
    const fits = [...this.patterns.values()]
      .flatMap((pattern) =>
        pattern.headers.map((header) => ({ pattern, header, stem: stemOf(pattern, header, key) }))
      )
      .filter(({ header, stem }) =>
        stem && header.line.recipe.length > 0 && !chain.includes(header)
      )
      .sort((a, b) =>
        a.stem.length - b.stem.length || +!a.header.line.guard - +!b.header.line.guard
      );

    let unavailable: Plan | undefined;
    for (const { pattern, header, stem } of fits) {
      const fill = ({ word, span }: Placed): Placed => ({ word: withStem(word, stem), span });
      const plan = { key, target: fill(pattern.target), dir: header.dir, stem };
      if (!header.active) {
        unavailable ??= { ...plan, lines: [], unavailable: true };
        continue;
      }
      const line = {
        ...header,
        needs: header.needs.map(fill),
        orderOnly: header.orderOnly.map(fill),
      };
      if (line.needs.every(({ word }) => this.#canBeHad(word, header, chain))) {
        return { ...plan, recipe: header, lines: [line], unavailable: false };
      }
    }
    return unavailable;
  }
}

function refuseSecondRecipe(
  name: string,
  span: Span,
  earlier: readonly Header[],
  next: Header,
): void {
  const isPlain = ({ line }: Header) => !line.guard && line.recipe.length > 0;
  const first = isPlain(next) ? earlier.find(isPlain) : undefined;
  // A file that two others include says the same thing twice.
  if (!first || first.line === next.line) return;
  throw new Problem(`\`${name}\` has two recipes`, {
    span,
    notes: [{ message: "the first is here", span: first.line.span }],
    hint: "join them, or give one a guard",
  });
}

/** Empty if the pattern does not fit. One like `%-x`, which looks like a task, fits files too. */
function stemOf({ key: { isFile }, before, after }: Pattern, { dir }: Header, key: Key): string {
  if (isFile && !key.isFile) return "";
  const start = key.isFile && !isFile ? dir + sep + before : before;
  const fits = key.id.length > start.length + after.length && key.id.startsWith(start) &&
    key.id.endsWith(after);
  return fits ? key.id.slice(start.length, key.id.length - after.length) : "";
}

function withStem(word: Word, stem: string): Word {
  const { text, percent, glob } = word;
  if (percent === undefined) return word;
  return {
    text: text.slice(0, percent) + stem + text.slice(percent + 1),
    glob: glob?.replace("%", () => escapeGlob(stem)),
  };
}
