// Makes one operation real. At every instant, what stood at the path is there or in its backup.

import { fingerprint } from "../../base/fingerprint.ts";
import { child, dirname } from "../../base/paths.ts";
import type { Entry } from "../../model/files.ts";
import { errorCode, isDenied } from "../../model/os_error.ts";
import { Problem } from "../../model/problem.ts";
import { moveHead } from "../git/clone.ts";
import { checkFolder, type Disk, localDisk, type Owner } from "./disk.ts";
import { checkNoMount } from "./mounts.ts";
import { type Operation, type Put, sameEntry } from "./operation.ts";

type Env = Readonly<Record<string, string>>;

/** Returns false if it turned out that there was nothing to do. */
export function perform(disk: Disk, operation: Operation, backup: string, env: Env): boolean {
  const { path, put, before } = operation;
  switch (put.kind) {
    case "mode":
      disk.chmod(path, put.mode);
      return true;
    case "no folder":
      if (disk.look(path)?.kind !== "folder") throw changedMeanwhile(path);
      disk.removeEmptyFolder(path);
      return true;
    case "commit":
      moveHead(path, put.to, env);
      return true;
  }
  if (before || put.kind === "file" || put.kind === "replica") {
    replace(disk, operation, backup);
    return true;
  }
  // These fail rather than overwrite, so they need no temporary name.
  try {
    make(disk, put, path);
    return true;
  } catch (error) {
    const scriptMadeIt = put.kind === "folder" && errorCode(error) === "EEXIST" &&
      disk.look(path)?.kind === "folder";
    if (scriptMadeIt) return false;
    throw error;
  }
}

/** Copies `path` to `backup` and leaves it in place, for a script to overwrite. */
export function copyToBackup(disk: Disk, path: string, backup: string): void {
  const partial = `${backup}.part`;
  try {
    disk.erase(partial);
    disk.replicate(path, partial);
    disk.rename(partial, backup);
  } catch (error) {
    quietly(() => disk.erase(partial));
    throw error;
  }
}

/** Clears away what an operation on `path` left beside it when it failed or was killed. */
export function sweep(disk: Pick<Disk, "erase">, path: string): void {
  for (const temporary of temporaries(path)) quietly(() => disk.erase(temporary));
}

/** Neither name ever holds the only copy of anything. */
function temporaries(path: string): [incoming: string, outgoing: string] {
  const stem = child(dirname(path), `.dmk-${fingerprint([path])}`);
  return [`${stem}.new`, `${stem}.old`];
}

function replace(disk: Disk, operation: Operation, backup: string): void {
  const { path, put, before } = operation;
  const [incoming, outgoing] = temporaries(path);
  if (before?.kind === "folder") checkFolder(disk, path, "move");
  // One rename can put a file or link over another. With a folder involved, the old goes first.
  const overwrite = put.kind !== "nothing" && before?.kind !== "folder" &&
    !bringsFolder(disk, put) && !(before?.kind === "link" && Deno.build.os === "windows");
  try {
    disk.erase(incoming);
    const moved = prepare(disk, operation, incoming);
    const present = disk.look(path);
    // An operation that was decided on top of a staged one saw no real inode.
    if (before?.inode === 0 ? present?.kind !== before.kind : !sameEntry(before, present)) {
      throw changedMeanwhile(path);
    }
    if (put.kind === "file" && present?.kind === "file") {
      keepOwner(disk, incoming, present, put.mode);
    }
    if (before && overwrite) linkToBackup(disk, path, backup);
    else if (before) moveToBackup(disk, path, backup, outgoing);

    try {
      if (moved !== undefined) moveIn(disk, moved, incoming, path);
      else if (put.kind !== "nothing") disk.rename(incoming, path);
    } catch (error) {
      if (before && !disk.look(path)) quietly(() => moveIn(disk, backup, outgoing, path));
      throw error;
    }
  } catch (error) {
    sweep(disk, path);
    if (errorCode(error) === "EBUSY") checkNoMount(disk, path, "replace");
    throw error;
  }
}

