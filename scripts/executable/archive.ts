// Writes .tar.gz and .zip archives. The system's tar and zip differ in their flags, and record the
// builder's user, umask and clock. Here the same files give the same bytes on any machine, so a
// rebuild is neither unpacked nor copied out again.

import { Buffer } from "node:buffer";
import { crc32, deflateRawSync, gzipSync } from "node:zlib";

export interface Member {
  /** With `/` between folders. */
  readonly name: string;
  readonly content: Uint8Array;
  readonly executable?: boolean;
}

const TAR_BLOCK = 512;

/** Every member's time is the start of 2000, as each format writes it. */
const UNIX_TIME = Date.UTC(2000, 0, 1) / 1000;
const DOS_DATE = (2000 - 1980) << 9 | 1 << 5 | 1;

/** In POSIX's ustar format. */
export function tarGz(members: readonly Member[]): Uint8Array {
  const blocks = members.flatMap((member) => [
    tarHeader(member),
    member.content,
    new Uint8Array(-member.content.length & TAR_BLOCK - 1),
  ]);
  // CompressionStream's output depends on how its input happens to be chunked.
  return gzipSync(Buffer.concat([...blocks, new Uint8Array(2 * TAR_BLOCK)]));
}

function tarHeader(member: Member): Uint8Array {
  if (Buffer.byteLength(member.name) > 100) throw new Error(`${member.name} is too long for tar`);
  const header = Buffer.alloc(TAR_BLOCK);
  const octal = (value: number, offset: number, digits: number) =>
    header.write(`${value.toString(8).padStart(digits, "0")}\0`, offset);
  header.write(member.name);
  octal(modeOf(member), 100, 7);
  octal(0, 108, 7); // The owner.
  octal(0, 116, 7); // The group.
  octal(member.content.length, 124, 11);
  octal(UNIX_TIME, 136, 11);
  header.write(" ".repeat(8), 148); // The checksum counts its own field as spaces.
  header.write("0", 156); // A regular file.
  header.write("ustar\x0000", 257);
  octal(header.reduce((sum, byte) => sum + byte), 148, 6);
  return header;
}

export function zip(members: readonly Member[]): Uint8Array {
  const [entries, directory]: [Uint8Array[], Uint8Array[]] = [[], []];
  for (const member of members) {
    const [name, packed] = [Buffer.from(member.name), deflateRawSync(member.content)];
    const description = Buffer.concat([
      u16(20, 1 << 11, 8, 0, DOS_DATE), // Version 2.0, a UTF-8 name, Deflate, midnight.
      u32(crc32(member.content), packed.length, member.content.length),
      u16(name.length, 0),
    ]);
    directory.push(Buffer.concat([
      u32(0x02014b50),
      u16(3 << 8 | 20), // Made on Unix, so that the mode below counts.
      description,
      u16(0, 0, 0),
      u32((0o100000 | modeOf(member)) * 0x10000, lengthOf(entries)),
      name,
    ]));
    entries.push(u32(0x04034b50), description, name, packed);
  }
  const end = [
    u32(0x06054b50),
    u16(0, 0, members.length, members.length),
    u32(lengthOf(directory), lengthOf(entries)),
    u16(0),
  ];
  return Buffer.concat([...entries, ...directory, ...end]);
}

function modeOf({ executable }: Member): number {
  return executable ? 0o755 : 0o644;
}

function lengthOf(pieces: readonly Uint8Array[]): number {
  return pieces.reduce((sum, { length }) => sum + length, 0);
}

/** Zip's numbers are little-endian. */
function u16(...values: number[]): Uint8Array {
  return Uint8Array.from(values.flatMap((value) => [value & 0xff, value >>> 8]));
}

function u32(...values: number[]): Uint8Array {
  return u16(...values.flatMap((value) => [value & 0xffff, value >>> 16]));
}
