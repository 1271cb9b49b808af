// Turns words as written into words.

import { count } from "../../../base/format.ts";
import { hasWildcard } from "../../../base/glob_text.ts";
import { LIMITS } from "../../../base/limits.ts";
import { didYouMean } from "../../../base/suggest.ts";
import { Missing } from "../../../model/problem.ts";
import { locate, type Span } from "../../../model/span.ts";
import { MAKE_VARIABLES } from "../syntax/make_features.ts";
import { PlainWord } from "../syntax/plain_word.ts";
import type { WordPart, WordSyntax } from "../syntax/tree.ts";
import { concatenate, joined, type Placed, tooLarge, type Word } from "../syntax/word.ts";

/** The names in force at some point of a Dmkfile. */
export interface Bindings {
  readonly home: string;
  variable(name: string): readonly Word[] | undefined;
  environment(name: string): Word | undefined;
  /** For "did you mean". */
  names(): Iterable<string>;
}

/** A name or file that is not there, which may be only because the host is not yet known. */
export class Undefined extends Missing {}

const AUTOMATIC_HINT = "it has a value only in a recipe";
const HINTS: Readonly<Record<string, string>> = {
  "@": AUTOMATIC_HINT,
  "<": AUTOMATIC_HINT,
  "^": AUTOMATIC_HINT,
  "*": "it has a value only in a pattern rule's recipe",
  ARGS: "it has a value only in a macro",
  NF: "for awk's own, write `$$(NF)`",
};

export function expandAll(syntax: readonly WordSyntax[], bindings: Bindings): readonly Placed[] {
  if (syntax.length <= LIMITS.wordsPerValue && syntax.every(isPlain)) {
    for (let index = 0; index < syntax.length; index++) syntax[index]!.atHome(bindings.home);
    return syntax;
  }
  const placed: Placed[] = [];
  for (const span of syntax) {
    if (isPlain(span)) placed.push(span.atHome(bindings.home));
    else {
      const parts = span.parts as readonly WordPart[];
      for (const word of expandParts(parts, span, bindings)) placed.push({ word, span });
    }
    if (placed.length > LIMITS.wordsPerValue) {
      throw tooLarge(count(LIMITS.wordsPerValue, "word"), span);
    }
  }
  return placed;
}

function isPlain(word: WordSyntax): word is PlainWord {
  return word instanceof PlainWord;
}

export function lookUp(name: string, span: Span, bindings: Bindings): readonly Word[] {
  const words = bindings.variable(name);
  if (words) return words;
  const hint = /^\d/.test(name)
    ? `in a macro it stands for argument ${name}, which the call does not give`
    : HINTS[name] ?? whereSet(name, span) ?? MAKE_VARIABLES.get(name) ??
      didYouMean(name, bindings.names(), (name) => `$(${name})`) ??
      `set it above this line, or give it a default: \`${name} ?= value\``;
  const written = /^\w/.test(name) ? `$(${name})` : `$${name}`;
  throw new Undefined(`the variable \`${written}\` is not defined`, { span, hint });
}

/** The hint for a name that the file does set, but too late or not for this machine. */
function whereSet(name: string, { source, offset }: Span): string | undefined {
  const assignment = `^(?:(?:export|secret)[ \\t]+)*${name}[ \\t]*(\\[.*?\\][ \\t]*)?[:?+!]*=`;
  const all = [...source.text.matchAll(new RegExp(assignment, "gm"))];
  const found = all.find(([, guard]) => !guard) ?? all[0];
  if (!found) return undefined;
  const { line } = locate({ source, offset: found.index, length: 0 });
  if (line === locate({ source, offset, length: 0 }).line) {
    return `to add to a variable that may not be set, write \`${name} += words\``;
  }
  if (found[1]) return `line ${line} sets it under a guard; put \`${name} ?= value\` above both`;
  return found.index > offset
    ? `move line ${line}, which sets it, above this one: a value is expanded where it is written`
    : undefined;
}

/** As in Make, text next to a list joins the list's first or last word. */
function expandParts(parts: readonly WordPart[], span: Span, bindings: Bindings): Word[] {
  const words: Word[] = [];
  for (const part of parts) {
    const next = expandPart(part, span, bindings);
    if (words.length + next.length > LIMITS.wordsPerValue + 1) {
      throw tooLarge(count(LIMITS.wordsPerValue, "word"), span);
    }
    for (let index = 0; index < next.length; index++) {
      const joins = index === 0 && words.length > 0;
      words.push(joins ? concatenate(words.pop()!, next[0]!, span) : next[index]!);
    }
  }
  return words;
}

function expandPart(part: WordPart, span: Span, bindings: Bindings): readonly Word[] {
  switch (part.kind) {
    case "bare":
    case "quoted": {
      const { text, kind } = part;
      const percent = text.includes("%") ? text.indexOf("%") : undefined;
      const glob = kind === "bare" && hasWildcard(text) ? text : undefined;
      return [{ text, glob, percent, option: kind === "bare" && text.startsWith("--") }];
    }
    case "escaped":
      return [{ text: part.text }];
    case "home":
      return [{ text: bindings.home }];
    case "variable": {
      const words = lookUp(part.name, part.span, bindings);
      return part.quoted ? [joined(words, span)] : words;
    }
    case "environment": {
      const { name, fallback } = part;
      const value = bindings.environment(name);
      if (fallback && !value?.text) return [joined(expandParts(fallback, span, bindings), span)];
      if (value) return [value];
      // Expanding to nothing would turn `$XDG_CONFIG_HOME/git` into `/git`.
      throw new Undefined(`the environment variable \`${name}\` is not set`, {
        span: part.span,
        hint: bindings.variable(name)
          ? `the Dmkfile's variable is \`$(${name})\``
          : MAKE_VARIABLES.get(name) ??
            `give it a fallback: \`\${${name}:-value}\`; for a plain \`$\`, write \`$$\``,
      });
    }
  }
}
