// Plugins written in bash. One bash loads them and reads the command line, to which they add
// flags. Its functions and variables are then given to the script of each call, so that a plugin's
// top level and its flags' actions run once.

import { shellQuote } from "../../base/shell_text.ts";
import { Problem } from "../../model/problem.ts";
import type { Machine } from "../../model/project.ts";
import { readSource } from "../../model/read_source.ts";
import type { Command } from "../../model/rule.ts";
import { spanAt } from "../../model/span.ts";
import { FLAGS, type Settings } from "./flags.ts";
import { commandDefinition } from "./prelude.ts";

export interface ShellPlugins {
  /** As the plugins and the flags left them. */
  readonly settings: Settings;
  /** The text of `$M4_INCLUDE`. */
  readonly m4: string;
  /** The shell command behind each macro. */
  readonly commands: ReadonlyMap<string, string>;
  /** A script that restores the shell's options, variables and functions. */
  readonly state: string;
  /** Every flag with its help. */
  readonly flags: ReadonlyMap<string, string>;
  /** What was printed meanwhile. */
  readonly said: string;
  /** Why there is nothing to build: help is wanted, or a plugin has called `exit 0`. */
  readonly ending?: "help" | "exit";
}

export interface Loading {
  readonly scripts: readonly string[];
  readonly args: readonly string[];
  readonly settings: Settings;
  readonly dir: string;
  readonly exports: Readonly<Record<string, string>>;
}

/** Variables that bash keeps changing by itself, and the loader's own. */
const VOLATILE =
  /^(_|__dmk_.*|BASH.*|EPOCH.*|FUNCNAME|HISTCMD|LINENO|PIPESTATUS|S?RANDOM|SECONDS|SHELLOPTS|M4_INCLUDE)$/;

/** It tells its findings on descriptor 9, three fields each. macOS's bash 3 has no hash tables. */
const INTERFACE = String.raw`
exec 9>&1 1>&2
__dmk_tell() { printf '%s\0' "$1" "$2" "$3" >&9; }
__dmk_variables() {
  compgen -v | while IFS= read -r __dmk_name; do
    printf '%s\0' "$1" "$__dmk_name"; declare -p "$__dmk_name"; printf '\0'
  done >&9 2>/dev/null
}
__dmk_variables before
M4_INCLUDE=$(mktemp) || exit
trap 'rm -f "$M4_INCLUDE"' EXIT
__dmk_flags=() __dmk_actions=()
add_argument() { __dmk_flags+=("$1") __dmk_actions+=("$2"); __dmk_tell flag "$1" "@{3-}"; }
add_argument_var() {
  local default=@{!2-}
  add_argument "$1" "[ \$# -gt 0 ] || __dmk_refuse bare; $2=\$1; shift" \
    "@{3-}@{default:+ (default: $default)}"
}
add_argument_path_var() { add_argument_var "$@"; }
add_m4_command() { __dmk_tell command "$1" "$2"; printf "$__dmk_definition\n" "$1" >>"$M4_INCLUDE"; }
print_help() { __dmk_tell help '' ''; exit 0; }
__dmk_refuse() { __dmk_tell "$1" "$__dmk_flag" ''; exit 2; }
`;

/** An empty path is most likely an unset variable, and would mean the working or the root folder. */
const NEEDS_TEXT = '[ -n "${1-}" ] || __dmk_refuse bare';

const READ_FLAGS = String.raw`
while [ $# -gt 0 ]; do
  __dmk_flag=$1 __dmk_action='__dmk_refuse unknown'
  shift
  for __dmk_index in "@{!__dmk_flags[@]}"; do
    if [ "@{__dmk_flags[__dmk_index]}" = "$__dmk_flag" ]; then
      __dmk_action=@{__dmk_actions[__dmk_index]}
    fi
  done
  eval "$__dmk_action"
done
__dmk_options=$-
set +eu
__dmk_variables after
__dmk_tell m4 '' "$(cat "$M4_INCLUDE")"
__dmk_tell code '' "$(shopt -p; declare -f)"
__dmk_tell options '' "@{__dmk_options//[^aefuC]}"
rm -f "$M4_INCLUDE"
`;

