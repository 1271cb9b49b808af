// Finds a home's own part of a state folder. The first home to use the folder has its top, and each
// further one that shares it has a folder in `homes/`.

import { fingerprint } from "../../base/fingerprint.ts";
import { orElse } from "../../base/or_else.ts";
import { child, rebase, relative, within } from "../../base/paths.ts";
import type { Files } from "../../model/files.ts";
import { type Memory, NO_MEMORY, readMemory } from "../memory.ts";
import { Records } from "../records.ts";
import { asWritten } from "../stamp.ts";
import { examineVersion1 } from "../version1.ts";
import { isCopy, isGone, isSameEntry, resembles } from "./disk_checks.ts";

export interface HomeFolder {
  readonly folder: string;
  /** What its `state.json` holds. */
  readonly saved?: Memory;
  /** The same, with what version 1 left unsaid. Its paths are for `memory.home`. */
  readonly memory: Memory;
}

/** `home` is resolved. Nothing is written. */
export function findHomeFolder(state: string, home: string, files: Files): HomeFolder {
  const resolved = files.resolve(state);
  const open = (folder: string): HomeFolder => {
    const saved = readMemory(folder);
    const memory = saved?.home !== undefined
      ? saved
      : completed(folder, saved ?? NO_MEMORY, home, within(home, resolved), files);
    return { folder, saved, memory };
  };
  const top = open(state);
  if (top.memory.home === home) return top;

  const homes = child(state, "homes");
  const names = files.list(homes).filter((name) => /^[0-9a-f]{16}$/.test(name));
  const all = [top, ...names.map((name) => open(child(homes, name)))];
  const own = all.find(({ memory }) => memory.home === home) ??
    all.find(({ memory }) => memory.home !== undefined && isSameEntry(files, memory.home, home)) ??
    all.find(({ memory }) => cameAlong(memory, resolved, home)) ??
    all.find((candidate) => hasMovedTo(home, candidate, resolved, files));
  if (own) return own;
  // A home that has moved away keeps the folder that was named after its first place.
  let name = fingerprint([home]);
  while (names.includes(name)) name = fingerprint([name]);
  return { folder: child(homes, name), memory: { ...NO_MEMORY, home } };
}

/** For version 1, for a new folder, and for one whose `state.json` was moved away. */
function completed(
  folder: string,
  memory: Memory,
  home: string,
  holdsState: boolean,
  files: Files,
): Memory {
  if (isGone(files, folder)) return { ...memory, home };
  const stamped = orElse(undefined, () => new Records(asWritten(folder)).writtenFor);
  const { origin, ruleFiles } = examineVersion1(folder, files, stamped ?? home, holdsState);
  const known = [...ruleFiles, ...Object.keys(memory.machines), memory.file ?? ""].filter(Boolean);
  return {
    ...memory,
    home: stamped ?? origin.home ?? (holdsState ? home : undefined),
    repositories: Object.fromEntries(known.map((file) => [file, {}])),
    version1: known.length > 0 ? origin : undefined,
  };
}

/** Whether the state folder has travelled with the home: in it, or beside it. */
function cameAlong({ home: old, stateFolder }: Memory, state: string, home: string): boolean {
  if (stateFolder === undefined) return within(home, state);
  return stateFolder !== state && old !== undefined &&
    (relative(old, stateFolder) === relative(home, state) ||
      (within(old, stateFolder) && within(home, state)));
}

/** Whether most of what a home owned is in `home`, and that home has no use for this folder. */
function hasMovedTo(
  home: string,
  { folder, memory: { home: old, stateFolder, file } }: HomeFolder,
  state: string,
  files: Files,
): boolean {
  if (old === undefined) return false;
  // Version 1 did not say where its folder was.
  const hasTravelled = stateFolder === undefined
    ? isCopy(child(folder, "state.json"))
    : stateFolder !== state;
  if (!hasTravelled && !isGone(files, old)) return false;
  const records = orElse(undefined, () => new Records(asWritten(folder)));
  const isInOld = (path: string) => within(old, path);
  const made = [...records?.owned ?? []]
    .filter(([path, { made }]) => isInOld(path) && made.kind !== "folder")
    .map(([path, { made }]) => resembles(files, rebase(old, home, path), made));
  // Scripts' targets and the rule file are known by name alone.
  const named = [...records?.recipeKeys() ?? [], file ?? ""].filter(isInOld)
    .map((path) => !isGone(files, rebase(old, home, path)));
  const signs = [...made, ...named];
  return signs.length > 0 && signs.filter(Boolean).length >= signs.length / 2;
}
