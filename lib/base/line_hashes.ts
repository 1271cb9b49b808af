// A file as lines of bytes, whatever its encoding, and a hash for each line.

const NEWLINE = 10;

/** Six bytes are eight characters of Base64, so the text can be cut without decoding it. */
const [HASH_BYTES, HASH_LENGTH] = [6, 8];

/** A larger file is not merged: finding what two versions share takes too long. */
export const LARGEST_MERGED = 1024 * 1024;

/** Each line keeps its end, so joining them gives the same bytes. */
export function linesOf(bytes: Uint8Array): Uint8Array[] {
  const lines: Uint8Array[] = [];
  for (let start = 0, end; start < bytes.length; start = end) {
    end = bytes.indexOf(NEWLINE, start) + 1 || bytes.length;
    lines.push(bytes.subarray(start, end));
  }
  return lines;
}

/** Whether a merge by lines makes sense. UTF-16 has NUL bytes too, but starts with a mark. */
export function isMergeable(bytes: Uint8Array): boolean {
  const isMarked = bytes.length >= 2 && bytes[0]! >= 0xfe && bytes[0]! + bytes[1]! === 0xfe + 0xff;
  return bytes.length <= LARGEST_MERGED && (isMarked || !bytes.includes(0));
}

/** The hashes of the lines, joined. They tell which lines two versions share, and hold no text. */
export function hashLines(bytes: Uint8Array): string {
  const hashes: number[] = [];
  for (let at = 0; at < bytes.length;) {
    let [low, high, byte] = [0x811c9dc5, 0x2545f491, 0];
    while (byte !== NEWLINE && at < bytes.length) {
      byte = bytes[at++]!;
      low = Math.imul(low ^ byte, 0x01000193);
      high = Math.imul(high ^ byte, 0x9e3779b1);
      high ^= high >>> 15;
    }
    for (let shift = 8; shift <= 4 * HASH_BYTES; shift += 8) {
      hashes.push(low >>> shift, high >>> shift);
    }
  }
  return new Uint8Array(hashes).toBase64();
}

/** One hash for each line. */
export function splitHashes(hashes: string): string[] {
  return hashes.match(new RegExp(`.{${HASH_LENGTH}}`, "g")) ?? [];
}
