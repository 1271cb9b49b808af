// Words outside scripts: quotes, escapes, `~` and variables.

import { LIMITS } from "../../../base/limits.ts";
import type { Problem } from "../../../model/problem.ts";
import { CONTINUATION, Cursor, ODD_SPACES } from "./cursor.ts";
import { refuseExpansion } from "./make_features.ts";
import { PlainWord } from "./plain_word.ts";
import type { WordPart, WordSyntax } from "./tree.ts";

/** What may end a word, besides white space. A rule line has punctuation that a value lacks. */
export type Setting = "value" | "header" | "fallback";

/** A drive letter's colon, and a bracket that starts no guard, are part of a header's word. */
const BARE: Readonly<Record<Setting, RegExp>> = {
  value: /[^ \t\n"'\\$]+/y,
  header: /(?:[^ \t\n"'\\$:|;[]|(?<=(?:^|\s)[A-Za-z]):(?=[\\/])|\[(?![^\]\n]*\][ \t]*:))+/y,
  fallback: /[^\n"'\\$}]+/y,
};

const PLAIN = String.raw`(?:~/|[\w./@+])[\w./@+=,~-]*`;
const PLAIN_WORD: Readonly<Record<Exclude<Setting, "fallback">, RegExp>> = {
  value: new RegExp(String.raw`${PLAIN}(?=[ \t\n]|$)`, "y"),
  header: new RegExp(String.raw`${PLAIN}(?=[ \t\n]|:\s|$)`, "y"),
};
/** The rest of a line that can hold no mistake. */
const HARMLESS = new RegExp(String.raw`[^\n"'\\$${ODD_SPACES}]*(?:\n|$)`, "y");

/** `$(NAME)`, `$(1)` and the automatic variables. */
export const VARIABLE = /\$(?:\(([A-Z_][A-Z0-9_]*|[1-9]\d*)\)|([@<^*]))/y;

const ODD_SPACE = new RegExp(`[${ODD_SPACES}]`);
const HOME = /~(?=[/ \t\n:|"'}]|$)/y;
const QUOTED_HOME = /["']~(?=[/"'])/y;
/** Before any other character, as in a Windows path, a backslash is itself. */
const ESCAPE = /\\[ \t"'\\$#~%:|;*?[\]}]?/y;
const COMMENT_AFTER_BACKSLASH = /\\[ \t]+#/y;
const CONTINUED_COMMENT = /#[^\n]*[ \t]\\[ \t]*\n[ \t]/y;
const HOME_PART: WordPart = { kind: "home" };

/** Reads up to a comment, the line's end, or a header's punctuation. */
export function parseWords(cursor: Cursor, setting: "value" | "header"): readonly WordSyntax[] {
  const words: WordSyntax[] = [];
  for (cursor.skipBlanks(); !cursor.atLineEnd && cursor.next !== "#"; cursor.skipBlanks()) {
    const { source, offset } = cursor;
    const text = cursor.take(PLAIN_WORD[setting]);
    if (text !== undefined) {
      words.push(new PlainWord(source, offset, text));
      continue;
    }
    if (setting === "header" && ":|;".includes(cursor.next)) break;
    if (cursor.next === "\\" && cursor.sees(COMMENT_AFTER_BACKSLASH)) throw brokenLine(cursor);
    const parts = parseParts(cursor, setting, 0);
    if (cursor.offset === offset) break;
    words.push({ source, offset, length: cursor.offset - offset, parts });
  }
  if (cursor.next === "#" && cursor.sees(CONTINUED_COMMENT)) throw brokenLine(cursor);
  return words;
}

/** Under a step, the rest of the list would otherwise be run as commands. */
function brokenLine(cursor: Cursor): Problem {
  return cursor.problem(
    "a comment cannot stand inside a continued line",
    "move it above the line, or build the list with `+=`, one line at a time",
  );
}

/** Checks the words up to the line's end, and moves past it. */
export function skipWords(cursor: Cursor): void {
  if (cursor.skip(HARMLESS)) return;
  parseWords(cursor, "value");
  cursor.skipLine();
}

function parseParts(cursor: Cursor, setting: Setting, depth: number): WordPart[] {
  const parts: WordPart[] = [];
  if (cursor.take(HOME)) parts.push(HOME_PART);
  while (true) {
    const text = cursor.take(BARE[setting]);
    if (text !== undefined) {
      const odd = text.search(ODD_SPACE);
      if (odd !== -1) new Cursor(cursor.source, cursor.offset - text.length + odd).refuseOddSpace();
      parts.push({ kind: "bare", text });
    }
    const { next } = cursor;
    if (next === "$") parts.push(parseDollar(cursor, "", depth));
    else if (next === '"' || next === "'") parseQuoted(cursor, parts, depth);
    else if (next !== "\\" || cursor.sees(CONTINUATION)) return parts;
    else parts.push({ kind: "escaped", text: cursor.take(ESCAPE)!.at(-1)! });
  }
}

function parseQuoted(cursor: Cursor, parts: WordPart[], depth: number): void {
  const start = cursor.offset;
  const quote = cursor.next;
  if (parts.length === 0 && cursor.take(QUOTED_HOME)) parts.push(HOME_PART);
  else cursor.offset++;
  parts.push({ kind: "quoted", text: "" });
  while (cursor.next !== quote) {
    if (cursor.atLineEnd) {
      cursor.offset = start;
      throw cursor.problem(
        "this quote is never closed",
        `close it, or write \\${quote} for the character`,
      );
    }
    const escape = quote === '"' ? cursor.take(/\\["\\$%]/y) : undefined;
    if (escape) parts.push({ kind: "escaped", text: escape[1]! });
    else if (cursor.next === "$") parts.push(parseDollar(cursor, quote, depth));
    else if (!cursor.take(/\\\n[ \t]*/y)) {
      parts.push({ kind: "quoted", text: cursor.take(/[^][^\n"'\\$]*/y)! });
    }
  }
  cursor.offset++;
}

function parseDollar(cursor: Cursor, quote: string, depth: number): WordPart {
  const start = cursor.offset;
  const variable = cursor.match(VARIABLE);
  if (variable) {
    const name = variable[1] ?? variable[2]!;
    return { kind: "variable", name, quoted: quote !== "", span: cursor.span(start) };
  }
  if (cursor.take(/\$\$/y)) return { kind: "escaped", text: "$" };
  refuseExpansion(cursor, false);
  if (quote !== "'") {
    const name = cursor.match(/\$(?:([A-Za-z_]\w*)|\{([A-Za-z_]\w*)\})/y);
    if (name) return { kind: "environment", name: name[1] ?? name[2]!, span: cursor.span(start) };
    if (cursor.sees(/\$[({]/y)) return parseBracketed(cursor, depth);
  }
  cursor.offset++;
  return { kind: "escaped", text: "$" };
}

/** `${NAME:-fallback}`, the one form left that is no mistake. */
function parseBracketed(cursor: Cursor, depth: number): WordPart {
  const start = cursor.offset;
  const name = depth < LIMITS.nesting ? cursor.match(/\$\{([A-Za-z_]\w*):-/y)?.[1] : undefined;
  if (name !== undefined) {
    const fallback = parseParts(cursor, "fallback", depth + 1);
    if (cursor.take(/\}/y)) {
      return { kind: "environment", name, fallback, span: cursor.span(start) };
    }
    throw cursor.problem("this `${` is never closed", undefined, start);
  }
  const lower = cursor.match(/\$\(([A-Za-z_][\w-]*)\)/y)?.[1];
  if (lower !== undefined) {
    const hint = `write \`$(${upperCase(lower)})\`; for a command's output, \`NAME != ${lower}\``;
    throw cursor.problem(`variable names are upper-case, and \`${lower}\` is not`, hint, start);
  }
  cursor.offset += 2;
  throw cursor.problem(
    "this is not a variable",
    "write `$(NAME)`, `${ENV}` or `$$`; for a command's output, `NAME != command`",
    start,
  );
}

export function upperCase(name: string): string {
  return name.toUpperCase().replace(/[^A-Z0-9_]/g, "_");
}
