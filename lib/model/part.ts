// A part of a file that is not dmk's: a block between markers, or a key in a settings file.

import { fingerprint } from "../base/fingerprint.ts";

export const KEY_FORMATS = ["json", "toml", "yaml", "ini"] as const;

/** How the parts of a file are found. */
export type Syntax = "block" | typeof KEY_FORMATS[number];

/** A block's name, or the names that lead to a value through nested tables. */
export type Key = readonly string[];

/** How a step's SOURCE is read. */
export interface Reading {
  /** A block, or keys in one of the formats. */
  readonly syntax: Syntax;
  /** Tells the blocks of one file apart. */
  readonly name?: string;
  /** What opens a comment, then a space and what closes it, if anything does. */
  readonly comment?: string;
  /** A new block goes first in its file, and not last. */
  readonly top?: boolean;
}

/** A change to one part, by the hashes of its values. */
export interface PartEdit {
  readonly key: Key;
  readonly before?: string;
  readonly after?: string;
  /** It replaced what was never dmk's. */
  readonly foreign?: boolean;
}

/** What one write did to the parts of a file. */
export interface PartEdits {
  readonly syntax: Syntax;
  readonly edits: readonly PartEdit[];
  readonly scaffolding: Scaffolding;
}

export function keyId(key: Key): string {
  return JSON.stringify(key);
}

export function sameKey(a: { readonly key: Key }, b: { readonly key: Key }): boolean {
  return a.key.length === b.key.length && startsWith(a.key, b.key);
}

/** How every editor gives a table with no keys. */
export const EMPTY_TABLE = "{}";

/** Records hold this, and never a value. */
export function hashOf({ data }: { readonly data: string }): string {
  return fingerprint([data]);
}

/** An empty table asks only that there be a table, so it agrees with any key inside it. */
export function holdsAnyKeys({ hash }: { readonly hash: string }): boolean {
  return hash === hashOf({ data: EMPTY_TABLE });
}

export function startsWith(key: Key, prefix: Key): boolean {
  return prefix.every((name, depth) => key[depth] === name);
}

/** Whether one key is the other, or lies in it. */
export function overlap(a: Key, b: Key): boolean {
  return startsWith(a, b) || startsWith(b, a);
}

export function describePart(syntax: Syntax, key: Key): string {
  if (syntax === "block") return key[0] ? `the block \`${key[0]}\`` : "the block";
  return `\`${key.join(syntax === "ini" ? " " : ".")}\``;
}

/** A table that dmk filled: one that it added, or an empty one that was written as `text`. */
export interface FilledTable {
  readonly syntax: Syntax;
  readonly key: Key;
  readonly text?: string;
}

/** What was done to make room for parts, and is taken back once they have gone. */
export interface Scaffolding {
  readonly tables: readonly FilledTable[];
  /** The fingerprint of a last line that was given a line end, for a block to follow it. */
  readonly endedLine?: string;
}
