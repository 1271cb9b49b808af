// Which arguments Dotbot gets with a configuration, when the command line does not say.

import { absolute, child, dirname, relative } from "../../../base/paths.ts";
import type { DotbotArguments, Remembered } from "../../../model/graph.ts";
import type { LoadRequest, Machine } from "../../../model/project.ts";
import { type ScriptCall, scriptCalls } from "./install_script.ts";

/** With absolute paths. */
export type Arguments = Omit<ScriptCall, "isPlain" | "exitOnFailure"> & { exitOnFailure?: boolean };

/** How far above a configuration its script may be, as with `meta/configs/NAME.yaml`. */
const SCRIPT_DEPTH = 2;

/** Those that `--as dotbot` was given last, or else those of the `install` script. */
export function argumentsFor({ file, machine, remembered }: LoadRequest): Arguments {
  const exists = (path: string) => machine.files.follow(path) !== undefined;
  const saved = remembered?.dotbot &&
    withPaths(remembered.dotbot, (path) => absolute(dirname(file), path));
  const sources: Arguments[] = [scriptCallFor(machine, file) ?? [], saved ?? []].flat()
    .filter(({ base }) => exists(base));
  // The repository may have gained a plugin since, or lack a submodule that nothing needs.
  const joined = (kind: "plugins" | "pluginDirs") =>
    [...new Set(sources.flatMap((source) => source[kind]))].filter(exists);
  const latest: Arguments = Object.assign({ files: [file], base: dirname(file) }, ...sources);
  return {
    ...latest,
    files: latest.files.filter((path) => path === file || exists(path)),
    plugins: joined("plugins"),
    pluginDirs: joined("pluginDirs"),
  };
}

/** What to keep of a call whose rule file is `file`. */
export function toRemember(file: string, given: DotbotArguments): Remembered {
  const dotbot = withPaths(given, (path) => relative(dirname(file), path) || ".");
  return { variants: [], added: [], removed: [], dotbot };
}

function withPaths(given: DotbotArguments, map: (path: string) => string): DotbotArguments {
  return {
    root: map(given.root),
    files: given.files.map(map),
    base: map(given.base),
    plugins: given.plugins.map(map),
    pluginDirs: given.pluginDirs.map(map),
    withoutBuiltIns: given.withoutBuiltIns,
  };
}

/** Of several calls with the file, none counts unless it is the one that always runs. */
function scriptCallFor(machine: Machine, file: string): ScriptCall | undefined {
  const real = machine.files.resolve(file);
  const isTheFile = (path: string) => machine.files.resolve(path) === real;
  let folder = dirname(file);
  for (let depth = 0; depth <= SCRIPT_DEPTH; depth++, folder = dirname(folder)) {
    const calls = scriptCalls(machine, folder).filter(({ files }) => files.some(isTheFile));
    const chosen = calls.length === 1 ? calls : calls.filter(({ isPlain }) => isPlain);
    if (chosen.length === 1) return chosen[0];
    // Together, several calls that each pick some directives run the whole file.
    if (chosen[0]) return { ...chosen[0], only: undefined, except: undefined };
    if (folder === machine.home || machine.files.look(child(folder, ".git"))) break;
  }
  return undefined;
}
