// Builds shell commands in which dmk's values are variables, never text for the shell to parse.

import { basename } from "../../../base/paths.ts";
import { shellQuote } from "../../../base/shell_text.ts";
import { Problem } from "../../../model/problem.ts";
import type { Command } from "../../../model/rule.ts";
import type { Span } from "../../../model/span.ts";
import type { Quoting, ScriptPiece } from "../syntax/tree.ts";
import { isSecret, joined, settle, settleAll, type Word } from "../syntax/word.ts";
import { type Bindings, lookUp } from "./expand.ts";

/** Shell text with its variables looked up. */
export type Script = readonly (string | Value)[];

interface Value {
  readonly words: readonly Word[];
  readonly quoting: Quoting;
  readonly span: Span;
}

/** How a script is to be run. */
export interface Runner {
  readonly shell: readonly Word[];
  readonly dir?: string;
  readonly env: ReadonlyMap<string, Word>;
}

/** These take `-e`, and `set +e` to turn it off. */
const POSIX_SHELL = /^(?:(?:ba|da|a|k|mk|ok|z|ya)?sh|dax)(?:\.exe)?$/;

/** `sudo` or `doas` where a command can start. */
const PRIVILEGED =
  /(?:^|[\n;&|({`!]|\b(?:if|then|else|elif|while|until|do|exec|time|command|env|xargs)\s|-c ["'])\s*(?:\w+=\S*\s+)*(?:\S*\/)?(?:sudo|doas)(?:\s|$)/;

export function bind(pieces: readonly ScriptPiece[], bindings: Bindings): Script {
  return pieces.map((piece) => {
    if (typeof piece === "string") return piece;
    const { name, quoting } = piece;
    if (quoting === undefined) return "";
    if (name === "*" && !bindings.variable(name)) return "$*";
    return { words: lookUp(name, piece, bindings), quoting, span: piece };
  });
}

export function isPosix(shell: readonly Word[]): boolean {
  return shell.some(({ text }) => POSIX_SHELL.test(basename(text)));
}

/** The script as a person would have typed it. It is for showing, never for running. */
export function display(script: Script): string {
  const quote = ({ text, pending }: Word) =>
    pending || /^[\w@%+=:,./~-]+$/.test(text) ? text : shellQuote(text);
  return script.map((piece) => {
    if (typeof piece === "string") return piece;
    const { words, quoting, span } = piece;
    if (quoting === "assigned") return words.length > 0 ? quote(joined(words, span)) : "";
    return words.map((word) => quoting === "bare" ? quote(word) : word.text).join(" ");
  }).join("").trim();
}

export function usesSecret(script: Script): boolean {
  return script.some((piece) => typeof piece !== "string" && piece.words.some(isSecret));
}

export function callsSudo(script: Script): boolean {
  return script.some(mentionsSudo) && PRIVILEGED.test(display(script));
}

function mentionsSudo(piece: Script[number]): boolean {
  return /sudo|doas/.test(typeof piece === "string" ? piece : piece.words[0]?.text ?? "");
}

export async function toCommand(script: Script, runner: Runner): Promise<Command> {
  const words = await settleAll(runner.shell);
  const shell = words.map(({ text }) => text);
  const speaksSh = isPosix(words) || shell.some((word) => basename(word) === "fish");
  const values: Record<string, string> = {};
  let named = 0;
  const name = (text: string) => {
    const variable = `DMK_VALUE_${++named}`;
    values[variable] = text;
    return variable;
  };

  const quoted = (text: string) => `"$${name(text)}"`;

  let text = "";
  for (const piece of script) {
    if (typeof piece === "string") {
      text += piece;
      continue;
    }
    const { span } = piece;
    const texts = (await settleAll(piece.words)).map((word) => word.text);
    if (texts.some((text) => text.includes("\0"))) {
      throw new Problem("this value holds a NUL byte", { span });
    }
    if (!speaksSh) {
      const hint = "`export` the variable, and read it from the environment";
      throw new Problem(`dmk cannot hand a value to \`${shell.join(" ")}\` as text`, {
        span,
        hint,
      });
    }
    text += reference(texts, piece, shell[0] === "dax" ? forDax(quoted) : quoted, name);
  }
  const env: Record<string, string> = {};
  for (const [key, word] of runner.env) env[key] = (await settle(word)).text;
  const strict = isPosix(words) && shell[0] !== "dax" && !shell.includes("-e");
  return { shell: strict ? [...shell, "-e"] : shell, script: text, values, env, dir: runner.dir };
}

/** dax trims a variable and squeezes its spaces, even in quotes, so white space is written out. */
function forDax(quoted: (text: string) => string): (text: string) => string {
  return (text) =>
    text.split(/(^\s+|\s{2,}|\s$)/).map((part, at) => at % 2 ? `'${part}'` : quoted(part)).join("");
}

/** Quotes are closed and opened again around `"$NAME"`, a form that sh, fish and dax all read. */
function reference(
  texts: string[],
  { quoting, span }: Value,
  quoted: (text: string) => string,
  name: (text: string) => string,
): string {
  const whole = texts.join(" ");
  switch (quoting) {
    case "bare":
      return texts.map(quoted).join(" ");
    case "assigned":
      return quoted(whole);
    case "double":
      return `"${quoted(whole)}"`;
    case "single":
      return `'${quoted(whole)}'`;
    case "dollar-single":
      return `'${quoted(whole)}$'`;
    case "here":
      return `\${${name(whole)}}`;
    case "arithmetic":
      // Bash would evaluate anything else, commands included.
      if (/^[+-]?\d+$/.test(whole)) return `\${${name(whole)}}`;
      throw new Problem("a value inside `$(( ))` must be a whole number", { span });
  }
}
