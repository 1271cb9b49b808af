// What an editor for one syntax does. It sees text in which every line ends with "\n".
//
// The libraries only find where things are. Their own writers move comments and reformat what lies
// near a change, so each edit is a splice.

import type { Key } from "../../model/part.ts";
import { Problem } from "../../model/problem.ts";
import type { Source } from "../../model/span.ts";

export interface Editor {
  /** Throws a Problem if the text does not parse. */
  parse(source: Source): Document;
  /** A SOURCE, without what would not work in another file, such as aliases. */
  portable?(source: Source): string;
}

export interface Document {
  /** Everything but the tables that have keys in them. A list is one value. */
  readonly values: readonly Value[];
  /** The tables that have brackets, a header or a line of their own. */
  readonly tables: readonly Key[];
  /**
   * Replaces a value, or adds it with the tables that it needs. No other value is in its way. If the
   * new one belongs elsewhere than the old, this only removes the old, and is asked again.
   */
  set(value: Value): Splice[];
  /** Takes out a value, or a table that has no keys of its own. */
  remove(key: Key): Splice[];
}

export interface Value {
  readonly key: Key;
  /** The same for equal values, however they are written. */
  readonly data: string;
  /** As it is written, in a form that only its own editor need understand. */
  readonly text: string;
  /** The names of `key` as they are written, where the syntax has several ways. */
  readonly names?: Key;
  /** The value on one line, for where `text` cannot stand. */
  readonly inline?: string;
  /** Keys can be added to it. */
  readonly isEmpty?: boolean;
  /** A block that stands first in its file. */
  readonly isFirst?: boolean;
}

export interface Range {
  readonly start: number;
  readonly end: number;
}

export interface Splice extends Range {
  readonly text: string;
}

export function insert(at: number, text: string): Splice {
  return { start: at, end: at, text };
}

export function replace({ start, end }: Range, text = ""): Splice {
  return { start, end, text };
}

export function tableData(entries: Iterable<readonly [name: string, data: string]>): string {
  const members = Array.from(new Map(entries), ([name, data]) => `${JSON.stringify(name)}:${data}`);
  return `{${members.sort()}}`;
}

export function syntaxError(source: Source, offset: number, message: string): Problem {
  return new Problem(message, {
    span: { source, offset, length: 1 },
    hint: "correct the file; if it is in another format, give `.merge` a `--format`",
  });
}