export async function loadShellPlugins(loading: Loading, machine: Machine): Promise<ShellPlugins> {
  const { scripts, args, settings, dir, exports } = loading;
  const nothing = { settings, m4: "", commands: new Map(), state: "", flags: new Map(), said: "" };
  if (scripts.length + args.length === 0) return nothing;

  const { code, stdout, stderr } = await machine.capture(
    { shell: ["bash"], script: loader(loading), dir, env: exports },
  );
  const told = findings(stdout);
  const one = (kind: string) => told(kind).values().next().value;
  const flags = told("flag");
  const said = stderr.trimEnd();
  const [bare] = told("bare").keys();
  const [unknown] = told("unknown").keys();
  if (bare !== undefined) throw new Problem(`\`${bare}\` needs a value`);
  if (unknown !== undefined) {
    throw new Problem(`ConMan has no option \`${unknown}\``, {
      hint: "`dmk --as conman -h` lists its options; dmk's own, and a computer, go before `--as`",
    });
  }
  if (code !== 0) throw loadFailure(code, said, machine);
  if (one("code") === undefined) {
    return { ...nothing, flags, said, ending: one("help") === undefined ? "exit" : "help" };
  }

  const before = told("before");
  const variables = [...told("after")]
    .filter(([name, declaration]) => !VOLATILE.test(name) && before.get(name) !== declaration)
    .map(([, declaration]) => declaration);
  return {
    settings: { ...settings, ...Object.fromEntries(told("setting")) },
    m4: `${one("m4")}\n`,
    commands: told("command"),
    state: `${variables.join("")}${one("code")}\n${one("options") && `set -${one("options")}\n`}`,
    flags,
    said,
  };
}

/**
 * Runs `code` among the plugins' functions. ConMan ignores its status, and plugins count on that
 * when they end with a bare `return`, so a failure is told but does not fail the build.
 */
export function pluginCommand(
  { state }: ShellPlugins,
  { code, name, template }: { code: string; name: string; template: string },
): Command {
  const warning = `printf 'warning: %s ended with status %d\\n' ${
    shellQuote(name)
  } "$__dmk_status" >&2`;
  const script = `${state}M4_FILE=${shellQuote(template)}\n${code}\n__dmk_status=$?\n` +
    `[ "$__dmk_status" = 0 ] || ${warning}\n`;
  return { shell: ["bash"], script };
}

function loader({ scripts, args, settings }: Loading): string {
  const bash = (text: string) => text.replaceAll("@{", "${");
  const words = (...list: readonly string[]) => list.map(shellQuote).join(" ");
  return [
    bash(INTERFACE),
    `__dmk_definition=${shellQuote(commandDefinition("%s"))}`,
    ...Object.entries(settings).map(([name, value]) => `${name}=${shellQuote(value)}`),
    ...Object.entries(FLAGS).map(([flag, { sets, to, help }]) =>
      `add_argument ${words(flag, to ? `${sets}=${to}` : `${NEEDS_TEXT}; ${sets}=$1; shift`, help)}`
    ),
    // A conflict's hint names `--force`, so that must work wherever it is put.
    "add_argument --force FORCE_OVERWRITE=1 'the same as -f'",
    "add_argument -h print_help 'print this help'",
    "add_argument --help print_help 'the same as -h'",
    "shopt -s globstar 2>/dev/null",
    // A plugin's last command may fail harmlessly; one that bash cannot parse has not loaded.
    ...scripts.map((path) =>
      `. ${shellQuote(path)} || "$BASH" -n ${shellQuote(path)} 2>/dev/null || exit`
    ),
    `set -- ${words(...args)}`,
    bash(READ_FLAGS),
    ...Object.keys(settings).map((name) => `__dmk_tell setting ${name} "$${name}"`),
  ].join("\n");
}

/** The loader's findings of a kind, by name. The last of a name wins. */
function findings(output: Uint8Array): (kind: string) => Map<string, string> {
  const fields = new TextDecoder().decode(output).split("\0");
  return (kind) => {
    const found = new Map<string, string>();
    for (let index = 0; index + 2 < fields.length; index += 3) {
      if (fields[index] === kind) found.set(fields[index + 1]!, fields[index + 2]!);
    }
    return found;
  };
}

function loadFailure(code: number, said: string, { files }: Machine): Problem {
  if (said.startsWith("cannot start bash")) {
    return new Problem("ConMan's plugins and options need bash, which is not on PATH");
  }
  const [, path, line, cause] = /^(\/.*\.sh): line (\d+): (syntax error.*|unexpected .*)/m
    .exec(said) ?? [];
  if (path === undefined) {
    const notes = said.split("\n").filter(Boolean).map((message) => ({ message }));
    return new Problem(`a plugin ended the run with status ${code}`, { notes });
  }
  const hasCrlf = files.read(path).includes(0x0d);
  return new Problem(`bash cannot read this plugin: ${cause}`, {
    span: spanAt(readSource(files, path), Number(line)),
    hint: hasCrlf ? "it has CRLF line ends; save it with LF" : undefined,
  });
}
