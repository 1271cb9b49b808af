// The file operations that everything else is built from. They are synchronous: a promise for
// each system call would cost more than the call.

import { isReadOnly } from "../../base/modes.ts";
import { child } from "../../base/paths.ts";
import type { Entry } from "../../model/files.ts";
import { errorCode } from "../../model/os_error.ts";
import { writeAll } from "../../state/store.ts";
import { checkNoMount } from "./mounts.ts";

export type Owner = Pick<Entry, "uid" | "gid">;

/**
 * No operation follows a link at the end of its path, and none but `rename` overwrites.
 * `replicate` and `erase` refuse a folder that is or holds a mount point.
 */
export interface Disk {
  look(path: string): Entry | undefined;
  linkTarget(path: string): string | undefined;
  list(path: string): string[];
  /** A file's bytes. Each piece is good only until the next is asked for. */
  pieces(path: string): Iterable<Uint8Array>;
  symlink(target: string, path: string, toFolder: boolean): void;
  hardLink(existing: string, path: string): void;
  makeFolder(path: string, mode?: number): void;
  /** The file is private until it is whole. */
  write(path: string, pieces: Iterable<Uint8Array>, mode: number): void;
  chmod(path: string, mode: number): void;
  /** Gives a file, link or tree to `owner`, as far as this disk's user may. */
  chown(path: string, owner: Owner): void;
  /** Who owns what this disk makes. */
  user(): Owner;
  /** Atomic. Throws `EXDEV` across mounts. */
  rename(from: string, to: string): void;
  /** Copies a file, link or tree with its modes, owners and times, through to the disk. */
  replicate(from: string, to: string): void;
  removeEmptyFolder(path: string): void;
  /** Only for dmk's own temporary files, and for what is safely stored elsewhere. */
  erase(path: string): void;
}

const PIECE_BYTES = 1024 * 1024;
const ABSENT = ["ENOENT", "ENOTDIR", "ELOOP"];
const WINDOWS = Deno.build.os === "windows";

export const localDisk: Disk = {
  look(path) {
    try {
      const info = Deno.lstatSync(path);
      return {
        kind: kindOf(info),
        mode: (info.mode ?? 0o666) & 0o7777,
        size: info.size,
        modified: info.mtime?.getTime() ?? 0,
        changed: info.ctime?.getTime(),
        device: info.dev,
        inode: info.ino ?? 0,
        uid: info.uid ?? undefined,
        gid: info.gid ?? undefined,
      };
    } catch (error) {
      if (ABSENT.includes(errorCode(error)!)) return undefined;
      throw error;
    }
  },

  linkTarget(path) {
    try {
      const target = Deno.readLinkSync(path);
      return WINDOWS ? target.replace(/^\\\\\?\\/, "") : target;
    } catch (error) {
      if (errorCode(error) === "EACCES") throw error;
      return undefined;
    }
  },

  list: (path) => Array.from(Deno.readDirSync(path), ({ name }) => name),

  *pieces(path) {
    using file = Deno.openSync(path);
    const buffer = new Uint8Array(Math.min(PIECE_BYTES, file.statSync().size + 1024));
    for (let length; (length = file.readSync(buffer)) !== null;) yield buffer.subarray(0, length);
  },

  symlink: (target, path, toFolder) =>
    Deno.symlinkSync(target, path, WINDOWS ? { type: toFolder ? "dir" : "file" } : undefined),

  hardLink: (existing, path) => Deno.linkSync(existing, path),

  makeFolder(path, mode) {
    Deno.mkdirSync(path, { mode });
    if (mode !== undefined) this.chmod(path, mode); // The umask applied to the first try.
  },

  write(path, pieces, mode) {
    using file = Deno.openSync(path, { write: true, createNew: true, mode: 0o600 });
    for (const piece of pieces) writeAll(file, piece);
    this.chmod(path, mode);
  },

  chmod(path, mode) {
    if (!WINDOWS) Deno.chmodSync(path, mode);
  },

  chown(path, owner) {
    setOwner(path, owner);
    if (this.look(path)?.kind !== "folder") return;
    for (const name of this.list(path)) this.chown(child(path, name), owner);
  },

  user: () => ({ uid: Deno.uid() ?? undefined, gid: Deno.gid() ?? undefined }),

  rename(from, to) {
    try {
      Deno.renameSync(from, to);
    } catch (error) {
      // A folder that gets a new parent has its `..` rewritten, so it must be writable itself.
      const entry = errorCode(error) === "EACCES" ? this.look(from) : undefined;
      if (entry?.kind !== "folder" || !isReadOnly(entry.mode) || entry.uid !== Deno.uid()) {
        throw error;
      }
      this.chmod(from, entry.mode | 0o200);
      try {
        Deno.renameSync(from, to);
      } finally {
        this.chmod(this.look(from) ? from : to, entry.mode);
      }
    }
  },

  replicate(from, to) {
    checkFolder(this, from, "copy");
    replicateTree(from, to);
  },

  removeEmptyFolder: (path) => Deno.removeSync(path),

  erase(path) {
    if (checkFolder(this, path, "delete")) eraseTree(path);
  },
};

