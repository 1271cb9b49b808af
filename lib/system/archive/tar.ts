// Reads tar archives: ustar, pax and GNU.

import { entries, Header } from "npm:tar@8.1.10/core";
import type { ArchiveEntry } from "./entry.ts";

const KINDS: Readonly<Record<string, ArchiveEntry["kind"]>> = {
  File: "file",
  OldFile: "file",
  ContiguousFile: "file",
  Directory: "folder",
  GNUDumpDir: "folder",
  SymbolicLink: "link",
  Link: "hard link",
};

/** Whether a file that starts with `head` is a tar archive. The oldest kind has no signature. */
export function isTar(head: Uint8Array): boolean {
  try {
    return new Header(head).cksumValid;
  } catch {
    return false;
  }
}

/** It stops at the archive's end marker, and leaves the rest of `pieces` to the caller. */
export async function* tarEntries(pieces: AsyncIterator<Uint8Array>): AsyncGenerator<ArchiveEntry> {
  const input = { [Symbol.asyncIterator]: () => ({ next: () => pieces.next() }) };
  for await (const entry of entries(input, { strict: true })) {
    const { path: name, type, mode, size, linkpath: target } = entry;
    yield { name, kind: KINDS[type] ?? "other", mode, size, target, body: () => entry.body };
  }
}
