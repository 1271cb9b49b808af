// The indented lines under a rule or macro.

import { Cursor } from "./cursor.ts";
import { parseGuard } from "./guard.ts";
import { lacks } from "./make_features.ts";
import { parseCommand } from "./shell.ts";
import type { RecipeLine, WordSyntax } from "./tree.ts";
import { parseWords, skipWords } from "./words.ts";

/** Blank lines and comments do not end a recipe. They are part of it only if it goes on. */
const EMPTY_LINE = /[ \t]*(?:#[^\n]*)?\n|[ \t]*#[^\n]*$|[ \t]+$/y;
const INDENT = /[ \t]+/y;

/** Not `[ -f x ]`, `[[ ... ]]`, or a `case` pattern such as `[yY] | yes)`. */
const GUARD = /\[[\w!(][^\]\n]*\][ \t]+(?![|)\s])/y;
const STEP = /\.[A-Za-z][\w-]*(?=[ \t\n]|$)/y;

/** Starts at the line after the header, and stops before whatever is not part of the recipe. */
export function parseRecipe(cursor: Cursor): readonly RecipeLine[] {
  const lines: RecipeLine[] = [];
  let own: string | undefined;
  while (true) {
    const end = cursor.offset;
    while (cursor.skip(EMPTY_LINE));
    const indent = cursor.take(INDENT);
    if (indent === undefined) {
      cursor.offset = end;
      return lines;
    }
    cursor.refuseOddSpace();
    own ??= indent;
    // A mix of tabs and spaces counts as the recipe's own indentation, unless it extends it.
    lines.push(parseLine(cursor, own, indent.startsWith(own) ? indent.slice(own.length) : ""));
  }
}

/** The words after `.name`. A probe has them too, for a macro that has taken its name. */
export function wordsOf({ span }: Exclude<RecipeLine, { kind: "shell" }>): readonly WordSyntax[] {
  return parseWords(new Cursor(span.source, span.offset + span.length), "value");
}

function parseLine(cursor: Cursor, own: string, deeper: string): RecipeLine {
  const guard = cursor.next === "[" && cursor.sees(GUARD) ? parseGuard(cursor) : undefined;
  if (guard) cursor.skipBlanks();
  const start = cursor.offset;
  const name = deeper ? undefined : cursor.take(STEP)?.slice(1);
  if (name !== undefined) {
    const span = cursor.span(start);
    if (name === "accept" || name === "reject") {
      cursor.skipBlanks();
      return { kind: "probe", name, command: parseCommand(cursor, own), guard, span };
    }
    skipWords(cursor);
    return { kind: "step", name, guard, span };
  }

  const prefix = deeper ? "" : cursor.take(/(?:[@+-][ \t]*)*/y)!;
  if (prefix.includes("+")) {
    throw lacks(
      cursor,
      "the `+` prefix",
      "leave it out; under `-n`, only `.accept` and `.reject` run their commands",
      start,
    );
  }
  if (prefix && cursor.sees(STEP)) {
    throw cursor.problem("`@` and `-` are for script lines, not for steps", "leave it out", start);
  }
  const lineEnd = cursor.text.indexOf("\n", start);
  const command = parseCommand(cursor, own);
  return {
    kind: "shell",
    command: deeper ? [deeper, ...command] : command,
    silent: prefix.includes("@"),
    mayFail: prefix.includes("-"),
    guard,
    span: {
      source: cursor.source,
      offset: start,
      length: (lineEnd === -1 ? cursor.offset : lineEnd) - start,
    },
  };
}
