// The two things that can move, a home and a repository, and what each move does to paths.

import { rebase, within } from "../../base/paths.ts";
import type { RepositoryMove } from "../memory.ts";

/** What became of each sort of path. */
export interface Relocation {
  destination(path: string): string;
  source(path: string): string;
  ruleFile(path: string): string;
  /** Whether a destination, by its old name, may be some other home's by now. */
  leavesBehind?(path: string, by: { sudo?: boolean }): boolean;
  /** Whether the links that this rule file made, by its old name, may point to the old place. */
  strandsLinks(file: string): boolean;
}

/** Every sort of path gets the name that `rename` gives it, and nothing else changes. */
export function renaming(rename: (path: string) => string): Relocation {
  return { destination: rename, source: rename, ruleFile: rename, strandsLinks: () => false };
}

/** The same home by another name. All that it owned is still its own. */
export function homeRenamed(from: string, to: string): Relocation {
  return { ...renaming((path) => rebase(from, to, path)), strandsLinks: () => true };
}

/** A move or a copy. Which it was cannot be known, so what lay outside is left to the old home. */
export function homeMoved(from: string, to: string): Relocation {
  return { ...homeRenamed(from, to), leavesBehind: (path) => !within(from, path) };
}

export function repositoryMoved({ file, folder, partial }: RepositoryMove): Relocation {
  const inFolder = (path: string) => rebase(...folder, path);
  const ruleFile = (path: string) => path === file[0] ? file[1] : partial ? path : inFolder(path);
  return {
    destination: partial ? (path) => path : inFolder,
    source: inFolder,
    ruleFile,
    strandsLinks: (path) => ruleFile(path) !== path,
  };
}
