// Chooses what to build, and what that means for pruning and for the machine's memory.

import { absolute, basename, below, child, dirname, within } from "../../../base/paths.ts";
import { shellWord } from "../../../base/shell_text.ts";
import { type Graph, type Pruning, reachable } from "../../../model/graph.ts";
import { Problem } from "../../../model/problem.ts";
import type { Rule } from "../../../model/rule.ts";
import { type EvaluatedFile, listedBy, mainGoal } from "../evaluate/select_host.ts";
import type { Catalog, Plan } from "./catalog.ts";
import type { Resolver } from "./resolve.ts";

export async function chooseGoals(
  evaluated: EvaluatedFile,
  catalog: Catalog,
  resolver: Resolver,
): Promise<Pick<Graph, "goals" | "pruning" | "remember">> {
  const { request: { targets, file, machine, remembered }, identity } = evaluated;
  const { host, added, removed } = identity;
  // A rule spells its target from the repository or the home. A goal may reach either through a
  // link, or in another case.
  const planOfPath = (path: string): Plan | undefined => {
    const { files, home } = machine;
    const real = child(files.resolve(dirname(path)), basename(path));
    const respelled = [dirname(file), home].filter((base) => within(files.resolve(base), real))
      .map((base) => child(base, below(files.resolve(base), real)));
    return [path, ...respelled].map((each) => catalog.find(catalog.keyOf(each, ""))).find(Boolean);
  };
  const planOf = (name: string): Plan => {
    const plan = catalog.find(catalog.keyOfName(name)) ??
      (/[/.\\]/.test(name) ? planOfPath(absolute(machine.cwd, name)) : undefined);
    if (plan) return plan;
    throw resolver.unknown(catalog.keyOfName(name).id, dirname(file));
  };
  checkAmendment(evaluated, planOf);

  const fallback = defaultPlan(evaluated, catalog);
  const main = host === undefined ? fallback : planOf(host);
  const plans = targets.length > 0 ? targets.map(planOf) : [main ?? noGoal(evaluated)];
  const buildsMain = plans.some(({ key }) => key.id === main?.key.id);

  const goals: Rule[] = [];
  const hosted: Rule[] = [];
  for (const plan of plans) {
    const isMain = plan.key.id === main?.key.id;
    goals.push(await resolver.resolve(isMain ? without(plan, removed) : plan));
    if (isMain && host !== undefined) hosted.push(goals.at(-1)!);
  }
  // A target that was added, and whose rule has since been deleted, drops out.
  const extras = added.filter((name) => catalog.find(catalog.keyOfName(name)));
  for (const name of buildsMain ? extras : []) hosted.push(await resolver.resolve(planOf(name)));

  let others: Promise<Rule[]> | undefined;
  let hostedNames: Set<string> | undefined;
  const buildsDefault = plans.some(({ key }) => key.id === fallback?.key.id);
  // Without its host, a machine's other rules are not known to be unwanted.
  const hostIsLost = remembered?.host !== undefined && host === undefined;
  const pruning: Pruning = {
    whole: buildsMain && !hostIsLost ? "machine" : buildsDefault ? "default" : undefined,
    optionalIncludes: evaluated.definitions.optionalIncludes,
    defines: (rule) => catalog.find(catalog.keyOfName(rule)) !== undefined,
    async find(rule) {
      const plan = catalog.find(catalog.keyOfName(rule));
      return plan && await resolver.resolve(plan);
    },
    others: () => others ??= goalsOfMachine(evaluated, catalog, resolver),
    hosts: (rule) =>
      (hostedNames ??= new Set(Array.from(reachable(hosted), ({ name }) => name))).has(rule),
  };
  const worthKeeping = host !== undefined ||
    (!hostIsLost && (remembered || extras.length + removed.length > 0));
  const variants = host === undefined ? [] : identity.variants;
  const remember = buildsMain && worthKeeping
    ? { ...identity, variants, added: extras }
    : undefined;
  return { goals: [...new Set([...goals, ...hosted])], pruning, remember };
}

