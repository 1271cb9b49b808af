// Adds and removes the members of `{ a, b }`, which JSON, TOML and YAML all have.

import { indentAt, lineStart } from "../../base/lines.ts";
import { insert, type Range, replace, type Splice } from "./editor.ts";
import { indent, lineEnd, removeLines, startsLine } from "./lines.ts";

export interface Braces extends Range {
  readonly members: readonly Range[];
  /** Matches, stickily, any run of white space and comments. */
  readonly trivia: RegExp;
}

export const HASH_TRIVIA = /(?:\s|#.*)*/y;

/** `member` may have several lines if `hasLines`. */
export function addMember(text: string, braces: Braces, member: string): Splice[] {
  const last = braces.members.at(-1);
  if (!last) return [insert(braces.start + 1, member)];
  const comma = commaAfter(text, braces, last);
  if (!hasLines(text, braces)) return [insert(last.end, `, ${member}`)];
  const line = indent(`\n${member}`, indentAt(text, last.start));
  const end = endOfLine(text, braces, comma?.end ?? last.end);
  if (end === undefined) return [insert(last.end, `,${line}`)];
  return comma ? [insert(end, `${line},`)] : [insert(last.end, ","), insert(end, line)];
}

/** Whether members stand on lines of their own. */
export function hasLines(text: string, { members }: Braces): boolean {
  return members.length > 0 && startsLine(text, members.at(-1)!.start);
}

export function removeMember(text: string, braces: Braces, index: number): Splice[] {
  const [member, previous] = [braces.members[index]!, braces.members[index - 1]];
  const after = commaAfter(text, braces, member);
  const before = previous && commaAfter(text, braces, previous);
  const isBlank = (start: number, end: number) => text.slice(start, end).trim() === "";
  const withComma = after && isBlank(member.end, after.start)
    ? { start: member.start, end: after.end }
    : undefined;
  const own = withComma ?? member;
  const commas = withComma ? [] : [after ?? before].flatMap((it) => it ? [replace(it)] : []);
  if (startsLine(text, member.start) && endOfLine(text, braces, own.end) !== undefined) {
    return [removeLines(text, own), ...commas];
  }
  if (before && isBlank(before.end, member.start)) {
    return [replace({ start: before.start, end: member.end })];
  }
  const spaces = withComma ? /^ */.exec(text.slice(own.end, braces.end))![0].length : 0;
  return [replace({ start: own.start, end: own.end + spaces }), ...commas];
}

/** Gives braces with no members their first, on a line of its own. */
export function openUp(text: string, { start, end }: Range, member: string, unit: string): Splice {
  const outer = indentAt(text, start);
  const line = indent(`\n${member}`, outer + unit);
  return startsLine(text, end - 1)
    ? insert(lineStart(text, end - 1) - 1, line)
    : insert(end - 1, `${line}\n${outer}`);
}

function skipTrivia(text: string, { trivia }: Braces, at: number): number {
  trivia.lastIndex = at;
  return at + trivia.exec(text)![0].length;
}

function commaAfter(text: string, braces: Braces, { end }: Range): Range | undefined {
  const start = skipTrivia(text, braces, end);
  return text[start] === "," ? { start, end: start + 1 } : undefined;
}

/** The end of the line at `at`, if only whole comments come before it. */
function endOfLine(text: string, braces: Braces, at: number): number | undefined {
  const rest = text.slice(at, lineEnd(text, at));
  return skipTrivia(rest, braces, 0) === rest.length ? at + rest.length : undefined;
}
