// What may stand at the cursor: an option, an option's value, or a target.

import { escapeControls } from "../../report/output.ts";
import { type Flag, FLAGS } from "../flags.ts";
import type { Line } from "./line.ts";
import { type Candidate, SHELLS } from "./shells.ts";

export interface Completion {
  /** The shell itself is best at files and folders. */
  readonly kind: "words" | "files" | "folders";
  /** The start of the word that is not part of the value, as in `--file=`. */
  readonly lead: string;
  /** Not narrowed to what was typed, since zsh and fish can match more than a start. */
  readonly candidates: readonly Candidate[];
}

type Env = Readonly<Record<string, string>>;

const MODES_WITH_PATHS = ["--adopt", "--convert", "--forget", "--show", "--undo"];
/** These take targets too, so a path shows by how it starts. */
const MODES_WITH_EITHER = ["--diff", "--managed", "--status"];
const TOOLS = ["conman", "dotbot", "homemaker", "manage"];

export async function complete({ before, current }: Line, env: Env): Promise<Completion> {
  const options = before.includes("--") ? before.slice(0, before.indexOf("--")) : before;
  const takesOptions = options === before;
  // What follows `--as TOOL` is that tool's.
  if (options.slice(0, -1).includes("--as") || options.some((word) => word.startsWith("--as="))) {
    return { kind: "files", lead: "", candidates: [] };
  }
  const awaited = takesOptions ? valueOf(before.at(-1) ?? "") : undefined;
  const isOption = current.startsWith("-") && before.at(-1) === "--adopt";
  if (awaited && !isOption) return await values(awaited, "", before.slice(0, -1), env);
  if (!takesOptions || !current.startsWith("-")) {
    const takesPaths = options.some((word) =>
      MODES_WITH_PATHS.includes(word.split("=")[0]!) ||
      (MODES_WITH_EITHER.includes(word) && /^[~.]|\//.test(current))
    );
    return await values(takesPaths ? "PATH" : "TARGET", "", before, env);
  }

  const [lead, option] = /^(--[\w-]+)=/.exec(current) ?? [];
  if (lead) return await values(valueOf(option!), lead, before, env);
  return words("", Object.entries(FLAGS).map(([name, { help }]) => ({ word: `--${name}`, help })));
}

/** What the value is called that `word` needs next, if it is an option that needs one. */
function valueOf(word: string): string | undefined {
  const flags = Object.entries<Flag>(FLAGS);
  if (word.startsWith("--")) return flags.find(([name]) => name === word.slice(2))?.[1].value;
  if (!word.startsWith("-")) return undefined;
  // In `-nf` the last letter needs it; in `-fn` the rest of the word is the value.
  const needs = [...word.slice(1)].map((letter) =>
    flags.find(([, { short }]) => short === letter)?.[1].value
  );
  return needs.slice(0, -1).some(Boolean) ? undefined : needs.at(-1);
}

async function values(
  name: string | undefined,
  lead: string,
  args: readonly string[],
  env: Env,
): Promise<Completion> {
  switch (name) {
    case "FILE":
    case "PATH":
      return { kind: "files", lead, candidates: [] };
    case "DIR":
      return { kind: "folders", lead, candidates: [] };
    case "SHELL":
      return words(lead, [...SHELLS.keys()].map((word) => ({ word })));
    case "TOOL":
      return words(lead, TOOLS.map((word) => ({ word })));
    case "TARGET":
      return words(lead, await (await import("./targets.ts")).targets(args, env));
    default:
      return words(lead, []);
  }
}

function words(lead: string, candidates: readonly Candidate[]): Completion {
  return {
    kind: "words",
    lead,
    candidates: candidates
      .filter(({ word }) => escapeControls(word) === word)
      .map(({ word, help = "" }) => ({
        word: lead + word,
        help: escapeControls(help.replace(/\s+/g, " ")),
      })),
  };
}
