// Finds what a repository's `install` script gives to Dotbot.

import { absolute, child, dirname } from "../../../base/paths.ts";
import type { DotbotArguments } from "../../../model/graph.ts";
import type { Machine } from "../../../model/project.ts";
import { commandsOf, type ShellCommand } from "./shell_script.ts";

/** One call of Dotbot, with absolute paths. `files` is empty if they are unknown. */
export interface ScriptCall extends Omit<DotbotArguments, "root"> {
  readonly only?: readonly string[];
  readonly except?: readonly string[];
  readonly exitOnFailure: boolean;
  /** It runs just once, and every word of it is known. */
  readonly isPlain: boolean;
}

const SCRIPTS = ["install", "install.sh", "setup", "setup.sh", "bootstrap", "bootstrap.sh"];
const LARGEST_SCRIPT = 64 * 1024;

const SHORT_FLAGS: Readonly<Record<string, string>> = {
  "-c": "--config-file",
  "-d": "--base-directory",
  "-p": "--plugin",
  "-x": "--exit-on-failure",
};

/** The calls of the first of `names` in `folder` that has any. */
export function scriptCalls(
  { files, env }: Machine,
  folder: string,
  names: readonly string[] = SCRIPTS,
): ScriptCall[] {
  for (const path of names.map((name) => child(folder, name))) {
    const entry = files.follow(path);
    if (entry?.kind !== "file" || entry.size > LARGEST_SCRIPT) continue;
    const text = readable(() => new TextDecoder().decode(files.read(path)));
    if (!/dotbot/i.test(text)) continue;
    const calls = commandsOf(path, text.replaceAll("\r\n", "\n"), env)
      .flatMap((command) => callOf(command, folder) ?? []);
    if (calls.length > 0) return calls;
  }
  return [];
}

/** A file that cannot be read tells nothing. */
export function readable(read: () => string): string {
  try {
    return read();
  } catch {
    return "";
  }
}

/** `-vc` is `-v` and `-c`. */
function separateFlags(word: string | undefined): (string | undefined)[] {
  const [, flag, rest] = /^(-[nqQvx])(.+)$/s.exec(word ?? "") ?? [];
  return flag ? [flag, ...separateFlags(`-${rest}`)] : [word];
}

function callOf(
  { words, dir, isConditional }: ShellCommand,
  folder: string,
): ScriptCall | undefined {
  const program = words.findIndex((word) => /(^|\/)dotbot$/.test(word ?? ""));
  const isRunner = (word: string | undefined) =>
    /(^|\/)(exec|env|command|python[\d.]*|uvx|pipx|run|dmk|--as)$/.test(word ?? "");
  if (program === -1 || !words.slice(0, program).every(isRunner)) return undefined;

  const given = new Map<string, (string | undefined)[]>();
  let values: (string | undefined)[] = [];
  for (const word of words.slice(program + 1).flatMap(separateFlags)) {
    const [, flag, inline] = /^(--[^=]+|-.)=?(.+)?$/s.exec(word ?? "") ?? [];
    if (flag) {
      // Python takes the start of a name for the whole.
      const name = SHORT_FLAGS[flag] ??
        Object.values(SHORT_FLAGS).find((name) => name.startsWith(flag)) ?? flag;
      given.set(name, values = name.startsWith("--plugin") ? given.get(name) ?? [] : []);
    }
    if (!flag || inline) values.push(flag ? inline : word);
  }
  if (!given.has("--config-file")) return undefined;

  const known = (name: string) => given.get(name)?.filter((word) => word !== undefined);
  const paths = (name: string) => known(name)?.map((path) => absolute(dir ?? folder, path)) ?? [];
  const isKnown = (name: string) => !given.get(name)?.includes(undefined);
  const files = isKnown("--config-file") && isKnown("--base-directory")
    ? paths("--config-file")
    : [];
  return {
    files,
    base: paths("--base-directory")[0] ?? (files[0] ? dirname(files[0]) : folder),
    plugins: paths("--plugin"),
    pluginDirs: paths("--plugin-dir"),
    withoutBuiltIns: given.has("--disable-built-in-plugins"),
    only: known("--only"),
    except: known("--except"),
    exitOnFailure: given.has("--exit-on-failure"),
    isPlain: !isConditional && dir !== undefined && !words.includes(undefined),
  };
}
