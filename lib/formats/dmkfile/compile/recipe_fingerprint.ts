// What a recipe says, boiled down, so that the next run can tell whether it has changed.

import { fingerprint } from "../../../base/fingerprint.ts";
import { below, child, within } from "../../../base/paths.ts";
import type { Lazy } from "../../../model/rule.ts";
import type { Script } from "../evaluate/script.ts";
import { settleAll, type Word } from "../syntax/word.ts";
import { ShellStep } from "./script_step.ts";
import type { SymbolTable } from "./symbol_table.ts";

/** Something that a recipe says. */
export type Saying = string | Word | Script | ShellStep;

/** Text, or a word that waits for a `!=`. */
type Part = string | Word;

/** Secrets are left out: a fresh rule must not ask for them, and the state must not hold them. */
export function fingerprinter(
  said: readonly Saying[],
  { runner: { shell }, homes: [home, firstHome] }: SymbolTable,
): Lazy<string> {
  // A path in the home, such as `$@`, is the same file after a move. `$(HOME)` itself is new text.
  const stable = (text: string) =>
    text !== home && within(home, text) ? child(firstHome, below(home, text)) : text;
  const digest = (texts: string[]) => fingerprint(home === firstHome ? texts : texts.map(stable));
  return () => {
    const parts: Part[] = [];
    for (const word of shell) add(word, parts);
    for (const saying of said) add(saying, parts);
    if (parts.every((part) => typeof part === "string")) return digest(parts);
    const words = parts.map((part) => typeof part === "string" ? { text: part } : part);
    return settleAll(words, { secrets: false })
      .then((settled) => digest(settled.map(({ text }) => text)));
  };
}

function add(saying: Saying, parts: Part[]): void {
  if (typeof saying === "string") {
    if (saying !== "") parts.push(saying);
  } else if (saying instanceof ShellStep) {
    for (const command of saying.commands) add(command, parts);
  } else if ("text" in saying) {
    parts.push(saying.pending ? saying : saying.text);
  } else {
    for (const piece of saying) {
      if (typeof piece === "string") add(piece, parts);
      else for (const word of piece.words) add(word, parts);
    }
  }
}
