// A word that names no target but is a command of a similar tool, as in `dmk status` or `dmk add`.

import { absolute, tilde } from "../base/paths.ts";
import { shellPath, shellWord } from "../base/shell_text.ts";
import type { Workspace } from "../engine/context/workspace.ts";
import { Problem } from "../model/problem.ts";
import type { Target } from "../model/project.ts";
import { MODES } from "./flags.ts";
import type { Invocation } from "./invocation.ts";

/** chezmoi's and yadm's commands that dmk has by another name. A plain `dmk` applies. */
const SYNONYMS = new Map([
  ["apply", ""],
  ["re-add", "--adopt"],
  ["update", "--pull"],
  ["clone", "--init"],
  ["cat", "--show"],
]);

/** The modes that take a target, each with the mode that does the like for a path. */
const FOR_PATHS = new Map([["--add", "--adopt"], ["--remove", "--forget"]]);

export function isCommandWord(word: string): boolean {
  return Object.hasOwn(MODES, word) || SYNONYMS.has(word);
}

export function makes({ name, kind }: Target, word: string): boolean {
  if (kind !== "pattern") return name === word;
  const [before = "", after = ""] = name.split("%");
  return word.length >= name.length && word.startsWith(before) && word.endsWith(after);
}

/** `word` is one of the invocation's targets. `known` are those that the rules have. */
export function meantAsMode(
  workspace: Workspace,
  { targets, dryRun }: Invocation,
  word: string,
  known: readonly Target[],
): Problem {
  const operands = targets.filter((target) => target !== word);
  const mode = SYNONYMS.get(word) ?? `--${word}`;
  const hint = forPaths(workspace, mode, operands, known, dryRun) ??
    suggestion(targets.map((each) => each === word ? mode : shellWord(each)), dryRun);
  return new Problem(`unknown target \`${word}\``, { hint });
}

/** The command to suggest if `mode` takes targets, and was given files. */
export function forPaths(
  { files, cwd, home }: Workspace,
  mode: string,
  operands: readonly string[],
  known: readonly Target[],
  dryRun = false,
): string | undefined {
  const meant = FOR_PATHS.get(mode);
  const isFile = (word: string) =>
    files.look(absolute(cwd, word)) &&
    !known.some((target) => target.kind !== "file" && makes(target, word));
  if (!meant || operands.length === 0 || !operands.every(isFile)) return undefined;
  const paths = operands.map((word) => shellPath(tilde(home, absolute(cwd, word))));
  return suggestion([meant, ...paths], dryRun);
}

/** Someone who asked for a preview must not be handed a command that changes things. */
function suggestion(words: readonly string[], dryRun = false): string {
  return `did you mean \`${["dmk", dryRun ? "-n" : "", ...words].filter(Boolean).join(" ")}\`?`;
}
