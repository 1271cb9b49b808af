// Recognizes a repository that dmk knew by another path.

import { basename, dirname, rebase, within } from "../../base/paths.ts";
import type { Files } from "../../model/files.ts";
import type { Memory, Repository, RepositoryMove } from "../memory.ts";
import { type Ownership, recordedSources } from "../ownership.ts";
import { relocateMemory } from "../relocation.ts";
import { haveSameBytes, identityOf, isGone, isSameEntry } from "./disk_checks.ts";
import { repositoryMoved } from "./moves.ts";

export interface Surroundings {
  readonly files: Files;
  readonly home: string;
  /** Reads the records, which only a repository that is missing calls for. */
  owned(): ReadonlyMap<string, Ownership>;
}

/** `memory` with the rule file `file` in it, in place of any that it turns out to be. */
export function withRepository(memory: Memory, file: string, around: Surroundings): Memory {
  const { files } = around;
  const known = memory.repositories[file];
  const others = Object.keys(memory.repositories).filter((other) => other !== file);
  const repository: Repository = {
    fileId: identityOf(file),
    folderId: identityOf(dirname(file)),
    fileless: isGone(files, file) || undefined,
    copyOf: known ? known.copyOf : others.find((other) => haveSameBytes(files, other, file)),
  };
  // Of several that fit, the one that was built last is the likeliest.
  others.sort((a, b) => Number(b === memory.file) - Number(a === memory.file));
  const former = others.find((other) => hasBecome(memory, other, file, repository, around));
  const moved = former === undefined ? memory : withMove(memory, former, file, around);
  if (former !== undefined) Object.assign(repository, { copyOf: undefined });
  return { ...moved, repositories: { ...moved.repositories, [file]: repository } };
}

/** `memory` once all that the rule file `from` had belongs to `to`. */
export function withMove(memory: Memory, from: string, to: string, around: Surroundings): Memory {
  const move: RepositoryMove = {
    id: Math.max(Date.now(), (memory.moves.at(-1)?.id ?? 0) + 1),
    file: [from, to],
    ...foldersOf(from, to, around),
  };
  return { ...relocateMemory(repositoryMoved(move), memory), moves: [...memory.moves, move] };
}

/** Whether nothing is left of the repository under this name. */
export function isMissing({ repositories }: Memory, file: string, files: Files): boolean {
  return isGone(files, repositories[file]?.fileless ? dirname(file) : file);
}

function hasBecome(
  memory: Memory,
  old: string,
  file: string,
  now: Repository,
  around: Surroundings,
): boolean {
  const { files } = around;
  const then = memory.repositories[old]!;
  const isSame = (id: "fileId" | "folderId") => now[id] !== undefined && now[id] === then[id];
  const hasSameName = basename(old) === basename(file);
  if (isSameEntry(files, old, file)) return true;
  if (hasSameName && isSameEntry(files, dirname(old), dirname(file))) return true;
  if (!isMissing(memory, old, files)) return false;
  if (isSame("fileId")) return true;
  if (!hasSameName) return false;
  if (isSame("folderId") || now.copyOf === old) return true;

  // A new clone, or a move to another disk, can only be told by the files that it holds.
  const owned = [...around.owned()];
  if (owned.some(([, record]) => record.file === file)) return false;
  const [from, to] = foldersOf(old, file, around).folder;
  const sources = owned.filter(([, record]) => record.file === old)
    .flatMap(([path, record]) => [...recordedSources(path, record)])
    .filter((source) => within(from, source));
  if (sources.length === 0) return memory.file === old && !(file in memory.repositories);
  const found = sources.filter((source) => !isGone(files, rebase(from, to, source)));
  return found.length >= sources.length / 2;
}

/** The folder that took a rule file along, which may lie above the file's own. */
function foldersOf(
  oldFile: string,
  file: string,
  { files, home }: Surroundings,
): Pick<RepositoryMove, "folder" | "partial"> {
  let [from, to] = [dirname(oldFile), dirname(file)];
  // The rest of the home did not move with a rule file that was kept at its top.
  if (within(from, home)) return { folder: [to, to], partial: true };
  const hasLeft = (old: string, now: string) =>
    !within(old, home) && (isGone(files, old) || isSameEntry(files, old, now));
  if (!hasLeft(from, to)) return { folder: [from, to], partial: true };
  while (from !== to && basename(from) === basename(to) && hasLeft(dirname(from), dirname(to))) {
    [from, to] = [dirname(from), dirname(to)];
  }
  return { folder: [from, to] };
}
