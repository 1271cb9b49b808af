// What records and journals need of the state folder that they are in.

import type { Relocation } from "./relocation/moves.ts";

/** Saved with every path, to say how things stood when it was written. */
export interface Stamp {
  /** The home, resolved. Version 1 did not say. */
  readonly home?: string;
  /** The id of the latest move of a repository that was known. */
  readonly lastMove?: number;
}

export interface StampedFolder {
  /** Where this home's files are. */
  readonly folder: string;
  /** For what is written now. */
  readonly stamp: Stamp;
  /** What has become of the paths that were written under `stamp`, in order. Usually nothing. */
  relocationsSince(stamp: Stamp): readonly Relocation[];
  /** If the home's disk ignores case: how it spells a path now. */
  readonly respell?: (path: string) => string;
}

/** For reading a folder's paths as they were written. */
export function asWritten(folder: string): StampedFolder {
  return { folder, stamp: {}, relocationsSince: () => [] };
}
