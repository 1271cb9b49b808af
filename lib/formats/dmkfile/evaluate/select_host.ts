// Works out which machine this is. The host decides the tags, the tags decide what the file says,
// and the file decides which hosts there are, so it is evaluated until the three agree.

import { dirname } from "../../../base/paths.ts";
import type { Remembered } from "../../../model/graph.ts";
import { Problem } from "../../../model/problem.ts";
import type { LoadRequest } from "../../../model/project.ts";
import { readSource } from "../../../model/read_source.ts";
import { parse } from "../syntax/parse.ts";
import type { Statement } from "../syntax/tree.ts";
import { type Definitions, evaluate, type Reader } from "./evaluate.ts";
import { nativeFacts, nativeTags, overridden, withGroups } from "./tags.ts";
import { type Outputs, Variables } from "./variables.ts";

/** A Dmkfile as it reads on one machine. */
export interface EvaluatedFile {
  readonly request: LoadRequest;
  readonly definitions: Definitions;
  readonly facts: Readonly<Record<string, string>>;
  readonly tags: ReadonlySet<string>;
  readonly hosts: readonly string[];
  readonly identity: Remembered;
  /** Every file that was read, as written. */
  readonly statements: ReadonlyMap<string, readonly Statement[]>;
}

const MOST_PASSES = 16;

export async function evaluateForHost(request: LoadRequest): Promise<EvaluatedFile> {
  const { machine, file, remembered } = request;
  const native = overridden(machine.facts(), request.variables);
  const statements = new Map<string, readonly Statement[]>();
  const read: Reader = (path, span) =>
    statements.get(path) ??
      statements.set(path, parse(readSource(machine.files, path, span))).get(path)!;
  const outputs: Outputs = new Map();

  // A good first guess saves a pass, and the `!=` commands that a wrong one would run.
  let host = chooseHost(request, plainHosts(read(file)), native.hostname) ?? remembered?.host;
  const variants = request.variants ?? remembered?.variants ?? [];
  let tags = new Set([...nativeTags(native), ...host ? [host] : [], ...variants]);
  for (let pass = 0; pass < MOST_PASSES; pass++) {
    const facts = { ...nativeFacts(native, machine.home), HOST: host ?? "", ROOT: dirname(file) };
    const definitions = await evaluate(request, read, new Variables(request, facts, outputs), tags);
    const hosts = [...definitions.hosts];
    const identity = identityOf(request, definitions, hosts, native.hostname);
    const own = [...nativeTags(native), ...identityTags(identity, definitions)];
    const next = withGroups(own, definitions.groups);
    const agrees = identity.host === host &&
      [...definitions.consulted].every((tag) => tags.has(tag) === next.has(tag));
    if (agrees) return { request, definitions, facts, tags: next, hosts, identity, statements };
    [host, tags] = [identity.host, next];
  }
  throw new Problem(`the guards in ${file} keep changing the tags that they depend on`, {
    hint: "look for a host, group or `has:` target whose guard depends on the tag that it defines",
  });
}

/** The hosts that a file names outright. */
function plainHosts(statements: readonly Statement[]): string[] {
  return statements.filter((statement) => statement.kind === "host")
    .flatMap((line) => "targets" in line ? line.targets : [])
    .map(({ parts }) => parts).filter((parts) => typeof parts === "string");
}

function chooseHost(
  { targets, variables, remembered }: LoadRequest,
  hosts: readonly string[],
  hostname: string,
): string | undefined {
  const named = [...new Set(targets)].filter((target) => hosts.includes(target));
  if (named.length > 1) {
    throw new Problem(
      `a machine is one host, and \`${named[0]}\` and \`${named[1]}\` are both hosts`,
    );
  }
  return named[0] ?? hosts.find((name) => name === variables.HOST) ??
    hosts.find((name) => name === remembered?.host) ??
    hosts.find((name) => name.toLowerCase() === hostname.toLowerCase());
}

function identityOf(
  request: LoadRequest,
  definitions: Definitions,
  hosts: readonly string[],
  hostname: string,
): Remembered {
  const { remembered, variants, amendment } = request;
  const host = chooseHost(request, hosts, hostname);
  // What was chosen for one host does not carry over to another.
  const kept = remembered?.host === host ? remembered : undefined;
  const { add = [], remove = [] } = amendment ?? {};
  const listed = amendment ? listedBy(mainGoal(host, definitions), definitions) : [];
  const change = (
    names: readonly string[] = [],
    plus: readonly string[],
    minus: readonly string[],
  ) => [...new Set([...names, ...plus])].filter((name) => !minus.includes(name));
  return {
    host,
    variants: variants ?? kept?.variants ?? [],
    added: change(kept?.added, add.filter((name) => !listed.includes(name)), remove),
    removed: change(kept?.removed, remove.filter((name) => listed.includes(name)), add),
  };
}

function identityTags(
  { host, variants, added, removed }: Remembered,
  definitions: Definitions,
): string[] {
  const listed = host === undefined ? [] : listedBy(host, definitions);
  const has = [...listed.filter((name) => !removed.includes(name)), ...added];
  return [...host === undefined ? [] : [host], ...variants, ...has.map((name) => `has:${name}`)];
}

/** What a plain `dmk` builds, if that is a name that the file spells out. */
export function mainGoal(host: string | undefined, { headers }: Definitions): string | undefined {
  if (host !== undefined) return host;
  const isDefault = headers.some(({ targets }) =>
    targets.some(({ word }) => word.text === "default")
  );
  return isDefault ? "default" : undefined;
}

/** The prerequisites of the task `name`, as written. */
export function listedBy(name: string | undefined, { headers }: Definitions): string[] {
  if (name === undefined) return [];
  return headers.filter(({ targets }) => targets.some(({ word }) => word.text === name))
    .flatMap(({ needs, orderOnly }) => [...needs, ...orderOnly]).map(({ word }) => word.text);
}
