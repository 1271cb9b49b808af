// Reads zip archives, zip64 included.

import { Buffer } from "node:buffer";
import { crc32 } from "node:zlib";
import yauzl from "npm:yauzl@3.4.0";
import type { ArchiveEntry } from "./entry.ts";

/** The parts of yauzl's objects that are used here. It ships no types. */
interface ZipFile {
  eachEntry(): AsyncIterable<ZipEntry>;
  openReadStreamPromise(entry: ZipEntry): Promise<AsyncIterable<Uint8Array>>;
}

interface ZipEntry {
  readonly fileNameRaw: Uint8Array;
  readonly extraFields: unknown;
  readonly generalPurposeBitFlag: number;
  readonly versionMadeBy: number;
  readonly externalFileAttributes: number;
  readonly uncompressedSize: number;
  readonly crc32: number;
  isEncrypted(): boolean;
}

const UTF8_FLAG = 0x800;
/** The systems whose zips hold modes: Unix and macOS. */
const UNIX_MAKERS = [3, 19];
const FILE_TYPE = 0o170000;
const KINDS: Readonly<Record<number, ArchiveEntry["kind"]>> = {
  0: "file",
  0o100000: "file",
  0o010000: "file", // `zip` gives what it read from a pipe the pipe's type.
  0o040000: "folder",
  0o120000: "link",
};
const LONGEST_LINK = 4096;

export async function* zipEntries(path: string): AsyncGenerator<ArchiveEntry> {
  const zip: ZipFile = await yauzl.openPromise(path, { decodeStrings: false });
  for await (const entry of zip.eachEntry()) {
    const name = nameOf(entry);
    const isUnix = UNIX_MAKERS.includes(entry.versionMadeBy >> 8);
    const attributes = isUnix ? entry.externalFileAttributes >>> 16 : 0;
    const kind = name.endsWith("/") ? "folder" : KINDS[attributes & FILE_TYPE] ?? "other";
    const size = entry.uncompressedSize;
    const body = () => bodyOf(zip, entry, name);
    if (kind === "link" && size > LONGEST_LINK) throw new Error(`the link ${name} is too long`);
    const target = kind === "link"
      ? Buffer.concat(await Array.fromAsync(body())).toString()
      : undefined;
    yield { name, kind, mode: attributes & 0o7777 || undefined, size, target, body };
  }
}

/** Many programs write UTF-8 without saying so. What is not UTF-8 is in the format's code page. */
function nameOf({ generalPurposeBitFlag: flags, fileNameRaw: raw, extraFields }: ZipEntry): string {
  const isUtf8 = !new TextDecoder().decode(raw).includes("\uFFFD");
  return yauzl.getFileNameLowLevel(isUtf8 ? flags | UTF8_FLAG : flags, raw, extraFields, false);
}

/** yauzl checks the size, but not the checksum. */
async function* bodyOf(zip: ZipFile, entry: ZipEntry, name: string): AsyncGenerator<Uint8Array> {
  if (entry.isEncrypted()) throw new Error(`${name} needs a password`);
  let checksum = 0;
  for await (const piece of await zip.openReadStreamPromise(entry)) {
    checksum = crc32(piece, checksum);
    yield piece;
  }
  if (checksum !== entry.crc32) throw new Error(`${name} is damaged: its checksum is wrong`);
}
