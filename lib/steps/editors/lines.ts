// Finding and removing lines, in text whose every line ends with "\n".

import { indentAt, lineStart } from "../../base/lines.ts";
import { type Range, replace, type Splice } from "./editor.ts";

/** Where the "\n" of the line at `at` is. */
export function lineEnd(text: string, at: number): number {
  return text.indexOf("\n", at);
}

export function startsLine(text: string, at: number): boolean {
  return lineStart(text, at) + indentAt(text, at).length === at;
}

/** Indents every line but the first. */
export function indent(text: string, by: string): string {
  return text.replace(/\n(?=[^\n])/g, `\n${by}`);
}

export function dedent(text: string, by: string): string {
  return text.replaceAll(`\n${by}`, "\n");
}

/** Removes something that starts its line. A comment after it stays, on a line of its own. */
export function removeLines(text: string, { start, end }: Range): Splice {
  const rest = text.slice(end, lineEnd(text, end));
  return rest.trim() === ""
    ? replace({ start: lineStart(text, start), end: end + rest.length + 1 })
    : replace({ start, end: end + rest.length - rest.trimStart().length });
}

/** Adds a section at the end, after an empty line. */
export function appendSection(text: string, section: string): Splice {
  return { start: text.length, end: text.length, text: `${text && "\n"}${section}\n` };
}

/** The reverse of `appendSection`. */
export function removeSection(text: string, section: Range): Splice {
  const { start, end } = removeLines(text, section);
  const followsGap = text[end - 1] === "\n" && start > 0 &&
    lineStart(text, start - 1) === start - 1;
  return replace({ start: followsGap ? start - 1 : start, end });
}

/** The start of the line at `at`, or of the comments directly above it. */
export function aboveComments(text: string, at: number, comment: RegExp): number {
  let start = lineStart(text, at);
  while (start > 0 && comment.test(text.slice(lineStart(text, start - 1), start))) {
    start = lineStart(text, start - 1);
  }
  return start;
}
