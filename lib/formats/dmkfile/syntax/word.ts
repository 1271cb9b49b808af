// The words that values are made of. A `!=` gives exactly one word, so a list has a known shape
// before any command has run.

import { count } from "../../../base/format.ts";
import { escapeGlob } from "../../../base/glob_text.ts";
import { LIMITS } from "../../../base/limits.ts";
import { Problem } from "../../../model/problem.ts";
import type { Span } from "../../../model/span.ts";

export interface Word {
  /** Where a command's output is still to come, this has `$(NAME)` in its place. */
  readonly text: string;
  /** The word as a pattern, if it holds an unquoted wildcard. */
  readonly glob?: string;
  /** Where the first `%` that the rule file spelled out stands in `text`. */
  readonly percent?: number;
  /** It starts with an unquoted `--` from the rule file. No other text is ever an option. */
  readonly option?: boolean;
  /** A glob found it, so it names a file even where a task has the same name. */
  readonly isPath?: boolean;
  readonly pending?: readonly (Word | Output)[];
}

/** A word and where it was used. */
export interface Placed {
  readonly word: Word;
  readonly span: Span;
}

/** The result of a `!=`, which runs when it is first asked for. */
export interface Output {
  readonly secret: boolean;
  value(): Promise<string>;
}

export function concatenate(a: Word, b: Word, span: Span): Word {
  const text = a.text + b.text;
  const pending = (a.pending || b.pending) && [...a.pending ?? [a], ...b.pending ?? [b]];
  if (text.length > LIMITS.charactersPerValue || (pending?.length ?? 0) > LIMITS.wordsPerValue) {
    throw tooLarge(count(LIMITS.charactersPerValue, "character"), span);
  }
  return {
    text,
    glob: (a.glob ?? b.glob) && (a.glob ?? escapeGlob(a.text)) + (b.glob ?? escapeGlob(b.text)),
    percent: a.percent ?? (b.percent === undefined ? undefined : a.text.length + b.percent),
    option: a.option,
    pending,
  };
}

/** The words as one, with a space between each two. */
export function joined(words: readonly Word[], span: Span): Word {
  if (words.some(({ pending }) => pending)) {
    const pending = words.flatMap((
      word,
      at,
    ) => [...at ? [{ text: " " }] : [], ...word.pending ?? [word]]);
    return { text: words.map(({ text }) => text).join(" "), pending };
  }
  if (words.reduce((sum, { text }) => sum + text.length, 0) > LIMITS.charactersPerValue) {
    throw tooLarge(count(LIMITS.charactersPerValue, "character"), span);
  }
  return { text: words.map(({ text }) => text).join(" ") };
}

/** Runs the commands that a word waits for. Without `secrets`, theirs are left out. */
export async function settle(word: Word, { secrets } = { secrets: true }): Promise<Word> {
  if (!word.pending) return word;
  const parts: Word[] = [];
  for (const part of word.pending) {
    if ("text" in part) parts.push(part);
    else if (secrets || !part.secret) parts.push({ text: await part.value() });
  }
  const isGlob = parts.some(({ glob }) => glob);
  return {
    text: parts.map(({ text }) => text).join(""),
    glob: isGlob ? parts.map(({ glob, text }) => glob ?? escapeGlob(text)).join("") : undefined,
    percent: parts.some(({ percent }) => percent !== undefined)
      ? parts.map(({ text, percent }) => percent === undefined ? "-".repeat(text.length) : text)
        .join("").indexOf("%")
      : undefined,
    option: word.option,
  };
}

/** One at a time, since two commands may both want to ask for a password. */
export async function settleAll(
  words: readonly Word[],
  options?: { secrets: boolean },
): Promise<Word[]> {
  const settled: Word[] = [];
  for (const word of words) settled.push(word.pending ? await settle(word, options) : word);
  return settled;
}

export function isSecret({ pending }: Word): boolean {
  return pending?.some((part) => "secret" in part && part.secret) ?? false;
}

/** The records and the journal name every path and rule. */
export function refuseSecretName({ word, span }: Placed): void {
  if (!isSecret(word)) return;
  throw new Problem("a secret cannot be part of a path or a target, since dmk records those", {
    span,
    hint: "if the value need not be hidden, leave out `secret`",
  });
}

export function isPending({ word }: Placed): boolean {
  return word.pending !== undefined;
}

export async function settlePlaced(words: readonly Placed[]): Promise<readonly Placed[]> {
  if (!words.some(isPending)) return words;
  const settled = await settleAll(words.map(({ word }) => word));
  return words.map(({ span }, index) => ({ word: settled[index]!, span }));
}

export function tooLarge(limit: string, span: Span): Problem {
  return new Problem(`this value grows past ${limit}, the limit`, {
    span,
    hint: "look for a variable that repeats itself",
  });
}