/** A rule that cannot be resolved cannot be built either, so it is left out. */
async function goalsOfMachine(
  { hosts, identity: { host, added, removed } }: EvaluatedFile,
  catalog: Catalog,
  resolver: Resolver,
): Promise<Rule[]> {
  const resolved = async (plans: readonly (Plan | undefined)[]) => {
    const rules: Rule[] = [];
    for (const plan of plans) {
      if (plan) await resolver.resolve(plan).then((rule) => rules.push(rule), () => {});
    }
    return rules;
  };
  const planOf = (name: string) => catalog.find(catalog.keyOfName(name));
  const all = await resolved(Array.from(catalog.explicit.values(), ({ key }) => catalog.find(key)));
  if (host === undefined) return all;
  const hosted = reachable(await resolved(hosts.map(planOf)));
  const needs = (await resolved([planOf(host)])).flatMap(({ needs }) => needs as readonly Rule[]);
  return [
    ...all.filter((rule) => !hosted.has(rule) && rule.name !== "default"),
    ...needs.filter(({ name }) => !removed.includes(name)),
    ...all.filter(({ name }) => name === host).map((rule) => ({ ...rule, needs: [] })),
    ...await resolved(added.map(planOf)),
  ];
}

/** `default`, else the first rule unless that is a host: a host is never guessed. */
function defaultPlan({ definitions, hosts }: EvaluatedFile, catalog: Catalog): Plan | undefined {
  const first = catalog.explicit.get("default") ?? catalog.explicit.values().next().value;
  if (
    !first || (hosts.includes(first.key.id) && first.key.id !== mainGoal(undefined, definitions))
  ) {
    return undefined;
  }
  return catalog.find(first.key);
}

function noGoal({ hosts, request: { file, remembered, machine } }: EvaluatedFile): never {
  if (hosts.length === 0) {
    const operands = dirname(file) === machine.cwd && basename(file) === "Dmkfile"
      ? "> Dmkfile"
      : `${shellWord(dirname(file))} > ${shellWord(file)}`;
    const ifEmpty = machine.files.follow(file)?.size === 0
      ? `; \`dmk --convert ${operands}\` writes rules for another tool's configuration or links`
      : "";
    throw new Problem(`${file} has no rule to build`, {
      hint: "a rule is `target:` with an indented recipe" + ifEmpty,
    });
  }
  const gone = remembered?.host ? `this machine was \`${remembered.host}\`, which is gone; ` : "";
  throw new Problem(`${gone}which host is this machine? The hosts are: ${hosts.join(", ")}`, {
    hint: `name it once, as in \`dmk ${shellWord(hosts[0]!)}\`; dmk then remembers it`,
  });
}

function without(plan: Plan, removed: readonly string[]): Plan {
  if (removed.length === 0) return plan;
  const keep = (list: Plan["lines"][number]["needs"]) =>
    list.filter(({ word }) => !removed.includes(word.text));
  return {
    ...plan,
    lines: plan.lines.map((line) => ({
      ...line,
      needs: keep(line.needs),
      orderOnly: keep(line.orderOnly),
    })),
  };
}

function checkAmendment(
  { request, hosts, identity, definitions }: EvaluatedFile,
  planOf: (name: string) => Plan,
): void {
  const { amendment, remembered, targets } = request;
  if (!amendment) return;
  const stray = targets.find((target) => target !== identity.host);
  if (stray) {
    throw new Problem(`\`${stray}\` is not a host`, {
      hint: "give `--add` or `--remove` once for each target",
    });
  }
  for (const name of amendment.add) {
    if (hosts.includes(planOf(name).key.id)) {
      throw new Problem(`\`${name}\` is a host, and cannot be added`, {
        hint: `switch to it with \`dmk ${shellWord(name)}\``,
      });
    }
  }
  const own = [
    ...listedBy(mainGoal(identity.host, definitions), definitions),
    ...remembered?.added ?? [],
  ];
  for (const name of amendment.remove.filter((name) => !own.includes(name))) {
    planOf(name);
    throw new Problem(`this machine does not list \`${name}\`, so it cannot be removed`, {
      hint: `to take out what it made, use \`dmk --unlink ${shellWord(name)}\``,
    });
  }
}