/** Makes the new entry at `incoming`, or returns the path that it is to be moved from instead. */
function prepare(disk: Disk, { put, sudo }: Operation, incoming: string): string | undefined {
  if (put.kind !== "replica") return void make(disk, put, incoming);
  if (put.mode !== undefined) localDisk.chmod(put.from!, put.mode);
  // What is to be root's is copied, so that nothing of root's is ever left in the scratch folder.
  const becomesRoots = sudo && !put.restores;
  if (put.move && !becomesRoots) return put.from;
  try {
    // A copy would lose other users' ownership, and BusyBox's `cp` loses fractions of seconds.
    if (put.restores && (sudo || holdsAnothersFile(put.from!))) return put.from;
    make(disk, put, incoming);
  } catch (error) {
    // A backup got into the store by a rename, so it may hold a socket or an unreadable file.
    const cannotBeCopied = isDenied(error) || errorCode(error) === undefined;
    if (!put.restores || !cannotBeCopied) throw error;
    disk.erase(incoming);
    return put.from;
  }
  if (becomesRoots) disk.chown(incoming, disk.user());
  return undefined;
}

function holdsAnothersFile(path: string): boolean {
  if (!Deno.uid()) return false;
  const { kind, uid } = localDisk.look(path)!;
  const names = kind === "folder" ? localDisk.list(path) : [];
  return uid !== Deno.uid() || names.some((name) => holdsAnothersFile(child(path, name)));
}

/** A file's mode says who may read it only together with its owner and group. */
function keepOwner(disk: Disk, path: string, replaced: Entry, mode: number): void {
  if (giveTo(disk, path, replaced)) disk.chmod(path, mode); // A new owner clears the set-ID bits.
}

/** Tells whether `path` was another's. */
function giveTo(disk: Disk, path: string, owner: Owner): boolean {
  const { uid, gid } = disk.look(path)!;
  if (owner.uid === undefined || (uid === owner.uid && gid === owner.gid)) return false;
  disk.chown(path, owner);
  return true;
}

function make(disk: Disk, put: Put, path: string): void {
  switch (put.kind) {
    case "link":
      return disk.symlink(put.target, path, put.toFolder);
    case "hard link":
      return disk.hardLink(put.source, path);
    case "folder":
      disk.makeFolder(path, put.mode);
      if (put.owner) giveTo(disk, path, put.owner);
      return;
    case "replica":
      return disk.replicate(put.from!, path);
    case "file": {
      const { content, mode } = put;
      if (content === "unknown") throw new Error("only a preview has unknown content");
      const pieces = content instanceof Uint8Array ? [content] : localDisk.pieces(content.copyOf);
      return disk.write(path, pieces, mode);
    }
  }
}

function bringsFolder(disk: Disk, put: Put): boolean {
  return put.kind === "folder" ||
    (put.kind === "replica" && disk.look(put.from!)?.kind === "folder");
}

/** A second name for the same inode keeps every attribute, and costs no space or time. */
function linkToBackup(disk: Disk, path: string, backup: string): void {
  try {
    disk.hardLink(path, backup);
  } catch {
    copyToBackup(disk, path, backup);
  }
}

function moveToBackup(disk: Disk, path: string, backup: string, outgoing: string): void {
  if (tryRename(disk, path, backup)) return;
  copyToBackup(disk, path, backup);
  // Erasing a tree takes many steps; renaming it first means the path is never half gone.
  disk.erase(outgoing);
  disk.rename(path, outgoing);
  disk.erase(outgoing);
}

function moveIn(disk: Disk, from: string, temporary: string, path: string): void {
  checkFolder(disk, from, "move");
  if (tryRename(disk, from, path)) return;
  disk.erase(temporary);
  disk.replicate(from, temporary);
  disk.rename(temporary, path);
  disk.rename(from, `${from}.part`);
  disk.erase(`${from}.part`);
}

/** False across mounts. */
function tryRename(disk: Disk, from: string, to: string): boolean {
  try {
    disk.rename(from, to);
    return true;
  } catch (error) {
    if (errorCode(error) === "EXDEV") return false;
    throw error;
  }
}

/** For tidying up after an error, which matters more than any error here. */
function quietly(work: () => void): void {
  try {
    work();
  } catch {
    // Undo deals with what is left.
  }
}

export function changedMeanwhile(path: string): Problem {
  return new Problem(`${path} changed while dmk was running, so it was left alone`, {
    hint: "run dmk again",
  });
}
