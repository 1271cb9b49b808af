// Where dmk keeps its state and its cache in a home. It makes `~/.local` and `~/.cache` for them
// before any rule runs, so while such a folder holds nothing else, it counts as not there yet.

import { absolute, below, child, sep, within } from "../base/paths.ts";
import type { Files } from "./files.ts";

export interface OwnFolder {
  readonly usual: string;
  /** Where it goes if a rule wants a link or file in place of a folder above it. */
  readonly spare: string;
}

/** The executable's header, `scripts/executable/header.sh`, names the cache's two places too. */
export function ownFolders(home: string): { state: OwnFolder; cache: OwnFolder } {
  return {
    state: { usual: absolute(home, ".local/state/dmk"), spare: absolute(home, ".dmk-state") },
    cache: { usual: absolute(home, ".cache/dmk"), spare: absolute(home, ".dmk-cache") },
  };
}

/** The folder of dmk's that is all there is in the resolved `path`, if there is one. */
export function soleOccupant(
  { files, home, state: statePath }: { files: Files; home: string; state: string },
  path: string,
): OwnFolder | undefined {
  const { state, cache } = ownFolders(files.resolve(home));
  const [own] = [state, cache].filter(({ usual }) => within(path, usual) && path !== usual);
  if (!own || within(path, files.resolve(home))) return undefined;
  // A state folder that the user has placed stays where it is.
  const realState = files.resolve(statePath);
  const mayMove = own === state
    ? realState === state.usual || realState === state.spare
    : !within(path, realState);
  // A run that was killed may have moved the folder, and not yet removed those above it.
  const isInOnePlace = () => !files.look(own.usual) !== !files.look(own.spare);
  return mayMove && holdsOnly(files, path, own.usual) && isInOnePlace() ? own : undefined;
}

/** Whether the folder `top` holds nothing but the folders that lead to `inner`. */
export function holdsOnly(files: Files, top: string, inner: string): boolean {
  let folder = top;
  for (const name of below(top, inner).split(sep)) {
    if (files.look(folder)?.kind !== "folder") return false;
    const names = files.list(folder);
    if (names.length === 0) return true;
    if (names.length > 1 || names[0] !== name) return false;
    folder = child(folder, name);
  }
  return files.look(inner)?.kind === "folder";
}
