// Words that would be taken for a step's path, and made on disk, but were meant as something else.

import { Problem } from "../../../model/problem.ts";
import { PlainWord } from "../syntax/plain_word.ts";
import { type Placed, refuseSecretName } from "../syntax/word.ts";

/** Each is tested against the word as written, so that quotes always make it a name. */
const MISTAKES: readonly (readonly [RegExp, string, string])[] = [
  [/^-[A-Za-z]+$/, "is not an option", "a step's options start with `--`"],
  [
    /^(?:&&?|\|\|?|;|<|[12&]?>.*|[^"'\\]*;)$/,
    "is the shell's syntax, and a step is not a script",
    "give each step or command its own line",
  ],
  [
    /^[^"'\\]*(?<!\$)\{[^{}"'\\]*,[^{}"'\\]*\}/,
    "has braces, which dmk does not expand",
    "write each path",
  ],
];

export function checkPathWord(placed: Placed, isDestination: boolean): void {
  if (placed instanceof PlainWord) return;
  refuseSecretName(placed);
  const { word, span } = placed;
  const written = span.source.text.slice(span.offset, span.offset + span.length);
  for (const [pattern, fault, hint] of MISTAKES) {
    if (!pattern.test(written)) continue;
    throw new Problem(`\`${written}\` ${fault}`, {
      span,
      hint: `${hint}; quote it if it is a name`,
    });
  }
  if (isDestination && word.glob !== undefined && /(?<!\\)\*/.test(word.glob)) {
    throw new Problem("a destination cannot be a glob", {
      span,
      hint: "the destination comes first, and names the folder to fill: `.link ~/bin bin/*`",
    });
  }
}
