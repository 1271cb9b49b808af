// Reads one shell command, just well enough to know where it ends and how each of dmk's variables
// is quoted. A wrong guess here garbles a word, but cannot turn a value into code: values reach
// the shell in its own variables.

import type { Cursor } from "./cursor.ts";
import { type HereDocument, readHereDocument } from "./here_document.ts";
import { refuseExpansion } from "./make_features.ts";
import type { Quoting, ScriptPiece } from "./tree.ts";
import { VARIABLE } from "./words.ts";

interface Nesting {
  readonly closer: string;
  readonly quoting: Quoting;
  readonly start: number;
}

const PLAIN = /[^\n"'`\\$#<(){}]+/y;
const HERE_DOCUMENT = /<<(-?)[ \t]*((?:[^\s;&|<>()'"\\]|\\.|'[^'\n]*'|"[^"\n]*")+)/y;
const NEXT_IS_INDENTED = /\n(?:[ \t]*\n)*[ \t]/y;

/** `indent` is taken off each further line. The cursor ends at the start of the next line. */
export function parseCommand(cursor: Cursor, indent: string): ScriptPiece[] {
  const pieces: ScriptPiece[] = [];
  const open: Nesting[] = [];
  const pending: HereDocument[] = [];
  let text = "";
  const flush = () => {
    if (text !== "") pieces.push(text);
    text = "";
  };
  const enter = (opener: string, closer: string, quoting: Quoting) => {
    open.push({ closer, quoting, start: cursor.offset });
    text += opener;
    cursor.offset += opener.length;
  };
  const skipIndent = () => {
    if (cursor.text.startsWith(indent, cursor.offset)) cursor.offset += indent.length;
  };

  function dollar(quoting: Quoting): void {
    const start = cursor.offset;
    const variable = cursor.match(VARIABLE);
    if (variable) {
      flush();
      pieces.push({ name: variable[1] ?? variable[2]!, quoting, span: cursor.span(start) });
      return;
    }
    if (cursor.sees(/\$\$/y)) cursor.offset++;
    else refuseExpansion(cursor, true);
    if (quoting === "single" || quoting === "dollar-single") text += cursor.take(/\$/y);
    else if (cursor.sees(/\$\(\(/y)) enter("$((", "))", "arithmetic");
    else if (cursor.sees(/\$\(/y)) enter("$(", ")", "bare");
    else if (cursor.sees(/\$\{/y)) enter("${", "}", quoting);
    else if (quoting === "bare" && cursor.sees(/\$'/y)) enter("$'", "'", "dollar-single");
    else text += cursor.take(/\$#?/y);
  }

  function unquoted(inside: Nesting | undefined): void {
    const atWordStart = /[\s;&|(@-]/.test(cursor.text[cursor.offset - 1] ?? " ") &&
      !/\S[@-]$/.test(text);
    const here = cursor.sees(/<<</y) ? undefined : cursor.match(HERE_DOCUMENT);
    if (here) {
      flush();
      const start = cursor.offset - here[0].length;
      pending.push({
        dash: here[1] === "-",
        word: here[2]!,
        piece: pieces.push(here[0]) - 1,
        start,
      });
    } else if (cursor.next === "'") enter("'", "'", "single");
    else if (cursor.next === '"') enter('"', '"', "double");
    else if (atWordStart && cursor.next === "#" && inside?.closer !== "}") cursor.take(/[^\n]*/y);
    else if (atWordStart && cursor.sees(/\(\((?=[^\n]*\)\))/y)) enter("((", "))", "arithmetic");
    else if (cursor.next === "(" && inside?.closer === ")") enter("(", ")", "bare");
    else text += cursor.take(/<<<|[^]/y);
  }

  while (true) {
    text += cursor.take(PLAIN) ?? "";
    const inside = open.at(-1);
    const quoting = inside?.quoting ?? "bare";
    if (cursor.atLineEnd) {
      const isQuoted = quoting !== "bare" && quoting !== "arithmetic";
      for (const here of isQuoted ? [] : pending.splice(0)) {
        flush();
        readHereDocument(cursor, indent, here, pieces);
      }
      const goesOn = inside !== undefined || /(?:[^\\]\||&&)[ \t]*$/.test(text.slice(-80));
      if (!goesOn || !cursor.sees(NEXT_IS_INDENTED)) break;
      text += cursor.take(/\n/y);
      skipIndent();
    } else if (inside && cursor.text.startsWith(inside.closer, cursor.offset)) {
      text += open.pop()!.closer;
      cursor.offset += inside.closer.length;
    } else if (cursor.next === "$") {
      dollar(quoting);
    } else if (cursor.next === "\\" && quoting !== "single") {
      // `\$$` is Make's way to hand the shell a `\$`.
      const escape = cursor.take(/\\\$\$|\\[^]?/y)!;
      text += escape.slice(0, 2);
      if (escape === "\\\n") skipIndent();
    } else if (cursor.next === "`" && !quoting.endsWith("single")) {
      enter("`", "`", "bare");
    } else if (quoting === "bare") {
      unquoted(inside);
    } else if (quoting === "arithmetic" && cursor.next === "(") {
      enter("(", ")", "arithmetic");
    } else {
      text += cursor.take(/[^]/y);
    }
  }

  const unclosed = open.findLast(({ closer }) => /["'`]/.test(closer)) ?? open[0];
  if (unclosed) {
    cursor.offset = unclosed.start;
    const what = /["'`]/.test(unclosed.closer) ? "quote" : "bracket";
    throw cursor.problem(`this ${what} is never closed`, `close it with ${unclosed.closer}`);
  }
  cursor.skipLine();
  flush();
  return pieces;
}
