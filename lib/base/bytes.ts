// Joining and comparing arrays of bytes.

/** Copies as it goes, since a reader may reuse its buffer. */
export function joinBytes(pieces: Iterable<Uint8Array>): Uint8Array<ArrayBuffer> {
  const copies = Array.from(pieces, (piece) => new Uint8Array(piece));
  if (copies.length === 1) return copies[0]!;
  const whole = new Uint8Array(copies.reduce((sum, { length }) => sum + length, 0));
  copies.reduce((offset, piece) => (whole.set(piece, offset), offset + piece.length), 0);
  return whole;
}

export function sameBytes(a: Uint8Array, b: Uint8Array): boolean {
  return a.length === b.length && a.every((byte, at) => byte === b[at]);
}
