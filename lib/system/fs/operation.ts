// One decided change to one path: what the engine hands to a System.

import type { Entry } from "../../model/files.ts";
import type { PartEdits } from "../../model/part.ts";
import type { Ownership } from "../../state/ownership.ts";
import type { Snapshot } from "../../state/snapshot.ts";
import type { Owner } from "./disk.ts";

export interface Operation {
  /** With the links in its parent folders resolved. */
  readonly path: string;
  readonly rule: string;
  /** What the decision saw there. If that has changed by the time it is acted on, it fails. */
  readonly before?: Entry;
  readonly put: Put;
  /** What the path will be; nothing for a removal. */
  readonly after?: Snapshot;
  /** The path's record from now on. */
  readonly ownership?: Ownership;
  /** `before` is not dmk's own, so nothing could make it again. */
  readonly foreign?: boolean;
  readonly sudo?: boolean;
  /** How `put` differs from the file that is there, if only in parts that are dmk's. */
  readonly parts?: PartEdits;
}

export type Put =
  | { readonly kind: "link"; readonly target: string; readonly toFolder: boolean }
  | { readonly kind: "hard link"; readonly source: string }
  | { readonly kind: "file"; readonly content: Content; readonly mode: number }
  | { readonly kind: "folder"; readonly mode?: number; readonly owner?: Owner }
  | Replica
  | { readonly kind: "nothing" }
  // The rest displace nothing, so they need no backup.
  | { readonly kind: "no folder" }
  | { readonly kind: "mode"; readonly mode: number }
  | { readonly kind: "commit"; readonly from: string; readonly to: string };

/** A file, link or tree from elsewhere. */
export interface Replica {
  readonly kind: "replica";
  /** A preview of a clone has none. */
  readonly from?: string;
  readonly move?: boolean;
  /** The mode for a scratch clone, before it is moved. */
  readonly mode?: number;
  /** `from` is a backup. It keeps its owners, and is moved if it cannot be copied. */
  readonly restores?: boolean;
}

/** Bytes, a file that holds them, or, in a preview, what a download or script would produce. */
export type Content = Uint8Array | { readonly copyOf: string } | "unknown";

/** For an operation that displaces nothing, what is needed to take it back. */
export function inPlaceState({ put, before }: Operation): Snapshot | undefined {
  if (put.kind === "commit") return { kind: "clone", commit: put.from };
  if (put.kind === "mode" || put.kind === "no folder") {
    return { kind: "folder", mode: before?.mode };
  }
  return undefined;
}

/** Whether two looks at a path saw the same, untouched, thing. */
export function sameEntry(a: Entry | undefined, b: Entry | undefined): boolean {
  if (a === undefined || b === undefined) return a === b;
  return a.kind === b.kind && a.inode === b.inode &&
    (a.kind === "folder" || (a.size === b.size && a.modified === b.modified));
}
