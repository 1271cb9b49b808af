// Finds what was edited in a generated text, without ever touching the parts that were computed.
// Lines are paired first, so that a value is only looked for on the line where it stood.

import { differences } from "../../base/merge.ts";

export interface Range {
  readonly start: number;
  readonly end: number;
}

/** `text` takes the place of a range of the old text. */
export interface Edit extends Range {
  readonly text: string;
  /** The line of the new text that it is on or starts, from 1. */
  readonly line: number;
  /** It adds or removes whole lines. */
  readonly wholeLines: boolean;
}

export interface Value extends Range {
  readonly secret: boolean;
}

interface Line extends Range {
  readonly text: string;
  /** The computed values on it, by their offsets in the line. */
  readonly values: readonly Value[];
}

/** Beyond this many candidate pairs, the lines of a hunk are paired in order. */
const MOST_PAIRS = 250_000;

/** An edit overlaps one of `values`, which are in order, only if that value itself was changed. */
export function editsBetween(old: string, now: string, values: readonly Value[]): Edit[] {
  const [before, after] = [linesOf(old, values), linesOf(now, [])];
  const texts = (lines: readonly Line[]) => lines.map(({ text }) => text);
  const edits: Edit[] = [];
  for (const hunk of differences(texts(before), texts(after))) {
    const pairs = pair(before.slice(hunk.start, hunk.end), after.slice(hunk.newStart, hunk.newEnd))
      .map(([from, to]) => [hunk.start + from, hunk.newStart + to] as const);
    let [from, to] = [hunk.start, hunk.newStart];
    for (const [nextFrom, nextTo] of [...pairs, [hunk.end, hunk.newEnd] as const]) {
      if (nextFrom > from || nextTo > to) {
        const [start, end] = [from, nextFrom].map((at) => before[at]?.start ?? old.length);
        const text = texts(after.slice(to, nextTo)).join("");
        edits.push({ start: start!, end: end!, text, line: to + 1, wholeLines: true });
      }
      if (nextFrom === hunk.end) break;
      const { start: offset } = before[nextFrom]!;
      for (const { start, end, text } of editsInLine(before[nextFrom]!, after[nextTo]!.text)) {
        const place = { start: offset + start, end: offset + end };
        edits.push({ ...place, text, line: nextTo + 1, wholeLines: false });
      }
      [from, to] = [nextFrom + 1, nextTo + 1];
    }
  }
  return edits;
}

function linesOf(whole: string, values: readonly Value[]): Line[] {
  let first = 0;
  return Array.from(whole.matchAll(/[^\n]*\n|[^\n]+/g), ({ 0: text, index: start }) => {
    const end = start + text.length;
    while (first < values.length && values[first]!.end <= start) first++;
    const own: Value[] = [];
    for (let at = first; at < values.length && values[at]!.start < end; at++) {
      const value = values[at]!;
      const [from, to] = [Math.max(value.start, start), Math.min(value.end, end)];
      if (from < to) own.push({ ...value, start: from - start, end: to - start });
    }
    return { start, end, text, values: own };
  });
}

function tokensOf(text: string): string[] {
  return text.match(/[\p{L}\p{N}_]+|[ \t]+|[^]/gu) ?? [];
}

