// Dotbot's format. Tasks are checked into directives (read, actions), and those become the steps
// of one rule (play, link, files).

import type { Graph } from "../../model/graph.ts";
import { dirname } from "../../base/paths.ts";
import { shellWord } from "../../base/shell_text.ts";
import { Problem } from "../../model/problem.ts";
import type { Format, LoadRequest } from "../../model/project.ts";
import { readSource } from "../../model/read_source.ts";
import type { Source } from "../../model/span.ts";
import { argumentsFor } from "./find/arguments.ts";
import { baseAt, parseConfiguration, warnOnce } from "./load.ts";
import { type PlayOptions, POLICY, stepsOf } from "./play.ts";
import { readPlay } from "./read.ts";

const RULE = "install";

export const dotbot: Format = async (request) => {
  const { machine } = request;
  const given = argumentsFor(request);
  const sources = given.files.map((file) => readSource(machine.files, file));
  const graph = await graphOf(request, sources, { ...given, base: baseAt(given.base, machine) });
  return {
    targets: [{ name: RULE, kind: "task", description: "Run every task, in order" }],
    graph() {
      const stranger = request.targets.find((target) => target !== RULE);
      if (stranger === undefined && !request.amendment) return Promise.resolve(graph);
      const lack = stranger === undefined ? "targets to add or remove" : `target \`${stranger}\``;
      const named = dirname(request.file) === machine.cwd ? "" : ` ${shellWord(request.file)}`;
      return Promise.reject(
        new Problem(`a Dotbot configuration has no ${lack}`, {
          hint:
            `plain \`dmk\` runs all of it; \`dmk --convert${named}\` prints it as a Dmkfile, which has targets`,
        }),
      );
    },
  };
};

/** The `sources` are run as one list of tasks. */
export async function graphOf(
  { file, machine, steps, variables }: LoadRequest,
  sources: readonly Source[],
  options: Omit<PlayOptions, "steps" | "warn">,
): Promise<Graph> {
  const documents = await Promise.all(sources.map(parseConfiguration));
  const warn = warnOnce(machine);
  const directives = readPlay(documents, warn, options);
  const root = options.base.real;
  const rule = {
    name: RULE,
    dir: root,
    needs: [],
    steps: stepsOf(directives, { ...options, steps, warn }),
  };
  return { file, root, goals: [rule], policy: POLICY, exports: variables };
}
