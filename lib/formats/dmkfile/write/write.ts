// Writes Dmkfile text that the reader reads back as exactly what was meant.

import { below, within, withSlashes } from "../../../base/paths.ts";
import { shellWord } from "../../../base/shell_text.ts";
import { Problem } from "../../../model/problem.ts";
import type { Machine } from "../../../model/project.ts";
import type { Span } from "../../../model/span.ts";
import { parse } from "../syntax/parse.ts";

/** A string is literal text, whatever it holds. */
export type Piece =
  | string
  /** `~` */
  | { readonly kind: "home" }
  /** `$(NAME)`. As a whole word it may stand for a list. */
  | { readonly kind: "variable"; readonly name: string }
  /** `$NAME`, or with a fallback `${NAME:-fallback}`. */
  | { readonly kind: "environment"; readonly name: string; readonly fallback?: Text }
  /** Text whose `*`, `?` and `[...]` are wildcards. */
  | { readonly kind: "glob"; readonly pattern: string };

/** What one word is to mean. */
export type Text = string | readonly Piece[];

/** `true` is a flag, a list repeats the option, and `false` or nothing leaves it out. */
export type Options = Readonly<
  Record<string, boolean | Text | { each: readonly Text[] } | undefined>
>;

export interface RuleText {
  readonly keyword?: "host" | "macro";
  readonly name: string;
  /** As it stands between the brackets. */
  readonly guard?: string;
  readonly needs?: readonly Text[];
  /** What `--list` shows. */
  readonly description?: string;
  /** Results of `step`, `script`, `probe` and `comment`. */
  readonly recipe?: readonly string[];
}

/** Text that no Dmkfile can spell, such as a word with a line break in it. */
export class Unwritable extends Problem {}

export const HOME: Piece = { kind: "home" };
export const INDENT = "    ";

const WIDTH = 100;
const PLAIN_WORD = /^[\p{L}\p{M}\p{N}_@%+=:,./~-]*$/u;
const PLAIN_NAME = /^[\p{L}\p{M}\p{N}_@+,./~-]+$/u;

