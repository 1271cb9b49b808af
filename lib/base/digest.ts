// SHA-256 of content of any size.

/** Web Crypto needs no import but cannot stream; `node:crypto` streams but is slow to load. */
const LARGEST_IN_MEMORY = 32 * 1024 * 1024;

export async function digest(pieces: Iterable<Uint8Array>, size: number): Promise<string> {
  if (size <= LARGEST_IN_MEMORY) {
    return new Uint8Array(await crypto.subtle.digest("SHA-256", join(pieces))).toHex();
  }
  const hash = process.getBuiltinModule("node:crypto").createHash("sha256");
  for (const piece of pieces) hash.update(piece);
  return hash.digest("hex");
}

/** Copies as it goes, since a reader may reuse its buffer. */
export function join(pieces: Iterable<Uint8Array>): Uint8Array<ArrayBuffer> {
  const copies = Array.from(pieces, (piece) => new Uint8Array(piece));
  if (copies.length === 1) return copies[0]!;
  const whole = new Uint8Array(copies.reduce((sum, { length }) => sum + length, 0));
  copies.reduce((offset, piece) => (whole.set(piece, offset), offset + piece.length), 0);
  return whole;
}
