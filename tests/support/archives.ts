// Archives written byte by byte, so that a test can have entries that no archiver would write.

import { Buffer } from "node:buffer";
import { crc32, deflateRawSync } from "node:zlib";

/** `"-> X"` is a link, `"=> X"` a hard link, and a name that ends in `/` a folder. */
export type Entries = Record<string, string | { text: string; mode?: number; size?: number }>;

function parse(entries: Entries) {
  return Object.entries(entries).map(([name, value]) => {
    const { text, mode, size } = typeof value === "string" ? { text: value } as never : value;
    const type = name.endsWith("/") ? "5" : { "-> ": "2", "=> ": "1" }[text.slice(0, 3)] ?? "0";
    const [body, target] = type === "0" ? [text, ""] : ["", text.slice(3)];
    return { name, type, body, target, size, mode: mode ?? (type === "0" ? 0o644 : 0o755) };
  });
}

export function tar(entries: Entries): Uint8Array {
  const blocks = parse(entries).flatMap(({ name, type, body, target, mode, size }) => {
    const [header, bytes] = [Buffer.alloc(512), Buffer.from(body)];
    const octal = (value, at, width) => header.write(value.toString(8).padStart(width, "0"), at);
    header.write(name, 0);
    octal(mode, 100, 7);
    octal(size ?? bytes.length, 124, 11);
    header.write(`        ${type}${target}`, 148);
    header.write("ustar\x0000", 257);
    header.write(`${header.reduce((sum, byte) => sum + byte).toString(8).padStart(6, "0")}\0`, 148);
    return [header, bytes, Buffer.alloc(-bytes.length & 511)];
  });
  return Buffer.concat([...blocks, Buffer.alloc(1024)]);
}

/** Names are UTF-8 without the flag that says so, as macOS writes them. */
export function zip(entries: Entries, { unix = true } = {}): Uint8Array {
  const numbers = (...fields) =>
    Buffer.concat(fields.map(([value, width]) => {
      const bytes = Buffer.alloc(width);
      bytes.writeUIntLE(value, 0, width);
      return bytes;
    }));
  const [files, directory] = [[], []];
  let offset = 0;
  for (const { name, type, body, target, mode } of parse(entries)) {
    const [bytes, raw] = [Buffer.from(body + target), Buffer.from(name)];
    const packed = deflateRawSync(bytes);
    const common = Buffer.concat([
      numbers([20, 2], [0, 2], [8, 2], [0, 4], [crc32(bytes), 4]),
      numbers([packed.length, 4], [bytes.length, 4], [raw.length, 2], [0, 2]),
    ]);
    const attributes = { 0: 0o100000, 2: 0o120000, 5: 0o040000 }[type] | mode;
    files.push(Buffer.concat([numbers([0x04034b50, 4]), common, raw, packed]));
    directory.push(Buffer.concat([
      numbers([0x02014b50, 4], [unix ? 0x314 : 0x14, 2]),
      common,
      numbers([0, 6], [0, 2], [attributes, 2], [offset, 4]),
      raw,
    ]));
    offset += files.at(-1).length;
  }
  const [listing, count] = [Buffer.concat(directory), [directory.length, 2]];
  const end = numbers([0x06054b50, 4], [0, 4], count, count, [listing.length, 4], [offset, 4]);
  return Buffer.concat([...files, listing, end, Buffer.alloc(2)]);
}
