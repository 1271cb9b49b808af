// Parses a configuration, and finds its base folder.

import { absolute, extname, relative, within } from "../../base/paths.ts";
import type { Machine } from "../../model/project.ts";
import type { Source } from "../../model/span.ts";
import type { Document } from "../data/document.ts";
import type { Base } from "./link.ts";
import type { Warn } from "./value.ts";

/** Whatever is not named as JSON is YAML. */
export async function parseConfiguration(source: Source): Promise<Document> {
  return extname(source.path).toLowerCase() === ".json"
    ? (await import("../data/json.ts")).parseJson(source)
    : (await import("../data/yaml.ts")).parseYaml(source);
}

/** Dotbot's `install` script names the folder as the shell does, and `$PWD` still has that name. */
export function baseAt(folder: string, { files, env: { PWD } }: Machine): Base {
  const real = files.resolve(folder);
  if (!PWD) return { real, named: real };
  const here = files.resolve(absolute(real, PWD));
  return { real, named: within(here, real) ? absolute(PWD, relative(here, real)) : real };
}

/** Defaults, aliases and shared parts are read many times over, and their faults are said once. */
export function warnOnce(machine: Machine): Warn {
  const said = new Set<string>();
  return (problem) => {
    const { span } = problem.details;
    const key = `${span?.source.path} ${span?.offset} ${problem.message}`;
    if (!said.has(key)) machine.warn(problem);
    said.add(key);
  };
}
