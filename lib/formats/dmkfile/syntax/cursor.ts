// A position in a source, moved by sticky regular expressions.

import { Problem } from "../../../model/problem.ts";
import type { Source, Span } from "../../../model/span.ts";

/** Blanks after the backslash cannot be seen, so they do not count. */
export const CONTINUATION = /\\[ \t]*(?:\n|$)/y;
const BLANKS = /(?:[ \t]+|\\[ \t]*(?:\n|$))*/y;
const REST_OF_LINE = /[^\n]*\n?/y;

/** Text copied from a web page often has these, and they look like spaces. */
export const ODD_SPACES = "\u00a0\u2002\u2003\u2007\u2009\u200a\u200b\u202f\u3000\ufeff";

export class Cursor {
  readonly source: Source;
  readonly text: string;
  offset: number;

  constructor(source: Source, offset = 0) {
    this.source = source;
    this.text = source.text;
    this.offset = offset;
  }

  /** The next character, or "" at the end. */
  get next(): string {
    return this.text.charAt(this.offset);
  }

  get atLineEnd(): boolean {
    return this.next === "\n" || this.next === "";
  }

  sees(pattern: RegExp): boolean {
    pattern.lastIndex = this.offset;
    return pattern.test(this.text);
  }

  /** Moves past a match, if there is one. */
  skip(pattern: RegExp): boolean {
    if (!this.sees(pattern)) return false;
    this.offset = pattern.lastIndex;
    return true;
  }

  /** Moves past a match, and returns its text. */
  take(pattern: RegExp): string | undefined {
    if (!this.sees(pattern)) return undefined;
    return this.text.slice(this.offset, this.offset = pattern.lastIndex);
  }

  /** Moves past a match, and returns its groups. */
  match(pattern: RegExp): RegExpExecArray | undefined {
    pattern.lastIndex = this.offset;
    const match = pattern.exec(this.text) ?? undefined;
    if (match) this.offset = pattern.lastIndex;
    return match;
  }

  /** Moves past spaces, tabs and continued line ends. */
  skipBlanks(): void {
    const { next } = this;
    if (next === " " || next === "\t" || next === "\\") this.skip(BLANKS);
  }

  skipLine(): void {
    if (this.next === "\n") this.offset++;
    else this.skip(REST_OF_LINE);
  }

  /** From `start` to here, or the one character at `start`. */
  span(start: number = this.offset): Span {
    return { source: this.source, offset: start, length: Math.max(1, this.offset - start) };
  }

  refuseOddSpace(): void {
    if (this.next < "\x7f" || !ODD_SPACES.includes(this.next)) return;
    const code = this.next.charCodeAt(0).toString(16).toUpperCase().padStart(4, "0");
    throw this.problem(
      `this is U+${code}, an invisible character that is not a plain space`,
      "type a space in its place; if it is part of a name, quote the name",
    );
  }

  problem(message: string, hint?: string, start: number = this.offset): Problem {
    return new Problem(message, { span: this.span(start), hint });
  }
}
