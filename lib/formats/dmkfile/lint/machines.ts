// The machines that a Dmkfile speaks of: each host, on each system and with each variant that
// its guards name.

import type { LoadRequest } from "../../../model/project.ts";
import { type EvaluatedFile, evaluateForHost } from "../evaluate/select_host.ts";
import { tagsIn, WELL_KNOWN_TAGS } from "../evaluate/tags.ts";
import type { Guard, Statement } from "../syntax/tree.ts";

export type Tag = Guard & { kind: "tag" };

export interface MachineCase {
  readonly host?: string;
  /** The tags that set it apart from the machine at hand. */
  readonly differences: readonly string[];
  /** It has a variant that was not asked for, which may not be meant to go with the others. */
  readonly speculative: boolean;
  readonly request: LoadRequest;
  /** What reading the file gave, or threw. */
  readonly evaluated: EvaluatedFile | Error;
}

const SYSTEMS = ["linux", "macos", "windows", "freebsd", "netbsd", "android"];
const TRAITS = ["wsl", "x86_64", "aarch64"];

/** A file that one machine includes may name more hosts and tags, so the list grows as it is read. */
export async function machineCases(request: LoadRequest): Promise<MachineCase[]> {
  const here = await evaluateForHost(request);
  const named = request.targets.filter((target) => here.hosts.includes(target));
  const variants = request.variants ?? [];
  const [hosts, tags] = [new Set<string>(), new Set<string>()];
  const groups = new Set<string>();
  const learn = (evaluated: EvaluatedFile) => {
    for (const host of evaluated.hosts) hosts.add(host);
    for (const statement of [...evaluated.statements.values()].flat()) {
      if (statement.kind === "group") groups.add(statement.name);
      for (const { name } of tagsOf(statement)) tags.add(name);
    }
  };
  learn(here);

  const machines = new Map<string, MachineCase>();
  for (let known = -1; known < machines.size;) {
    known = machines.size;
    const isPinned = "OS" in request.variables || "DISTRO" in request.variables;
    const systems = [...tags].filter((tag) => !isPinned && isSystem(tag) && !here.tags.has(tag));
    const extras = [...tags].filter((tag) =>
      !isSystem(tag) && !hosts.has(tag) && !groups.has(tag) && !tag.startsWith("has:") &&
      !variants.includes(tag)
    );
    for (const host of named.length > 0 ? named : [...hosts, undefined]) {
      for (const system of [undefined, ...systems]) {
        for (const extra of [undefined, ...extras]) {
          const key = JSON.stringify([host, system, extra]);
          if (machines.has(key)) continue;
          const theirs: LoadRequest = {
            ...request,
            targets: host === undefined ? [] : [host],
            variables: { ...request.variables, ...factsOf(system) },
            variants: extra === undefined ? variants : [...variants, extra],
            remembered: undefined,
          };
          const evaluated = await evaluateForHost(theirs).catch((error: Error) => error);
          if (!(evaluated instanceof Error)) learn(evaluated);
          const differences = [system, extra].filter((tag) => tag !== undefined);
          const speculative = extra !== undefined;
          machines.set(key, { host, differences, speculative, request: theirs, evaluated });
        }
      }
    }
  }
  return [...machines.values()];
}

/** Every tag that a statement names, in its own guard, its recipe or its group. */
export function tagsOf(statement: Statement): Tag[] {
  const guards = [
    statement.guard,
    statement.kind === "group" ? statement.members : undefined,
    ..."recipe" in statement ? statement.recipe.map(({ guard }) => guard) : [],
  ];
  return guards.flatMap((guard) => guard ? tagsIn(guard) : []);
}

function isSystem(tag: string): boolean {
  return WELL_KNOWN_TAGS.includes(tag) && !TRAITS.includes(tag);
}

function factsOf(system: string | undefined): Record<string, string> {
  if (system === undefined) return {};
  return SYSTEMS.includes(system) ? { OS: system } : { OS: "linux", DISTRO: system };
}
