// A unified diff for a person to read.

import { escapeProse } from "./output.ts";
import type { Paint, Tone } from "./palette.ts";

const TONES: Readonly<Record<string, Tone>> = { "+": "added", "-": "removed", "\\": "faint" };

/** `text` is about one path: a heading, then hunks. A file's bytes must not drive the terminal. */
export function formatDiff(text: string, paint: Paint): string {
  // By its looks alone, the removal of the Lua comment `-- x` would pass for a heading.
  let inHunks = false;
  return escapeProse(text).split("\n").map((line) => {
    inHunks ||= line.startsWith("@@");
    const tone = !inHunks ? "strong" : line.startsWith("@@") ? "active" : TONES[line.charAt(0)];
    return tone ? paint(tone, line) : line;
  }).join("\n");
}
