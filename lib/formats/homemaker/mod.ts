// The Homemaker format: tasks of links, templates and commands, in TOML, YAML or JSON.

import { Problem } from "../../model/problem.ts";
import type { Format, LoadRequest, Project, Target } from "../../model/project.ts";
import { type Config, readConfig } from "./config.ts";
import { graphOf } from "./graph.ts";
import { type Options, sourceFolder } from "./options.ts";
import { families } from "./variants.ts";

export const homemaker: Format = async (request) => {
  const { file, machine, amendment, variants = [] } = request;
  if (amendment) {
    throw new Problem("a Homemaker configuration keeps no list of what this machine builds", {
      hint: "name the task, as in `dmk vim`, or add it to another task's `deps`",
    });
  }
  if (new Set(variants).size > 1) {
    throw new Problem("a Homemaker configuration is built in one variant at a time");
  }
  const variant = variants[0] ?? "";
  return await loadHomemaker(request, {
    config: file,
    src: sourceFolder(request),
    dest: machine.home,
    variant,
  });
};

export async function loadHomemaker(request: LoadRequest, options: Options): Promise<Project> {
  const config = await readConfig(request.machine, request.file);
  return {
    get targets() {
      return targetsOf(config);
    },
    graph: () => Promise.try(() => graphOf(config, request, options)),
  };
}

function targetsOf({ tasks }: Config): Target[] {
  return Array.from(families(tasks), ([name, variants]) => ({
    name,
    kind: "task",
    description: variants.length === 0
      ? undefined
      : `${tasks.has(name) ? "variants" : "only in"}: ${variants.join(", ")}`,
    span: (tasks.get(name) ?? tasks.get(`${name}__${variants[0]}`))?.span,
  }));
}
