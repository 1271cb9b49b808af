// Reads the command line.

import type { BuildOptions } from "../app/build.ts";
import { absolute } from "../base/paths.ts";
import { shellWord } from "../base/shell_text.ts";
import { didYouMean } from "../base/suggest.ts";
import { Problem } from "../model/problem.ts";
import { type Flag, type FlagName, FLAGS, type ModeName, MODES } from "./flags.ts";
import { misfit, tokensOf } from "./tokens.ts";

export interface Invocation extends BuildOptions {
  readonly mode?: ModeName;
  readonly targets: readonly string[];
  readonly askAgain?: boolean;
  readonly quiet?: boolean;
  readonly verbose?: boolean;
  readonly json?: boolean;
  /** The values of each flag that was given; none for a flag that takes none. */
  readonly given: ReadonlyMap<FlagName, readonly string[]>;
}

/** `dmk [OWN OPTIONS] --as TOOL ARGS`. */
export interface ToolCall {
  readonly own: Invocation;
  readonly args: readonly string[];
}

export function parseInvocation(args: readonly string[]): Invocation {
  const { given, words } = scan(args);
  const has = (name: FlagName) => given.has(name);
  const last = (name: FlagName) => given.get(name)?.at(-1);
  const cwd = given.get("directory")?.reduce(absolute, Deno.cwd());

  // The path after `--adopt` may be left out, so `NAME=value` is one only if there is such a file.
  const isSetting = (word: string) =>
    /^[A-Z_][A-Z\d_]*=/.test(word) && !exists(absolute(cwd ?? Deno.cwd(), word));
  const afterAdopt = given.get("adopt");
  if (afterAdopt) {
    words.unshift(...afterAdopt.filter(isSetting));
    given.set("adopt", afterAdopt.filter((word) => !isSetting(word)));
  }

  const variables: Record<string, string> = {};
  const targets: string[] = [];
  for (const word of words) {
    const [, name, value] = /^([A-Za-z_]\w*)=(.*)$/s.exec(word) ?? [];
    if (name === undefined) targets.push(word);
    else if (name === name.toUpperCase()) variables[name] = value!;
    else {
      throw new Problem(`variable names are upper-case, and \`${name}\` is not`, {
        hint: `did you mean \`${name.toUpperCase()}=${value && shellWord(value)}\`?`,
      });
    }
  }
  if (has("quiet") && has("verbose")) throw new Problem("`-q` and `-v` cannot be used together");

  return {
    mode: modeOf(given),
    given,
    targets,
    variables,
    cwd,
    file: last("file"),
    home: last("home") ?? variables.HOME,
    jobs: has("jobs") ? wholeNumber("-j", last("jobs")!, 1) : undefined,
    variants: given.get("variant")?.filter(Boolean),
    dryRun: has("dry-run"),
    keepGoing: has("keep-going"),
    rebuild: has("always-make"),
    force: has("force"),
    refresh: has("refresh"),
    askAgain: has("ask"),
    noScripts: has("no-scripts"),
    noLinks: has("no-links"),
    quiet: has("quiet"),
    verbose: has("verbose"),
    json: has("json"),
  };
}

export function wholeNumber(flag: string, text: string, least: number): number {
  if (/^\d+$/.test(text) && Number(text) >= least) return Number(text);
  throw new Problem(`\`${flag}\` takes a whole number from ${least} up, not \`${text}\``);
}

function exists(path: string): boolean {
  try {
    Deno.lstatSync(path);
    return true;
  } catch {
    return false;
  }
}

function scan(args: readonly string[]): { given: Map<FlagName, string[]>; words: string[] } {
  const given = new Map<FlagName, string[]>();
  const words: string[] = [];
  for (const token of tokensOf(args, FLAGS)) {
    if (token.kind === "word") {
      words.push(token.value);
      continue;
    }
    const { name, written, argument, value } = token;
    // `-force` is not `-f orce`.
    if (Object.hasOwn(FLAGS, argument.slice(1))) throw unknownOption(argument);
    if (!Object.hasOwn(FLAGS, name)) throw unknownOption(written);
    const flag: Flag = FLAGS[name as FlagName];
    // An empty value is a missing one, but an empty variant means none.
    const isEmpty = flag.value && value === "" && name !== "variant";
    const fault = misfit(isEmpty ? { ...token, value: undefined } : token, {
      ...flag,
      optional: flag.optional && !isEmpty,
    });
    if (fault) throw new Problem(fault);
    const earlier = given.get(name as FlagName) ?? [];
    if (earlier.length > 0 && !flag.repeats && Object.hasOwn(MODES, name)) {
      throw new Problem(`\`${written}\` can be given only once`);
    }
    given.set(name as FlagName, value === undefined ? earlier : [...earlier, value]);
  }
  return { given, words };
}

function unknownOption(written: string): Problem {
  const [name, names] = [written.replace(/^-+/, ""), Object.keys(FLAGS)];
  const meant = name.length > 2 ? names.find((each) => each.startsWith(name)) : undefined;
  const hint = meant ? `did you mean \`--${meant}\`?` : didYouMean(name, names, (it) => `--${it}`);
  return new Problem(`unknown option \`${written}\``, { hint: hint ?? "see `dmk --help`" });
}

function modeOf(given: ReadonlyMap<FlagName, unknown>): ModeName | undefined {
  if (given.has("help")) return "help";
  const modes = (Object.keys(MODES) as ModeName[])
    .filter((name) => given.has(name) && !(name === "remove" && given.has("add")));
  if (modes.length > 1) {
    throw new Problem(`\`--${modes[0]}\` and \`--${modes[1]}\` cannot be used together`);
  }
  for (const name of given.keys()) {
    const { only } = FLAGS[name];
    if (only && only !== modes[0]) throw new Problem(`\`--${name}\` goes only with \`--${only}\``);
  }
  return modes[0];
}
