// Finds a repository's parts, once its plugins and the command line have had their say.

import { absolute, child, dirname, tilde } from "../../base/paths.ts";
import type { Files } from "../../model/files.ts";
import { Problem } from "../../model/problem.ts";
import type { LoadRequest } from "../../model/project.ts";
import { defaultSettings, pluginFolderIn, type Settings } from "./flags.ts";
import { loadShellPlugins, type ShellPlugins } from "./shell_plugins.ts";

export interface Setup {
  readonly root: string;
  /** Where m4 and the plugins run, and relative paths start. */
  readonly dir: string;
  readonly settings: Settings;
  readonly shell: ShellPlugins;
  /** `NAME=value` from the command line. */
  readonly exports: Readonly<Record<string, string>>;
  /** The files that m4 reads before each template. */
  readonly preamble: readonly string[];
  /** As m4 is given them, which a template can see in `M4_FILE`. */
  readonly templates: readonly string[];
  /** Whether to keep ConMan's copies of the generated files up to date. */
  readonly keepsCopies: boolean;
  /** Whether a plain `dmk` in the repository would read other files. */
  readonly rerouted: boolean;
}

/** The settings that choose what is read, with what has to be there. */
const INPUTS = [
  ["CONFIG_DIR", "folder", "the template folder"],
  ["GLOBAL_CONFIG_FILE", "file", "the global configuration"],
  ["LOCAL_CONFIG_FILE", "file", "the local configuration"],
  ["PLUGIN_DIR", "folder", "the plugin folder"],
] as const;

/** `args` is ConMan's own command line, when dmk is standing in for that program. */
export async function readSetup(request: LoadRequest, args?: readonly string[]): Promise<Setup> {
  const { file, machine, variables: exports } = request;
  const { files, home } = machine;
  const root = dirname(file);
  const dir = args ? machine.cwd : root;
  const defaults = defaultSettings(root, file);
  const kindOf = (path: string) => files.follow(absolute(dir, path))?.kind;

  const plugins = filesIn(
    files,
    dir,
    absolute(dir, pluginFolderIn(args ?? []) ?? defaults.PLUGIN_DIR),
  )
    .filter(({ hidden }) => !hidden);
  const scripts = plugins.filter(({ path, mode }) => path.endsWith(".sh") && mode & 0o111)
    .map(({ path }) => path);
  const shell = await loadShellPlugins(
    { scripts, args: args ?? [], settings: defaults, dir, exports },
    machine,
  );
  const { settings } = shell;

  for (const [name, kind, what] of shell.ending ? [] : INPUTS) {
    const path = settings[name];
    const optional = name !== "CONFIG_DIR" && path === defaults[name];
    if (kindOf(path) === kind || (optional && kindOf(path) === undefined)) continue;
    const flaw = kindOf(path) ? `is not a ${kind}` : "does not exist";
    throw new Problem(`${what}, ${tilde(home, path)}, ${flaw}`);
  }
  return {
    root,
    dir,
    settings,
    shell,
    exports,
    preamble: [
      ...[settings.LOCAL_CONFIG_FILE, settings.GLOBAL_CONFIG_FILE].filter(kindOf),
      ...plugins.map(({ path }) => path).filter((path) => path.endsWith(".m4")),
    ],
    templates: filesIn(files, dir, settings.CONFIG_DIR).map(({ path }) => path)
      .filter((path) => path.endsWith(".m4") && !path.endsWith(".inc.m4")),
    keepsCopies: args !== undefined || kindOf(settings.BACKUP_DIR) === "folder",
    rerouted: INPUTS.some(([name]) => absolute(dir, settings[name]) !== defaults[name]),
  };
}

interface Found {
  readonly path: string;
  readonly mode: number;
  /** Whether a name below the top folder begins with a dot. */
  readonly hidden: boolean;
}

/** Every file below `folder`, in order of name. A link to a folder is not entered. */
function filesIn(files: Files, dir: string, folder: string, inHidden = false): Found[] {
  return files.list(absolute(dir, folder)).flatMap((name) => {
    const path = child(folder, name);
    const hidden = inHidden || name.startsWith(".");
    const here = absolute(dir, path);
    if (files.look(here)?.kind === "folder") return filesIn(files, dir, path, hidden);
    const entry = files.follow(here);
    return entry?.kind === "file" ? [{ path, mode: entry.mode, hidden }] : [];
  });
}
