// The machines that a Dmkfile speaks of: each host, on each system and with each variant that
// its guards name.

import type { LoadRequest } from "../../../model/project.ts";
import { identify, type Reading } from "../evaluate/select_host.ts";
import type { Guard, Statement } from "../syntax/tree.ts";
import { tagsIn, WELL_KNOWN_TAGS } from "../evaluate/tags.ts";

export type Tag = Guard & { kind: "tag" };

export interface Imagined {
  readonly host?: string;
  /** The tags that set it apart from the machine at hand. */
  readonly differences: readonly string[];
  /** It has a variant that was not asked for, which may not be meant to go with the others. */
  readonly speculative: boolean;
  readonly request: LoadRequest;
  /** What reading the file gave, or threw. */
  readonly reading: Reading | Error;
}

const SYSTEMS = ["linux", "macos", "windows", "freebsd", "netbsd", "android"];
const TRAITS = ["wsl", "x86_64", "aarch64"];

/** A file that one machine includes may name more hosts and tags, so the list grows as it is read. */
export async function imagineMachines(request: LoadRequest): Promise<Imagined[]> {
  const here = await identify(request);
  const named = request.targets.filter((target) => here.hosts.includes(target));
  const variants = request.variants ?? [];
  const [hosts, tags] = [new Set<string>(), new Set<string>()];
  const groups = new Set<string>();
  const learn = (reading: Reading) => {
    for (const host of reading.hosts) hosts.add(host);
    for (const statement of [...reading.statements.values()].flat()) {
      if (statement.kind === "group") groups.add(statement.name);
      for (const { name } of tagsOf(statement)) tags.add(name);
    }
  };
  learn(here);

  const machines = new Map<string, Imagined>();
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
          const reading = await identify(theirs).catch((error: Error) => error);
          if (!(reading instanceof Error)) learn(reading);
          const differences = [system, extra].filter((tag) => tag !== undefined);
          const speculative = extra !== undefined;
          machines.set(key, { host, differences, speculative, request: theirs, reading });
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
