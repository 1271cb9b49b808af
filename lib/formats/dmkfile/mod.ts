// dmk's own format. Text is parsed (syntax/), evaluated for this machine (identify, evaluate),
// indexed by target (catalog), and followed from the goals into rules (goals, resolve, compile).

import type { Graph, Policy } from "../../model/graph.ts";
import { dirname } from "../../base/paths.ts";
import { Problem } from "../../model/problem.ts";
import type { Format, Target } from "../../model/project.ts";
import { didYouMean } from "../../base/suggest.ts";
import { Catalog } from "./resolve/catalog.ts";
import { chooseGoals } from "./resolve/goals.ts";
import { identify, type Reading } from "./evaluate/select_host.ts";
import { Resolver } from "./resolve/resolve.ts";
import { scopeOf } from "./evaluate/scope.ts";
import { Vocabulary } from "./compile/symbol_table.ts";

const POLICY: Policy = {
  order: "parallel",
  onFailure: "stop",
  environment: "rule",
  claims: "exclusive",
  asks: true,
  loops: false,
};

export const dmkfile: Format = async (request) => {
  const reading = await identify(request);
  const catalog = new Catalog(reading.definitions, request.machine, request.file);
  return {
    get targets() {
      return targetsOf(reading, catalog);
    },
    tags: [...reading.tags],
    facts: reading.facts,
    graph: () => graphOf(reading, catalog),
  };
};

async function graphOf(reading: Reading, catalog: Catalog): Promise<Graph> {
  const { request: { file, machine }, definitions, hosts, identity } = reading;
  const { HOST: asked } = reading.request.variables;
  if (asked && hosts.length > 0 && !hosts.includes(asked)) {
    throw new Problem(`\`HOST=${asked}\` names no host`, {
      hint: didYouMean(asked, hosts) ?? `the hosts are: ${hosts.join(", ")}`,
    });
  }
  // With no host chosen, a missing name is most likely a host's, and the host is the question.
  const awaitsHost = identity.host === undefined && reading.request.targets.length === 0 &&
    hosts.includes(catalog.explicit.keys().next().value!) && !catalog.explicit.has("default");
  if (definitions.missing && !awaitsHost) throw definitions.missing;

  for (const warning of definitions.warnings) machine.warn(warning);

  const resolver = new Resolver(catalog, await Vocabulary.of(reading), machine);
  const exports = [...definitions.variables.exports(false)].map(([name, { text }]) => [name, text]);
  return {
    file,
    root: dirname(file),
    policy: POLICY,
    ...await chooseGoals(reading, catalog, resolver),
    scope: await scopeOf(reading),
    exports: Object.fromEntries(exports),
  };
}

function targetsOf({ hosts }: Reading, catalog: Catalog): Target[] {
  return [...catalog.explicit.values(), ...catalog.patterns.values()].map(
    ({ key, target, headers }) => {
      const name = catalog.nameOf(key);
      const plain = key.isFile ? "file" : hosts.includes(name) ? "host" : "task";
      return {
        name: name.replace("\0", "%"),
        kind: name.includes("\0") ? "pattern" : plain,
        description: headers.find(({ line }) => line.description)?.line.description,
        span: target.span,
      };
    },
  );
}
