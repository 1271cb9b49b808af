// Go's strings are bytes. Held one byte to a character, a template in any encoding comes out whole.

export function fromBytes(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => String.fromCharCode(byte)).join("");
}

export function toBytes(text: string): Uint8Array {
  return Uint8Array.from(text, (character) => character.charCodeAt(0));
}

export function fromUnicode(text: string): string {
  return fromBytes(new TextEncoder().encode(text));
}

export function toUnicode(text: string): string {
  return new TextDecoder("utf-8", { ignoreBOM: true }).decode(toBytes(text));
}
