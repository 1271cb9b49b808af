// Checks on the paths that saved state names. Such a path may have become another user's, so none
// of these fails for want of permission.

import { sameBytes } from "../../base/bytes.ts";
import { orElse } from "../../base/or_else.ts";
import type { Files } from "../../model/files.ts";
import type { Snapshot } from "../snapshot.ts";

/** What cannot be looked at is not known to be gone. */
export function isGone(files: Files, path: string): boolean {
  return orElse(false, () => files.follow(path) === undefined);
}

/** Whether two names lead to one thing, through links, a bind mount or another spelling. */
export function isSameEntry(files: Files, a: string, b: string): boolean {
  return orElse(false, () => {
    const [one, other] = [files.follow(a), files.follow(b)];
    if (!one || !other) return false;
    return files.resolve(a) === files.resolve(b) ||
      (one.kind === "folder" && one.inode !== 0 && one.inode === other.inode &&
        one.device === other.device);
  });
}

/** Whether `path` may well be what dmk `made`. No content is read. */
export function resembles(files: Files, path: string, made: Snapshot): boolean {
  return orElse(false, () => {
    if (made.kind === "link") return files.linkTarget(path) === made.target;
    const entry = files.look(path);
    return made.kind === "file"
      ? entry?.kind === "file" && entry.mode === made.mode
      : entry?.kind === "folder";
  });
}

export function haveSameBytes(files: Files, a: string, b: string): boolean {
  return orElse(false, () => sameBytes(files.read(a), files.read(b)));
}

/** Survives a rename. Inode numbers alone are handed out again, so the birth time is part of it. */
export function identityOf(path: string): string | undefined {
  return orElse(undefined, () => {
    const { ino, birthtime } = Deno.statSync(path);
    return ino && birthtime?.getTime() ? `${ino}-${birthtime.getTime()}` : undefined;
  });
}

/** A copy that keeps times was born after it was last written. */
export function isCopy(path: string): boolean {
  return orElse(false, () => {
    const { birthtime, mtime } = Deno.statSync(path);
    return birthtime !== null && mtime !== null && birthtime > mtime;
  });
}
