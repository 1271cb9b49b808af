// Checks the words of a step against its usage and options.

import { didYouMean } from "../../../base/suggest.ts";
import { messageOf, Problem } from "../../../model/problem.ts";
import type { Lazy } from "../../../model/rule.ts";
import type { Span } from "../../../model/span.ts";
import type { OptionKind, StepCall, StepDefinition } from "../../../model/step_definition.ts";
import { isPending, type Placed, settlePlaced, type Word } from "../syntax/word.ts";
import { checkPathWord } from "./path_checks.ts";

/** A step's interface, worked out once. */
export interface Signature {
  readonly name: string;
  readonly usage: string;
  readonly operands: readonly string[];
  readonly fewest: number;
  readonly most: number;
  readonly options: Readonly<Record<string, OptionKind>>;
  /** For each operand, whether it names a path. */
  readonly paths: readonly boolean[];
  readonly definition: StepDefinition;
}

/** In a file rule: `$@` and `$<`. */
export interface Defaults {
  readonly target?: Word;
  readonly source?: Word;
}

const COMMON_OPTIONS = { "sudo": "flag", "dir-mode": "mode" } as const;
const NO_OPTIONS = Object.freeze({});

export function signatureOf(name: string, definition: StepDefinition): Signature {
  const { usage, options } = definition;
  const operands = usage.split(" ").filter(Boolean);
  return {
    name,
    usage: `.${name} ${usage}`.trim(),
    operands,
    fewest: operands.filter((operand) => !operand.startsWith("[")).length,
    most: usage.includes("...") ? Infinity : operands.length,
    options: { ...COMMON_OPTIONS, ...options },
    paths: operands.map((operand) =>
      definition.takesPaths ?? /^\[?(DEST|DIR|SOURCE)/.test(operand)
    ),
    definition,
  };
}

/** Mistakes are thrown now, even if the words must wait for a `!=`. */
export function callOf(
  signature: Signature,
  words: readonly Placed[],
  defaults: Defaults,
  span: Span,
): Lazy<StepCall> {
  const call = read(signature, words, defaults, span);
  if (!words.some(isPending)) return checked(signature, call, span);
  return async () =>
    checked(signature, read(signature, await settlePlaced(words), defaults, span), span);
}

function checked({ definition }: Signature, call: StepCall, span: Span): StepCall {
  try {
    definition.check?.(call);
    return call;
  } catch (error) {
    const details = error instanceof Problem ? error.details : {};
    throw new Problem(messageOf(error), { span, ...details });
  }
}

export function checkCount(
  { usage, fewest, most }: Pick<Signature, "usage" | "fewest" | "most">,
  operands: readonly Placed[],
  span: Span,
): void {
  if (operands.length < fewest) {
    throw new Problem("this step needs more words", { span, hint: `write \`${usage}\`` });
  }
  if (operands.length > most) {
    const { span } = operands[most]!;
    const hint = span.source.text[span.offset] === "["
      ? "a step's guard goes before it: `[linux] .step ...`"
      : `write \`${usage}\`; quote a name that holds a space`;
    throw new Problem("this step has too many words", { span, hint });
  }
}

function read(
  signature: Signature,
  words: readonly Placed[],
  defaults: Defaults,
  span: Span,
): StepCall {
  const { operands, options } = words.some(({ word }) => word.option)
    ? split(signature, words)
    : { operands: words, options: NO_OPTIONS };
  const all = operands.length < signature.fewest
    ? complete(signature, operands, defaults, span)
    : operands;
  for (let index = 0; index < all.length; index++) {
    const operand = pathOperand(signature, all, index);
    if (operand) checkPathWord(all[index]!, operand === "DEST");
  }
  checkCount(signature, all, span);
  for (let index = 0; index < all.length; index++) {
    if (pathOperand(signature, all, index)) checkPath(all[index]!);
  }
  const args = all.map(({ word }) => word.text);
  if (!all.some(({ word }) => word.glob)) return { args, options };
  return { args, options, globs: all.map(({ word }) => word.glob) };
}

/** The operand that a word stands for, if it is a path. A step that fetches may be given an address. */
function pathOperand(
  { operands, paths, definition }: Signature,
  words: readonly Placed[],
  index: number,
): string | undefined {
  const at = Math.min(index, paths.length - 1);
  const isAddress = definition.fetches && index > 0 && /^https?:/i.test(words[index]!.word.text);
  return paths[at] && !isAddress ? operands[at] : undefined;
}

/** Both of these would quietly mean a place in the repository. */
export function checkPath({ word: { text }, span }: Placed): void {
  if (text === "") {
    throw new Problem("this path is empty", { span, hint: "for the rule's own folder, write `.`" });
  }
  if (text[0] !== "~") return;
  throw new Problem(`the \`~\` of \`${text}\` is not the home`, {
    span,
    hint:
      "in a Dmkfile, only a leading `~/` means the home; for a name that starts with `~`, write `./~`",
  });
}

/** A lone word is the destination if `$<` can be the source, and else the source. */
function complete(
  { operands: [first = "", second = ""] }: Signature,
  given: readonly Placed[],
  { target, source }: Defaults,
  span: Span,
): readonly Placed[] {
  if (!target || !/^(DEST|DIR)/.test(first)) return given;
  const sources = source && second.startsWith("SOURCE") ? [{ word: source, span }] : [];
  if (given.length === 1 && sources.length > 0) return [...given, ...sources];
  return [{ word: target, span }, ...given.length > 0 ? given : sources];
}

function split(signature: Signature, words: readonly Placed[]) {
  const operands: Placed[] = [];
  const options: Record<string, StepCall["options"][string]> = {};
  for (let index = 0; index < words.length; index++) {
    const { word, span } = words[index]!;
    if (!word.option) {
      operands.push(words[index]!);
      continue;
    }
    if (word.text === "--") return { operands: [...operands, ...words.slice(index + 1)], options };
    const [, name = "", inline] = /^--([^=]*)(?:=(.*))?$/s.exec(word.text)!;
    const known = Object.keys(signature.options);
    if (!known.includes(name)) {
      throw new Problem(`\`.${signature.name}\` has no option \`--${name}\``, {
        span,
        hint: didYouMean(name, known, (name) => `--${name}`) ?? `it takes --${known.join(", --")}`,
      });
    }
    const kind = signature.options[name]!;
    if (kind === "flag") {
      if (inline !== undefined) throw new Problem(`\`--${name}\` takes no value`, { span });
      options[name] = true;
      continue;
    }
    const value = inline === undefined
      ? words[++index]
      : { word: { ...word, text: inline, option: false }, span };
    if (!value || value.word.option) throw new Problem(`\`--${name}\` needs a value`, { span });
    if (kind === "list") options[name] = [...options[name] as string[] ?? [], value.word.text];
    else if (!value.word.pending) options[name] = convert(name, kind, value);
  }
  return { operands, options };
}

function convert(
  name: string,
  kind: OptionKind,
  { word: { text }, span }: Placed,
): string | number {
  if (kind === "mode") {
    if (/^0?[0-7]{3,4}$/.test(text)) return parseInt(text, 8);
    throw new Problem(`\`--${name}\` takes an octal mode, not \`${text}\``, {
      span,
      hint: "such as 600 or 755",
    });
  }
  if (kind !== "count") return text;
  if (/^[1-9]\d*$/.test(text)) return Number(text);
  throw new Problem(`\`--${name}\` takes a whole number from 1 up, not \`${text}\``, { span });
}
