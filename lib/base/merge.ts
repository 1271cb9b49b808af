// Differences and three-way merges. It loads libraries: import it lazily.

import { diff3Merge } from "npm:node-diff3@3.2.1";
import { joinBytes } from "./bytes.ts";
import { diffArrays } from "./diff_library.ts";
import { hashLines, linesOf, splitHashes } from "./line_hashes.ts";

/** The items from `start` up to `end` gave way to the new ones from `newStart` up to `newEnd`. */
export interface Difference {
  readonly start: number;
  readonly end: number;
  readonly newStart: number;
  readonly newEnd: number;
}

/** Lines that both sides have changed. `line` is where they start in `ours`, from 1. */
export interface Overlap {
  readonly line: number;
  readonly ours: Uint8Array;
  readonly theirs: Uint8Array;
}

/** Beyond this many added and removed items, a search takes seconds. */
const MOST_EDITS = 4000;

export function differences(old: readonly string[], now: readonly string[]): Difference[] {
  const parts = diffArrays([...old], [...now], { maxEditLength: MOST_EDITS });
  if (!parts) return [{ start: 0, end: old.length, newStart: 0, newEnd: now.length }];
  const found: Difference[] = [];
  let [end, newEnd] = [0, 0];
  for (const { added, removed, count } of parts) {
    const [start, newStart] = [end, newEnd];
    if (!added) end += count;
    if (!removed) newEnd += count;
    if (!added && !removed) continue;
    const first = found.at(-1)?.end === start ? found.pop()! : { start, newStart };
    found.push({ ...first, end, newEnd });
  }
  return found;
}

/**
 * Merges two versions of a file. Every line of the result is in one of them, so of their common
 * `base` it needs only what `hashLines` gave. `merged` is good only if there are no overlaps.
 */
export function merge(
  base: string,
  ours: Uint8Array,
  theirs: Uint8Array,
): { merged: Uint8Array; overlaps: Overlap[] } {
  const lines = new Map<string, Uint8Array>();
  const original = splitHashes(base);
  const o = original.map((_, at) => String(at));
  // diff3 takes minutes over many equal lines, so each line of the base goes by its number.
  const keysOf = (bytes: Uint8Array) => {
    const hashes = splitHashes(hashLines(bytes));
    const keys = differences(original, hashes).reduceRight(
      (keys, { start, end, newStart, newEnd }) =>
        keys.slice(0, start).concat(hashes.slice(newStart, newEnd), keys.slice(end)),
      o,
    );
    linesOf(bytes).forEach((line, at) => lines.set(keys[at]!, line));
    return keys;
  };
  const bytesOf = (keys: readonly string[]) => joinBytes(keys.map((key) => lines.get(key)!));
  const [a, b] = [keysOf(ours), keysOf(theirs)];
  const [head, tail] = commonEnds([a, o, b]);
  const middle = (items: string[]) => items.slice(head, items.length - tail);

  const overlaps: Overlap[] = [];
  const merged = diff3Merge(middle(a), middle(o), middle(b)).flatMap(({ ok, conflict }) => {
    if (!conflict) return ok!;
    const { a, o, b, aIndex } = conflict;
    const settled = mergeNeighbours(o, a, b) ?? mergeNeighbours(o, b, a);
    if (!settled) overlaps.push({ line: head + aIndex + 1, ours: bytesOf(a), theirs: bytesOf(b) });
    return settled ?? [];
  });
  return {
    merged: bytesOf([...a.slice(0, head), ...merged, ...a.slice(a.length - tail)]),
    overlaps,
  };
}

/**
 * diff3 takes changes that merely touch for a conflict, but in a file of settings each line stands
 * alone. This merges them if `one` only rewrote lines in place, and `other` left those alone.
 */
function mergeNeighbours(base: string[], one: string[], other: string[]): string[] | undefined {
  const isInPlace = ({ start, end, newStart, newEnd }: Difference) =>
    start === newStart && end === newEnd;
  if (!differences(base, one).every(isInPlace)) return undefined;
  const merged = [...one];
  for (const { start, end, newStart, newEnd } of differences(base, other).reverse()) {
    if (base.slice(start, end).some((line, at) => line !== one[start + at])) return undefined;
    merged.splice(start, end - start, ...other.slice(newStart, newEnd));
  }
  return merged;
}

/** How many items all of `lists` start with, and end with. The library is slow on long lists. */
function commonEnds(lists: readonly (readonly string[])[]): [head: number, tail: number] {
  const shortest = Math.min(...lists.map(({ length }) => length));
  const agree = (index: number) => lists.every((list) => list.at(index) === lists[0]!.at(index));
  let [head, tail] = [0, 0];
  while (head < shortest && agree(head)) head++;
  while (head + tail < shortest && agree(-1 - tail)) tail++;
  return [head, tail];
}
