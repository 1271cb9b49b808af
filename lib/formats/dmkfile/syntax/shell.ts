// Reads one shell command, just well enough to know where it ends and how each of dmk's variables
// is quoted. A wrong guess here garbles a word, but cannot turn a value into code: values reach
// the shell in its own variables.

import { CONTINUATION, type Cursor } from "./cursor.ts";
import { type HereDocument, readHereDocument } from "./here_document.ts";
import { refuseExpansion } from "./make_features.ts";
import { shellVariable, takeVariable } from "./script_variable.ts";
import type { Quoting, ScriptPiece } from "./tree.ts";

interface Nesting {
  readonly closer: string;
  readonly quoting: Quoting;
  readonly start: number;
}

const PLAIN = /[^\n"'`\\$#<(){}]+/y;
const HERE_DOCUMENT = /<<(-?)[ \t]*((?:[^\s;&|<>()'"\\]|\\.|'[^'\n]*'|"[^"\n]*")+)/y;
const NEXT_IS_INDENTED = /\n(?:[ \t]*\n)*[ \t]/y;
const AFTER_OPERATOR = /(?:[^\\]\||&&)[ \t]*$/;
const IN_ASSIGNMENT = /(?<=(?:^|[\s;&|(`])[@-]?[A-Za-z_]\w*\+?=(?:[^\s;&|(`]|\$\(\w+\)){0,999})/y;

/** `indent` is taken off each further line. The cursor ends at the start of the next line. */
export function parseCommand(cursor: Cursor, indent: string): readonly ScriptPiece[] {
  return new CommandReader(cursor, indent).read();
}

class CommandReader {
  readonly #cursor: Cursor;
  readonly #indent: string;
  readonly #pieces: ScriptPiece[] = [];
  readonly #open: Nesting[] = [];
  /** Those whose bodies start on the next line. */
  readonly #documents: HereDocument[] = [];
  /** The shell text since the last piece. */
  #text = "";

  constructor(cursor: Cursor, indent: string) {
    this.#cursor = cursor;
    this.#indent = indent;
  }

  read(): readonly ScriptPiece[] {
    const cursor = this.#cursor;
    while (true) {
      this.#text += cursor.take(PLAIN) ?? "";
      if (!cursor.atLineEnd) this.#special();
      else if (!this.#nextLine()) break;
    }
    this.#refuseUnclosed();
    cursor.skipLine();
    this.#flush();
    return this.#pieces;
  }

  /** Reads one character that may mean something to the shell, with what belongs to it. */
  #special(): void {
    const cursor = this.#cursor;
    const inside = this.#open.at(-1);
    const quoting = inside?.quoting ?? "bare";
    if (inside && cursor.text.startsWith(inside.closer, cursor.offset)) {
      this.#text += this.#open.pop()!.closer;
      cursor.offset += inside.closer.length;
    } else if (cursor.next === "$") {
      this.#dollar(quoting);
    } else if (quoting === "bare" && cursor.skip(CONTINUATION)) {
      this.#text += "\\\n";
      this.#skipIndent();
    } else if (cursor.next === "\\" && quoting !== "single") {
      // `\$$` is Make's way to hand the shell a `\$`.
      const escape = cursor.take(/\\\$\$|\\[^]?/y)!;
      this.#text += escape.slice(0, 2);
      if (escape === "\\\n") this.#skipIndent();
    } else if (cursor.next === "`" && !quoting.endsWith("single")) {
      this.#enter("`", "`", "bare");
    } else if (quoting === "bare") {
      this.#unquoted(inside);
    } else if (quoting === "arithmetic" && cursor.next === "(") {
      this.#enter("(", ")", "arithmetic");
    } else {
      this.#text += cursor.take(/[^]/y);
    }
  }

  /** At a line's end, moves to the next line if the command goes on there. */
  #nextLine(): boolean {
    const cursor = this.#cursor;
    const inside = this.#open.at(-1);
    const isQuoted = inside && inside.quoting !== "bare" && inside.quoting !== "arithmetic";
    while (!isQuoted && this.#documents.length > 0) {
      this.#flush();
      readHereDocument(cursor, this.#indent, this.#documents.shift()!, this.#pieces);
    }
    const goesOn = inside !== undefined || AFTER_OPERATOR.test(this.#text.slice(-80));
    if (!goesOn || !cursor.sees(NEXT_IS_INDENTED)) return false;
    this.#text += cursor.take(/\n/y);
    this.#skipIndent();
    return true;
  }

  #dollar(quoting: Quoting): void {
    const cursor = this.#cursor;
    const isAssigned = quoting === "bare" && cursor.sees(IN_ASSIGNMENT);
    const variable = takeVariable(cursor, isAssigned ? "assigned" : quoting);
    if (variable) return this.#add(variable);

    const isLiteral = quoting.endsWith("single");
    if (cursor.sees(/\$\$/y)) cursor.offset++;
    else {
      refuseExpansion(cursor, true);
      if (!isLiteral) shellVariable(cursor).forEach((note) => this.#add(note));
    }
    if (isLiteral) this.#text += cursor.take(/\$/y);
    else if (cursor.sees(/\$\(\(/y)) this.#enter("$((", "))", "arithmetic");
    else if (cursor.sees(/\$\(/y)) this.#enter("$(", ")", "bare");
    else if (cursor.sees(/\$\{/y)) this.#enter("${", "}", quoting);
    else if (quoting === "bare" && cursor.sees(/\$'/y)) this.#enter("$'", "'", "dollar-single");
    else this.#text += cursor.take(/\$#?/y);
  }

  #unquoted(inside: Nesting | undefined): void {
    const cursor = this.#cursor;
    const start = cursor.offset;
    // A word starts after a prefix too, but not after the dash in `a-#`.
    const atWordStart = /[\s;&|(@-]/.test(cursor.text[start - 1] ?? " ") &&
      !/\S[@-]$/.test(this.#text.slice(-2));
    const here = cursor.sees(/<<</y) ? undefined : cursor.match(HERE_DOCUMENT);
    if (here) {
      this.#add(here[0]);
      const piece = this.#pieces.length - 1;
      this.#documents.push({ dash: here[1] === "-", word: here[2]!, piece, start });
    } else if (cursor.next === "'") {
      this.#enter("'", "'", "single");
    } else if (cursor.next === '"') {
      this.#enter('"', '"', "double");
    } else if (atWordStart && cursor.next === "#" && inside?.closer !== "}") {
      cursor.skip(/[^\n]*/y);
    } else if (atWordStart && cursor.sees(/\(\((?=[^\n]{0,999}\)\))/y)) {
      this.#enter("((", "))", "arithmetic");
    } else if (cursor.next === "(" && inside?.closer === ")") {
      this.#enter("(", ")", "bare");
    } else {
      this.#text += cursor.take(/<<<|[^]/y);
    }
  }

  #refuseUnclosed(): void {
    if (this.#open.length === 0) return;
    const quote = this.#open.findLast(({ closer }) => /["'`]/.test(closer));
    const { start, closer } = quote ?? this.#open[0]!;
    this.#cursor.offset = start;
    const message = `this ${quote ? "quote" : "bracket"} is never closed`;
    throw this.#cursor.problem(message, `close it with ${closer}`);
  }

  #enter(opener: string, closer: string, quoting: Quoting): void {
    this.#open.push({ closer, quoting, start: this.#cursor.offset });
    this.#text += opener;
    this.#cursor.offset += opener.length;
  }

  #skipIndent(): void {
    const cursor = this.#cursor;
    if (cursor.text.startsWith(this.#indent, cursor.offset)) cursor.offset += this.#indent.length;
  }

  #add(piece: ScriptPiece): void {
    this.#flush();
    this.#pieces.push(piece);
  }

  #flush(): void {
    if (this.#text !== "") this.#pieces.push(this.#text);
    this.#text = "";
  }
}
