// Lists the commands that may install a Dotbot repository whose configuration dmk cannot choose.

import { basename, child, extname, relative } from "../../../base/paths.ts";
import { shellWord } from "../../../base/shell_text.ts";
import type { Files } from "../../../model/files.ts";
import type { Machine } from "../../../model/project.ts";
import { readable, type ScriptCall, scriptCalls } from "./install_script.ts";

/** A task that starts with one of Dotbot's directives, in block YAML or in JSON. */
const TASK = /(^ *- +|\{\s*)["']?(link|defaults|clean|create|shell|plugins)["']?\s*:/m;
const LIST_OF_MAPPINGS = /^\s*(- +|\[\s*\{\s*)["']?[\w-]+["']?\s*:/;
/** Ansible's files are such lists too. */
const ANSIBLE = /^- +(name|hosts):/m;
const EXTENSIONS = [".yaml", ".yml", ".json"];

const DEEPEST = 3;
const MOST_FOLDERS = 300;
const LARGEST_FILE = 256 * 1024;

/** The calls of every script in `folder` that is named like an installer. */
export function installerCalls(machine: Machine, folder: string): ScriptCall[] {
  return machine.files.list(folder).filter((name) => /^(install|setup|bootstrap)/.test(name))
    .flatMap((name) => scriptCalls(machine, folder, [name]));
}

/** Each command works in `folder`. `calls` are those of its scripts. */
export function likelyCommands(
  { files }: Machine,
  folder: string,
  calls: readonly ScriptCall[],
): string[] {
  const shown = (path: string) => shellWord(relative(folder, path) || ".");
  const command = (configurations: readonly string[], call: ScriptCall | undefined) =>
    [
      `dmk --as dotbot -d ${shown(call?.base ?? folder)}`,
      ...call?.pluginDirs.map((path) => `--plugin-dir ${shown(path)}`) ?? [],
      ...call?.plugins.map((path) => `-p ${shown(path)}`) ?? [],
      `-c ${configurations.map(shown).join(" ")}`,
    ].join(" ");

  const named = calls.filter((call) =>
    call.files.length > 0 && call.files.every((file) => files.follow(file))
  );
  const general = calls.find(({ files }) => files.length === 0) ?? calls[0];
  const profiles = profilesIn(files, folder);
  const covered = new Set([
    ...named.flatMap(({ files }) => files),
    ...profiles.map(([, it]) => it).flat(),
  ]);
  const others = configurationsBelow(files, folder, calls.length > 0).filter((file) =>
    !covered.has(file)
  );
  return [
    ...new Set([
      ...profiles.map(([name, files]) => `for ${name}: ${command(files, general)}`),
      ...named.map((call) => command(call.files, call)),
      ...others.map((file) => command([file], general)),
    ]),
  ];
}

/** In a layout from Dotbot's wiki, `meta/profiles/NAME` lists files of `meta/configs`. */
function profilesIn(files: Files, folder: string): [name: string, files: string[]][] {
  const meta = (path: string) => child(folder, `meta/${path}`);
  const existing = (stem: string) =>
    EXTENSIONS.map((extension) => meta(stem + extension)).find((path) => files.follow(path)) ?? [];
  return files.list(meta("profiles")).flatMap((name) => {
    const configs = textOf(files, meta(`profiles/${name}`)).replace(/#.*/g, "").split(/\s+/)
      .flatMap((config) => existing(`configs/${config}`));
    return configs.length > 0 ? [[name, [...new Set([existing("base"), configs].flat())]]] : [];
  });
}

/** Nearest first. Submodules are left out, since plugins come with examples. */
function configurationsBelow(files: Files, top: string, usesDotbot: boolean): string[] {
  const found: string[] = [];
  const queue = [{ folder: top, depth: 0 }];
  for (const { folder, depth } of queue) {
    for (const name of listing(files, folder)) {
      const path = child(folder, name);
      if (EXTENSIONS.includes(extname(name))) {
        if (looksLikeTasks(textOf(files, path), usesDotbot)) found.push(path);
      } else if (depth < DEEPEST && queue.length < MOST_FOLDERS && isSearched(files, path)) {
        queue.push({ folder: path, depth: depth + 1 });
      }
    }
  }
  return found;
}

function isSearched(files: Files, path: string): boolean {
  if (/^(\.(?!dotbot$)|node_modules$)/.test(basename(path))) return false;
  const names = files.look(path)?.kind === "folder" ? listing(files, path) : [];
  return names.length > 0 && !names.includes(".git");
}

function listing(files: Files, folder: string): string[] {
  try {
    return files.list(folder);
  } catch {
    return []; // A folder that cannot be read is not where the user's configuration is.
  }
}

function textOf(files: Files, path: string): string {
  return readable(() => {
    const entry = files.follow(path);
    const isSmall = entry?.kind === "file" && entry.size <= LARGEST_FILE;
    return isSmall ? new TextDecoder().decode(files.read(path)) : "";
  });
}

/** Where Dotbot is known to be in use, a list may hold nothing but the directives of plugins. */
function looksLikeTasks(text: string, usesDotbot: boolean): boolean {
  return LIST_OF_MAPPINGS.test(text.replace(/^(\s*#|---).*/gm, "")) && !ANSIBLE.test(text) &&
    (usesDotbot || TASK.test(text));
}
