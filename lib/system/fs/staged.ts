// What staged operations will leave at their paths.

import { basename, child, dirname } from "../../base/paths.ts";
import type { Entry } from "../../model/files.ts";
import type { Put } from "./operation.ts";

export interface StagedEntry {
  readonly entry?: Entry;
  readonly target?: string;
  readonly bytes?: Uint8Array;
  /** Where its content or entries are on the disk. */
  readonly onDisk?: string;
}

export const ABSENT: StagedEntry = {};

/** Nothing goes by a link's own time, so all share one entry. */
const LINK: Entry = { kind: "link", mode: 0o777, size: 0, modified: 0, device: 0, inode: 0 };

/** What is at a path now, staged or not. */
type Finder = (path: string, options?: { follow: boolean }) => StagedEntry;

/** Its paths are resolved. */
export class StagedEntries {
  readonly #folders = new Map<string, Map<string, StagedEntry>>();

  in(folder: string): ReadonlyMap<string, StagedEntry> | undefined {
    return this.#folders.get(folder);
  }

  set(path: string, staged: StagedEntry): void {
    const folder = dirname(path);
    const names = this.#folders.get(folder) ?? new Map<string, StagedEntry>();
    this.#folders.set(folder, names.set(basename(path), staged));
  }

  forgetBelow(path: string): void {
    this.#folders.get(path)?.forEach((_, name) => this.forgetBelow(child(path, name)));
    this.#folders.delete(path);
  }
}

/** Nothing for a `put` that changes no entry. */
export function outcomeOf(path: string, put: Put, find: Finder): StagedEntry | undefined {
  switch (put.kind) {
    case "link":
      return { entry: LINK, target: put.target };
    case "hard link":
      return find(put.source);
    case "replica":
      return put.from ? find(put.from) : { entry: newEntry("folder", 0o755) };
    case "folder":
      return { entry: newEntry("folder", put.mode ?? 0o755) };
    case "file": {
      const { content, mode } = put;
      if (content === "unknown") return { entry: newEntry("file", mode) };
      if (content instanceof Uint8Array) {
        return { entry: newEntry("file", mode, content.length), bytes: content };
      }
      const source = find(content.copyOf, { follow: true });
      return { ...source, entry: newEntry("file", mode, source.entry?.size) };
    }
    case "mode": {
      const present = find(path);
      return { ...present, entry: present.entry && { ...present.entry, mode: put.mode } };
    }
    case "nothing":
    case "no folder":
      return ABSENT;
    case "commit":
      return undefined;
  }
}

function newEntry(kind: Entry["kind"], mode: number, size = 0): Entry {
  return { kind, mode, size, modified: Date.now(), device: 0, inode: 0 };
}
