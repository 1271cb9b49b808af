// Changes text in a rule file, and leaves every other byte of it as it was saved.

import { encodeAs, encodingOf } from "../base/encoding.ts";
import type { LoadRequest } from "../model/project.ts";

/** Writes steps into a format's rules. `into` names the rule, if the format has a choice. */
export type Amender = (
  request: LoadRequest,
  steps: readonly NewStep[],
  into: string | undefined,
) => Promise<Amendment>;

/** Only a Dmkfile is asked for `copy` and `decrypt`. */
export interface NewStep {
  readonly name: "link" | "copy" | "decrypt" | "mkdir";
  readonly path: string;
  /** Absent for `mkdir`. */
  readonly source?: string;
  readonly mode?: number;
  /** For a path whose folder is private. */
  readonly dirMode?: number;
}

export interface Amendment {
  readonly file: string;
  readonly insertions: readonly Insertion[];
  /** The rule that gets the steps. */
  readonly rule: string;
}

export interface Insertion {
  /** As a Span counts: with no byte-order mark, and one character for a line end. */
  readonly offset: number;
  readonly text: string;
  /** How many characters it replaces. */
  readonly length?: number;
}

/** New text takes the file's encoding, and the line end that it has first. */
export function amended(bytes: Uint8Array, insertions: readonly Insertion[]): Uint8Array {
  const encoding = encodingOf(bytes);
  const saved = new TextDecoder(encoding, { ignoreBOM: true }).decode(bytes);
  const lineEnd = /\r\n?|\n/.exec(saved)?.[0] ?? "\n";
  let result = "";
  let [copied, at, counted] = [0, saved.startsWith("\uFEFF") ? 1 : 0, 0];
  const advanceTo = (offset: number) => {
    for (; counted < offset; counted++) at += saved.startsWith("\r\n", at) ? 2 : 1;
    return at;
  };
  for (const { offset, text, length = 0 } of insertions.toSorted((a, b) => a.offset - b.offset)) {
    result += saved.slice(copied, advanceTo(offset)) + text.replaceAll("\n", lineEnd);
    copied = advanceTo(offset + length);
  }
  return encodeAs(encoding, result + saved.slice(copied));
}

/** Puts `lines` at the end of `text`, on lines of their own. */
export function appended(text: string, lines: string): Insertion {
  const gap = text === "" || text.endsWith("\n") ? "" : "\n";
  return { offset: text.length, text: `${gap}${lines}\n` };
}
