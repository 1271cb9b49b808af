// Takes an edit of a joined file back into its fragments.

import type { SourceEdit } from "../../model/change.ts";
import { distribute } from "./source_map.ts";

/** A line that is added between two fragments goes to the end of the first. */
export function reverseFragments(
  fragments: readonly SourceEdit[],
  wanted: Uint8Array,
): SourceEdit[] {
  const pieces = fragments.map(({ path, content }) => (
    { text: asText(content), stretch: { path, start: 0, end: content.length } }
  ));
  const texts = distribute(pieces, asText(wanted));
  if (!(texts instanceof Map)) throw new Error("no fragment is computed or repeated");
  return Array.from(texts, ([{ path }, text]) => (
    { path, content: Uint8Array.from(text, (character) => character.charCodeAt(0)) }
  ));
}

/** One character for each byte, since fragments may be in any encoding. */
function asText(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => String.fromCharCode(byte)).join("");
}