/** A `$` that dmk would take for its own, or for one of Make's. */
const OWN_DOLLAR = /\$(?=[$@<^*]|\([A-Z\d_@<^*?+])/g;

/** An absolute path as a Dmkfile in `root` would name it: from `root`, else from `~`. */
export function pathText(path: string, { root, home }: { root: string; home: string }): Text {
  const homeIsNearer = within(root, home) && within(home, path);
  if (within(root, path) && !homeIsNearer) {
    // A step refuses a path that only looks as if it started from the home.
    return withSlashes(below(root, path)).replace(/^~/, "./~") || ".";
  }
  if (!within(home, path)) return withSlashes(path);
  return [HOME, `/${withSlashes(below(home, path))}`];
}

/** A step's operand, or a word of a variable's value. */
export function word(text: Text): string {
  const pieces = piecesOf(text);
  const [first] = pieces;
  if (first === undefined) return '""';
  if (typeof first === "string" && first.startsWith("~")) {
    const rest = piecesOf([first.slice(1), ...pieces.slice(1)]);
    return `\\~${spell(rest, false)}`;
  }
  return sentence(pieces) ?? spell(pieces, true);
}

/** `.NAME operands --options` */
export function step(name: string, operands: readonly Text[] = [], options: Options = {}): string {
  const flags = Object.entries(options).flatMap(([option, value]) => {
    if (value === undefined || typeof value === "boolean") return value ? [`--${option}`] : [];
    const values = typeof value === "object" && "each" in value ? value.each : [value];
    return values.map((each) => `--${option} ${word(each)}`);
  });
  return wrapped([`.${name}`, ...operands.map(word), ...flags], INDENT.length);
}

export { octal } from "../../../base/modes.ts";

/** `NAME = words`. `head` is all that comes before the value, such as `export NAME ?=`. */
export function assignment(head: string, words: readonly Text[]): string {
  return wrapped([head, ...words.map(word)], 0);
}

/** Shell text, of any number of lines, as recipe lines that hand the shell that text. */
export function script(text: string): string {
  return shellLines("", text);
}

/** `.accept` or `.reject` with shell text. */
export function probe(name: "accept" | "reject", text: string): string {
  return shellLines(`.${name} `, text);
}

export function comment(text: string): string {
  return text.split(/\r\n?|\n/).map((line) => `# ${line.replaceAll("\0", "")}`.trimEnd()).join(
    "\n",
  );
}

/** Warns that something does not carry over into a Dmkfile, and returns a comment that says so. */
export function notCarried(machine: Pick<Machine, "warn">, what: string, span?: Span): string {
  machine.warn(new Problem(`not converted: ${what}`, { span }));
  return comment(`Not converted: ${what}`);
}

export function rule(
  { keyword, name, guard, needs = [], description, recipe = [] }: RuleText,
): string {
  const head = [keyword, target(name), guard && `[${guard}]`].filter(Boolean).join(" ");
  return [
    ...description ? [`## ${description.replace(/\s+/g, " ").trim()}`] : [],
    wrapped([`${head}:`, ...needs.map(target)], 0),
    ...recipe.map(indented),
  ].join("\n");
}

/** Rules and other blocks as a whole file, with a blank line between each two. */
export function document(blocks: readonly string[]): string {
  return blocks.filter(Boolean).map((block) => `${block}\n`).join("\n");
}

/** A target or prerequisite. One that holds `/` or `.` is a file unless `.PHONY` lists it. */
export function target(name: Text): string {
  if (typeof name !== "string") {
    return piecesOf(name).map((piece) =>
      typeof piece === "string" ? target(piece) : enclosed(piece)
    ).join("");
  }
  refuseBreaks(name);
  if (name.startsWith("~")) return `\\~${name.length > 1 ? quoted(name.slice(1), true) : ""}`;
  const isPlain = PLAIN_NAME.test(name) && reads(`${name} [x]: ${name}\n${name}:`)?.length === 2;
  return isPlain ? name : quoted(name, true);
}

export function indented(lines: string): string {
  return lines.split("\n").map((line) => line && INDENT + line).join("\n");
}

/** Neighbouring strings are joined, and empty ones dropped. */
function piecesOf(text: Text): Piece[] {
  const pieces: Piece[] = [];
  for (const piece of typeof text === "string" ? [text] : text) {
    const last = pieces.at(-1);
    if (typeof piece === "string" && typeof last === "string") pieces[pieces.length - 1] += piece;
    else if (piece !== "") pieces.push(piece);
  }
  return pieces;
}

/** Text with spaces and variables in it reads best in one pair of quotes. */
function sentence(pieces: readonly Piece[]): string | undefined {
  const [first] = pieces;
  if (typeof first !== "string" || !first.includes(" ")) return undefined;
  const parts: string[] = [];
  for (const piece of pieces) {
    if (typeof piece === "string") {
      refuseBreaks(piece);
      parts.push(quoted(piece).slice(1, -1));
    } else if (piece.kind === "glob" || (piece.kind === "environment" && piece.fallback?.length)) {
      return undefined;
    } else parts.push(enclosed(piece));
  }
  return `"${parts.join("")}"`;
}

/** A variable in a form that the text after it cannot run into. */
function enclosed(piece: Exclude<Piece, string>): string {
  return spell([piece, "_"], false).slice(0, -1);
}

function spell(pieces: readonly Piece[], atStart: boolean): string {
  return pieces.map((piece, index) => {
    const next = pieces[index + 1];
    const leads = atStart && index === 0;
    if (typeof piece === "string") {
      refuseBreaks(piece);
      if (PLAIN_WORD.test(piece) && !(leads && /^-(?:-|[A-Za-z]+$)/.test(piece))) return piece;
      // The slash stays outside the quotes, where it shows that the `~` before it is the home.
      return index > 0 && piece.startsWith("/") ? `/${quoted(piece.slice(1))}` : quoted(piece);
    }
    const following = typeof next === "object" && next.kind === "glob" ? next.pattern : next;
    switch (piece.kind) {
      case "home": {
        const ends = following === undefined ||
          (typeof following === "string" && following[0] === "/");
        return leads && ends ? "~" : "$(HOME)";
      }
      case "variable":
        return `$(${piece.name})`;
      case "environment": {
        const { name, fallback } = piece;
        if (fallback !== undefined) {
          return `\${${name}:-${piecesOf(fallback).length > 0 ? word(fallback) : ""}}`;
        }
        return typeof following === "string" && /^\w/.test(following) ? `\${${name}}` : `$${name}`;
      }
      case "glob":
        refuseBreaks(piece.pattern);
        return piece.pattern.replace(/[ \t"'\\$#;}]|^~/g, "\\$&").replace(/^--/, '""--');
    }
  }).join("");
}

/** `%` is special only in a rule's header. */
function quoted(text: string, inHeader = false): string {
  const escaped = text.replace(inHeader ? /["\\$%]/g : /["\\$]/g, "\\$&");
  return `"${escaped}"`;
}

function refuseBreaks(text: string): void {
  if (!/[\n\r\0]/.test(text)) return;
  throw new Unwritable(
    `a Dmkfile cannot name ${JSON.stringify(text)}, which holds a line break or NUL`,
  );
}

/** Words on one line, or continued over several if they are too many. */
function wrapped([first = "", ...rest]: readonly string[], margin: number): string {
  const lines = [first];
  for (const [index, next] of rest.entries()) {
    const fits = margin + lines.at(-1)!.length + next.length + 3 <= WIDTH;
    if (fits || index === 0) lines[lines.length - 1] += ` ${next}`;
    else lines.push(INDENT + next);
  }
  return lines.join(" \\\n");
}

/** Text that the reader would take for a step, a guard or a prefix, or refuse, goes to `eval`. */
function shellLines(lead: string, text: string): string {
  if (/[\r\0]/.test(text)) {
    throw new Unwritable("a Dmkfile's script cannot hold a carriage return or NUL");
  }
  const trimmed = text.replace(/^\s+|\n\s*$/g, "");
  const wrapper = `eval ${shellWord(trimmed)}`;
  return [
    lead + trimmed.replace(OWN_DOLLAR, "$$$$"),
    lead + trimmed.replaceAll("$", "$$$$"),
  ].find((lines) => isShellOnly(lines, lead !== "")) ?? lead + wrapper.replaceAll("$", "$$$$");
}

function isShellOnly(lines: string, isProbe: boolean): boolean {
  const [statement, after] = reads(`x:\n${indented(lines)}\n${INDENT}.end\ny:`) ?? [];
  if (statement?.kind !== "rule" || !after || statement.recipe.at(-1)?.kind !== "step") {
    return false;
  }
  const recipe = statement.recipe.slice(0, -1);
  return (!isProbe || recipe.length === 1) &&
    recipe.every((line) =>
      (line.kind === "shell" ? !line.silent && !line.mayFail : isProbe && line.kind === "probe") &&
      !line.guard && "command" in line && line.command.every((piece) =>
        typeof piece === "string" || piece.quoting === undefined
      )
    );
}

/** Asking the reader keeps this file right as the language grows. */
function reads(text: string): ReturnType<typeof parse> | undefined {
  try {
    return parse({ path: "", text });
  } catch (error) {
    if (error instanceof Problem) return undefined;
    throw error;
  }
}
