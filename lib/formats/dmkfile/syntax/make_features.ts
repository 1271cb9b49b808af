// What Make has and dmk lacks, each with dmk's way to say it. None may be misread as something else.

import type { Problem } from "../../../model/problem.ts";
import type { Cursor } from "./cursor.ts";

const GUARDS = "use a guard: `NAME [linux] = value`, `target [linux]:` or `[linux] command`";
const OUTPUT = "`NAME != command` gives a command's output, as one word and never a list";
const IN_SHELL = `do it in a script; or ${OUTPUT}`;
const ROOT = "the Dmkfile's folder is `$(ROOT)`";
const MACRO = "use a macro: `macro name:` with a recipe, called as `.name words`";

const DIRECTIVES: Readonly<Record<string, string>> = {
  ifeq: GUARDS,
  ifneq: GUARDS,
  ifdef: "give it a default with `NAME ?= value`, or " + GUARDS,
  ifndef: "give it a default with `NAME ?= value`, or " + GUARDS,
  else: GUARDS,
  endif: GUARDS,
  define: MACRO,
  endef: MACRO,
  override: "the command line always wins; use another name for what must not change",
  undefine: "set it to nothing: `NAME =`",
  unexport: "unset it in the recipe: `.env NAME`",
  private: "leave it out; for one recipe, use `.env NAME VALUE`",
  vpath: "write each prerequisite's path, or a glob",
  sinclude: "write `-include`",
};

const FUNCTIONS: Readonly<Record<string, string>> = {
  shell: `${OUTPUT}; for a list, write a glob, or \`$(command)\` in a script`,
  wildcard: "write the glob itself: `home/*`; a script must hold it, not get it from a variable",
  call: MACRO,
  foreach: "use a glob, a pattern rule, or a `for` loop in a script",
  patsubst: "use a pattern rule, or a glob: `.link ~/ home/**`",
  addprefix: "use a glob: `.link ~/ home/* --prefix .`",
  dir: `${ROOT}; in a script, write \`$(dirname $@)\``,
  abspath: `${ROOT}, so write \`$(ROOT)/path\``,
  realpath: `${ROOT}; in a script, \`$(realpath path)\` runs that command`,
  info: "print it in a script: `@echo text`",
  warning: "print it in a script: `@echo text >&2`",
  error: "fail in a script: `echo why >&2; exit 1`",
  ...Object.fromEntries(
    ("subst notdir addsuffix filter filter-out findstring firstword lastword wordlist words word " +
      "suffix origin flavor value and or").split(" ").map((
        name,
      ) => [name, IN_SHELL]),
  ),
};

/** Where the shell can do it directly, going by way of a variable would only lose the list. */
const IN_SCRIPTS: Readonly<Record<string, string>> = {
  shell:
    "leave out `shell`: in a script, `$(command)` is the shell's own, where `NAME != command` would give one word",
  wildcard: "write the glob itself, for the shell to expand: `home/*`",
  dir: "write `$(dirname $@)`; a target's folder is made for it",
};

/** The variables that Make sets by itself. */
export const MAKE_VARIABLES: ReadonlyMap<string, string> = new Map([
  ["MAKE", "call `dmk` by name, or better, make the other target a prerequisite"],
  ["CURDIR", "the repository is `$(ROOT)`"],
  [
    "MAKEFILE_LIST",
    "the file is `$(ROOT)/Dmkfile`; `dmk --list` shows the rules and their `##` text",
  ],
  ["MAKECMDGOALS", "pass a value instead: `dmk TARGET NAME=value`"],
  ["RM", "write `rm -f`"],
]);

/** These are shell commands too, so in a script they are the shell's. */
const ALSO_COMMANDS = "basename dir eval file if info join let realpath sort strip".split(" ");

/** Except in these forms, which only Make's users write. */
const MAKE_USE = /(?<=\((?:dir|strip|info) )\$[@<^*(]|(?<=\(if )\$\(\w+\),/y;

const SPECIAL_TARGETS: Readonly<Record<string, string>> = {
  ".ONESHELL": "leave it out: each run of script lines already shares one shell",
  ".DELETE_ON_ERROR": "leave it out: a target whose recipe failed is already made again",
  ".SILENT": "start a line with `@`, or run `dmk -q`",
  ".IGNORE": "start a line with `-`",
  ".NOTPARALLEL": "use `.lock NAME` in the recipes, or run `dmk -j 1`",
  ".EXPORT_ALL_VARIABLES": "write `export NAME = value`",
  ".DEFAULT_GOAL": "name the rule `default`",
  ".SHELLFLAGS": "put the options in SHELL: `SHELL = bash -o pipefail`",
  ".RECIPEPREFIX": "leave it out: tabs and spaces both indent a recipe",
  ...Object.fromEntries(
    "DEFAULT SUFFIXES PRECIOUS INTERMEDIATE SECONDARY SECONDEXPANSION POSIX".split(" ")
      .map((name) => [`.${name}`, "leave it out"]),
  ),
};

export function lacks(cursor: Cursor, feature: string, hint: string, start?: number): Problem {
  return cursor.problem(`${feature} is a Make feature that dmk does not have`, hint, start);
}

/** Throws if the line at the cursor starts with one of Make's directives or special targets. */
export function refuseDirective(cursor: Cursor): void {
  const start = cursor.offset;
  const word = cursor.take(/[a-z]+(?=[ \t]*[(\n#]|[ \t]+[^:[\s]|[ \t]*$)|\.[A-Z_]+(?=[\s:?=])/y) ??
    "";
  const table = word.startsWith(".") ? SPECIAL_TARGETS : DIRECTIVES;
  if (Object.hasOwn(table, word)) throw lacks(cursor, `\`${word}\``, table[word]!, start);
  cursor.offset = start;
  if (cursor.take(/export(?=[ \t]*(?:[\n#]|$))/y)) {
    throw lacks(cursor, "`export` of every variable", "name each: `export NAME`", start);
  }
}

/** Throws if the `$` at the cursor starts one of Make's functions or special references. */
export function refuseExpansion(cursor: Cursor, inScript: boolean): void {
  const start = cursor.offset;
  const name = cursor.match(/\$[({]([a-z-]+)[ \t]/y)?.[1] ?? "";
  const isMakes = ALSO_COMMANDS.includes(name)
    ? !inScript || cursor.sees(MAKE_USE)
    : Object.hasOwn(FUNCTIONS, name);
  if (isMakes) {
    const hint = (inScript ? IN_SCRIPTS[name] : undefined) ?? FUNCTIONS[name] ?? IN_SHELL;
    throw lacks(cursor, `\`$(${name} ...)\``, hint, start);
  }
  cursor.offset = start;
  const part = cursor.take(/\$\([@<^*?+][DF]?\)/y);
  if (part) {
    const hint = "write `$@`, `$<` or `$^`; a script can use `$(dirname $@)` and `$(basename $@)`";
    throw lacks(cursor, `\`${part}\``, hint, start);
  }
  if (cursor.take(/\$\([A-Z_][A-Z0-9_]*:[^)\s]*=[^)\s]*\)/y)) {
    throw lacks(cursor, "a substitution reference", FUNCTIONS.patsubst!, start);
  }
  if (cursor.take(/\$\([A-Z_][A-Z0-9_]*\$\(/y)) {
    throw lacks(cursor, "a computed variable name", GUARDS, start);
  }
}
