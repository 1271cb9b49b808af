// Text as bytes, in any encoding that dmk reads.

import type { encodingOf } from "./read_source.ts";

/** A byte-order mark is written only if the text starts with one. */
export function encodeAs(encoding: ReturnType<typeof encodingOf>, text: string): Uint8Array {
  if (encoding === "utf-8") return new TextEncoder().encode(text);
  const view = new DataView(new ArrayBuffer(text.length * 2));
  for (let index = 0; index < text.length; index++) {
    view.setUint16(index * 2, text.charCodeAt(index), encoding === "utf-16le");
  }
  return new Uint8Array(view.buffer);
}