/** Which old line became which new one: the pairs, in order, that share the most literal text. */
function pair(old: readonly Line[], now: readonly Line[]): (readonly [number, number])[] {
  if (old.length * now.length > MOST_PAIRS) {
    return old.slice(0, now.length).map((_, at) => [at, at]);
  }
  const tokens = now.map(({ text }) => new Set(tokensOf(text)));
  const likeness = old.map((line) => {
    const literal = literalsOf(line).flatMap(({ start, end }) =>
      tokensOf(line.text.slice(start, end)).filter((token) => token.trim() !== "")
    );
    const values = line.values.map(({ start, end }) => line.text.slice(start, end));
    // A value that turns up on another line must count for less than any literal text.
    return now.map(({ text }, at) =>
      1 + values.filter((value) => text.includes(value)).length +
      100 * literal.reduce((sum, token) => sum + (tokens[at]!.has(token) ? token.length : 0), 0)
    );
  });
  const best = Array.from({ length: old.length + 1 }, () => new Float64Array(now.length + 1));
  const paired = (a: number, b: number) => likeness[a]![b]! + best[a + 1]![b + 1]!;
  for (let a = old.length - 1; a >= 0; a--) {
    for (let b = now.length - 1; b >= 0; b--) {
      best[a]![b] = Math.max(paired(a, b), best[a + 1]![b]!, best[a]![b + 1]!);
    }
  }
  const pairs: [number, number][] = [];
  for (let [a, b] = [0, 0]; a < old.length && b < now.length;) {
    if (best[a]![b] === paired(a, b)) pairs.push([a++, b++]);
    else if (best[a]![b] === best[a + 1]![b]) a++;
    else b++;
  }
  return pairs;
}

/** What is before, between and after a line's values. */
function literalsOf({ text, values }: Line): Range[] {
  return [0, ...values.map(({ end }) => end)]
    .map((start, at) => ({ start, end: values[at]?.start ?? text.length }));
}

type LineEdit = Range & { readonly text: string };

function editsInLine(line: Line, now: string): LineEdit[] {
  const edits: LineEdit[] = [];
  let from = 0;
  for (const [at, literal] of literalsOf(line).entries()) {
    const value = line.values[at];
    const to = value ? locate(line, value, now, from) : now.length;
    if (to === undefined) return [{ ...value!, text: "" }];
    const old = tokensOf(line.text.slice(literal.start, literal.end));
    const tokens = tokensOf(now.slice(from, to));
    const offset = (count: number) => literal.start + old.slice(0, count).join("").length;
    for (const { start, end, newStart, newEnd } of differences(old, tokens)) {
      const text = tokens.slice(newStart, newEnd).join("");
      edits.push({ start: offset(start), end: offset(end), text });
    }
    from = to + (value ? value.end - value.start : 0);
  }
  return edits;
}

/** Where `value` stands in the edited line, whole and among the most of its old surroundings. */
function locate({ text: old }: Line, value: Value, now: string, from: number): number | undefined {
  const text = old.slice(value.start, value.end);
  let best: { at: number; score: number } | undefined;
  for (let at = now.indexOf(text, from); at !== -1; at = now.indexOf(text, at + 1)) {
    const end = at + text.length;
    const isWhole = endsValue(value, old[value.start - 1], now[at - 1]) &&
      endsValue(value, old[value.end], now[end]) && !gainsWord(old, value, now.slice(end));
    if (!isWhole) continue;
    let [left, right] = [0, 0];
    while (left < at && now[at - 1 - left] === old[value.start - 1 - left]) left++;
    while (end + right < now.length && now[end + right] === old[value.end + right]) right++;
    // The start of a line, such as a setting's name, says more than its end.
    const score = 2 * left + right + (at === value.start ? 1 : 0);
    if (!best || score > best.score) best = { at, score };
  }
  return best?.at;
}

/** Whether a value still ends at its new neighbour. `vim` does not in `nvim`, nor `1` in `1.5`. */
function endsValue({ secret }: Value, was: string | undefined, now: string | undefined): boolean {
  if (now === was || now === undefined || /[\s"']/.test(now)) return true;
  if (secret) return false;
  return /[`()[\]{}<>,;:=/\uFEFF]/.test(now) || /^\p{L}{2}$/u.test(now + (was ?? " "));
}

/** `name = Ada Lovelace` is a new value for `name = {{ NAME }}`, and no literal text after it. */
function gainsWord(old: string, { start, end }: Value, rest: string): boolean {
  return /[=:]\s*["']?$/.test(old.slice(0, start)) && /^["']?\s*$/.test(old.slice(end)) &&
    /^ [\p{L}\p{N}]/u.test(rest);
}