/** Throws if `path` is a folder that is or holds a mount point. Tells whether anything is there. */
export function checkFolder(disk: Disk, path: string, verb: string): boolean {
  const entry = disk.look(path);
  if (entry?.kind === "folder") checkNoMount(disk, path, verb);
  return entry !== undefined;
}

function replicateTree(from: string, to: string): void {
  const info = Deno.lstatSync(from);
  if (info.isSymlink) {
    localDisk.symlink(Deno.readLinkSync(from), to, WINDOWS && leadsToFolder(from));
  } else if (info.isDirectory) {
    localDisk.makeFolder(to, 0o700);
    for (const name of localDisk.list(from)) replicateTree(child(from, name), child(to, name));
  } else if (info.isFile) {
    localDisk.write(to, localDisk.pieces(from), 0o600);
    using file = Deno.openSync(to, { write: true });
    file.syncDataSync();
  } else {
    throw new Error(`${from} is a socket, pipe or device, which cannot be copied`);
  }
  copyAttributes(info, to);
}

function eraseTree(path: string): void {
  const entry = localDisk.look(path);
  if (entry?.kind === "folder") {
    if ((entry.mode & 0o700) !== 0o700) localDisk.chmod(path, 0o700);
    for (const name of localDisk.list(path)) eraseTree(child(path, name));
  }
  if (entry) removeWithRest(path);
}

/** Deno cannot name a file whose name is not UTF-8, but can remove it with its folder. */
function removeWithRest(path: string): void {
  try {
    Deno.removeSync(path, { recursive: true });
  } catch (error) {
    if (errorCode(error) !== "EACCES" || WINDOWS || !holdsUnnamed(path)) throw error;
    // One of those may be a read-only folder.
    const args = [path, "-type", "d", "-exec", "chmod", "u+rwx", "{}", ";"];
    new Deno.Command("find", { args, cwd: "/" }).outputSync();
    Deno.removeSync(path, { recursive: true });
  }
}

function holdsUnnamed(path: string): boolean {
  return leadsToFolder(path) && localDisk.list(path).some((name) => name.includes("\uFFFD"));
}

export function kindOf(found: Deno.FileInfo | Deno.DirEntry): Entry["kind"] {
  if (found.isSymlink) return "link";
  return found.isDirectory ? "folder" : found.isFile ? "file" : "other";
}

/** Only `node:fs` can set a link's own times and owner. It is slow to load, so it waits until here. */
function nodeFs() {
  return process.getBuiltinModule("node:fs");
}

/** Only root may give a file away, but its owner may give it to a group of their own. */
function setOwner(path: string, { uid, gid }: Owner): void {
  if (WINDOWS || uid === undefined || gid === undefined) return;
  for (const user of [uid, -1]) {
    try {
      return nodeFs().lchownSync(path, user, gid);
    } catch (error) {
      // EINVAL is for an owner that a container has no number for.
      if (errorCode(error) !== "EPERM" && errorCode(error) !== "EINVAL") throw error;
    }
  }
}

function copyAttributes(info: Deno.FileInfo, path: string): void {
  setOwner(path, { uid: info.uid ?? undefined, gid: info.gid ?? undefined });
  if (!info.isSymlink) localDisk.chmod(path, (info.mode ?? 0o666) & 0o7777);
  // The extra microsecond keeps the conversion from seconds from rounding down a millisecond.
  const seconds = (time: Date | null) => {
    const milliseconds = time?.getTime() ?? Date.now();
    return milliseconds / 1000 + (milliseconds % 1000 === 0 ? 0 : 1e-6);
  };
  nodeFs().lutimesSync(path, seconds(info.atime), seconds(info.mtime));
}

function leadsToFolder(path: string): boolean {
  try {
    return Deno.statSync(path).isDirectory;
  } catch {
    return false;
  }
}

/** The mode that a new file gets when nothing says otherwise. */
export function usualFileMode(): number {
  return WINDOWS ? 0o666 : 0o666 & ~Deno.umask();
}

/** Windows has no modes to compare. */
export function sameMode(a: number, b: number): boolean {
  return WINDOWS || a === b;
}
