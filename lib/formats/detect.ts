// Finds a folder's rule file, and tells which format a file is in.

import { basename, child, dirname, extname } from "../base/paths.ts";
import type { Files } from "../model/files.ts";
import type { Format } from "../model/project.ts";
import { readSource } from "../model/read_source.ts";

export type FormatName = keyof typeof FORMATS;

/** Each is loaded only when it is needed. */
export const FORMATS = {
  dmkfile: async (): Promise<Format> => (await import("./dmkfile/mod.ts")).dmkfile,
  dotbot: async (): Promise<Format> => (await import("./dotbot/mod.ts")).dotbot,
  parts: async (): Promise<Format> => (await import("./parts/mod.ts")).parts,
  homemaker: async (): Promise<Format> => (await import("./homemaker/mod.ts")).homemaker,
  conman: async (): Promise<Format> => (await import("./conman/mod.ts")).conman,
};

const YAML_OR_JSON = [".yaml", ".yml", ".json"];
const TOML = [".toml", ".tml"];

/** A top-level `tasks` in TOML, in block YAML, and in JSON or flow YAML. */
const TOML_TASKS = /^\s*(\[\s*["']?tasks["']?\s*[.\]]|["']?tasks["']?\s*[.=])/m;
const YAML_TASKS = /^["']?tasks["']?\s*:/im;
const FLOW_TASKS = /^\s*\{[^]*\btasks["']?\s*:/i;

/** Dotbot takes a file of any name as YAML. No Dmkfile starts as this does. */
const TASK_LIST = /^\s*- +\w+:/;

/** The nearest Dmkfile from `folder` upward. */
export function nearestDmkfile(files: Files, folder: string): string | undefined {
  const path = child(folder, "Dmkfile");
  if (files.follow(path)?.kind === "file") return path;
  return dirname(folder) === folder ? undefined : nearestDmkfile(files, dirname(folder));
}

/** The rule file of `folder` itself. */
export function ruleFileIn(files: Files, folder: string): string | undefined {
  const path = child(folder, "Dmkfile");
  return files.follow(path) ? path : configurationIn(files, folder);
}

/** Another tool's file in `folder`. The parts layout has no one file, so `meta` stands for it. */
export function configurationIn(files: Files, folder: string): string | undefined {
  const has = (name: string) => files.follow(child(folder, name)) !== undefined;
  const named = (stems: string[], extensions: string[]) =>
    stems.flatMap((stem) => extensions.map((extension) => stem + extension));
  const name = named(["install.conf", ".install.conf"], YAML_OR_JSON).find(has) ??
    (has("meta/configs") && has("meta/parts") ? "meta" : undefined) ??
    named(["homemaker"], [...TOML, ...YAML_OR_JSON]).find(has) ??
    named(["config"], [...TOML, ...YAML_OR_JSON])
      .find((name) => has(name) && hasTasks(files, child(folder, name))) ??
    (has("config.m4") && has("configs") ? "config.m4" : undefined);
  return name && child(folder, name);
}

export function formatOf(files: Files, file: string): FormatName {
  const extension = extname(file).toLowerCase();
  if (TOML.includes(extension)) return "homemaker";
  if (YAML_OR_JSON.includes(extension)) {
    const isNamed = (stem: string) => basename(file).includes(stem);
    if (isNamed("install.conf")) return "dotbot";
    return isNamed("homemaker") || hasTasks(files, file) ? "homemaker" : "dotbot";
  }
  if (extension === ".m4") return "conman";
  if (files.follow(file)?.kind === "folder") return "parts";
  const isTaskList = basename(file) !== "Dmkfile" && files.follow(file)?.kind === "file" &&
    TASK_LIST.test(readSource(files, file).text.replace(/^(\s*#|---).*/gm, ""));
  return isTaskList ? "dotbot" : "dmkfile";
}

function hasTasks(files: Files, file: string): boolean {
  const { text } = readSource(files, file);
  return TOML.includes(extname(file).toLowerCase())
    ? TOML_TASKS.test(text)
    : YAML_TASKS.test(text) || FLOW_TASKS.test(text);
}
