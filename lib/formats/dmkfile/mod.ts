// dmk's own format. Text is parsed (syntax/), evaluated for this machine (evaluate/),
// indexed by target (catalog), and followed from the goals into rules (goals, resolve, compile).

import { dirname } from "../../base/paths.ts";
import { didYouMean } from "../../base/suggest.ts";
import type { Graph, Policy } from "../../model/graph.ts";
import { Problem } from "../../model/problem.ts";
import type { Format, Target } from "../../model/project.ts";
import { SymbolTable } from "./compile/symbol_table.ts";
import { scopeOf } from "./evaluate/scope.ts";
import { type EvaluatedFile, evaluateForHost } from "./evaluate/select_host.ts";
import { Catalog } from "./resolve/catalog.ts";
import { chooseGoals } from "./resolve/goals.ts";
import { Resolver } from "./resolve/resolve.ts";

const POLICY: Policy = {
  order: "parallel",
  onFailure: "stop",
  environment: "rule",
  claims: "exclusive",
  asks: true,
  loops: false,
};

export const dmkfile: Format = async (request) => {
  const evaluated = await evaluateForHost(request);
  const catalog = new Catalog(evaluated.definitions, request.machine, request.file);
  return {
    get targets() {
      return targetsOf(evaluated, catalog);
    },
    plugins: evaluated.definitions.plugins.map(({ path }) => path),
    tags: [...evaluated.tags],
    facts: evaluated.facts,
    graph: () => graphOf(evaluated, catalog),
  };
};

async function graphOf(evaluated: EvaluatedFile, catalog: Catalog): Promise<Graph> {
  const { request: { file, machine }, definitions, hosts, identity } = evaluated;
  const { HOST: asked } = evaluated.request.variables;
  if (asked && hosts.length > 0 && !hosts.includes(asked)) {
    throw new Problem(`\`HOST=${asked}\` names no host`, {
      hint: didYouMean(asked, hosts) ?? `the hosts are: ${hosts.join(", ")}`,
    });
  }
  // With no host chosen, a missing name is most likely a host's, and the host is the question.
  const awaitsHost = identity.host === undefined && evaluated.request.targets.length === 0 &&
    hosts.includes(catalog.explicit.keys().next().value!) && !catalog.explicit.has("default");
  if (definitions.missing && !awaitsHost) throw definitions.missing;

  for (const warning of definitions.warnings) machine.warn(warning);

  const resolver = new Resolver(catalog, await SymbolTable.of(evaluated), machine);
  const exports = [...definitions.variables.exports(false)].map(([name, { text }]) => [name, text]);
  return {
    file,
    root: dirname(file),
    policy: POLICY,
    ...await chooseGoals(evaluated, catalog, resolver),
    scope: await scopeOf(evaluated),
    exports: Object.fromEntries(exports),
    ask: () => definitions.variables.questions.askAll(),
    answered: definitions.variables.questions.answered(),
  };
}

function targetsOf({ hosts }: EvaluatedFile, catalog: Catalog): Target[] {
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
