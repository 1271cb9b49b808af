// SHA-256 of content of any size.

import { joinBytes } from "./bytes.ts";

/** Web Crypto needs no import but cannot stream; `node:crypto` streams but is slow to load. */
const LARGEST_IN_MEMORY = 32 * 1024 * 1024;

export async function digest(pieces: Iterable<Uint8Array>, size: number): Promise<string> {
  if (size <= LARGEST_IN_MEMORY) {
    return new Uint8Array(await crypto.subtle.digest("SHA-256", joinBytes(pieces))).toHex();
  }
  const hash = process.getBuiltinModule("node:crypto").createHash("sha256");
  for (const piece of pieces) hash.update(piece);
  return hash.digest("hex");
}

export function digestOf(bytes: Uint8Array): Promise<string> {
  return digest([bytes], bytes.length);
}
