// Reads all of a Dmkfile as each of its machines would, for `--check`.

import { didYouMean } from "../../../base/suggest.ts";
import { reachable } from "../../../model/graph.ts";
import { Problem } from "../../../model/problem.ts";
import type { LoadRequest } from "../../../model/project.ts";
import type { Rule } from "../../../model/rule.ts";
import type { Span } from "../../../model/span.ts";
import type { Scope } from "../../../model/step_definition.ts";
import { SymbolTable } from "../compile/symbol_table.ts";
import { scopeOf } from "../evaluate/scope.ts";
import type { EvaluatedFile } from "../evaluate/select_host.ts";
import { WELL_KNOWN_TAGS } from "../evaluate/tags.ts";
import { Catalog } from "../resolve/catalog.ts";
import { Resolver } from "../resolve/resolve.ts";
import type { Statement } from "../syntax/tree.ts";
import { type MachineCase, machineCases, tagsOf } from "./machines.ts";

/** Some rules, as one machine reads them. */
export interface CheckedMachine {
  readonly machine: MachineCase;
  /** They are what the machine builds, and not the rest of the file. */
  readonly built: boolean;
  readonly goals: readonly Rule[];
  readonly errors: readonly unknown[];
  readonly scope?: Scope;
  readonly exports?: Readonly<Record<string, string>>;
}

export interface Lint {
  readonly hosts: readonly string[];
  readonly checks: readonly CheckedMachine[];
  readonly warnings: readonly Problem[];
  /** Every tag that a machine can be known to have. */
  readonly tags: readonly string[];
  /** Whether the text at `span` uses a variable or macro that only some machines have. */
  isGuarded(span: Span): boolean;
}

export async function lint(request: LoadRequest): Promise<Lint> {
  const machines = await machineCases(request);
  const readings = machines.map(({ evaluated }) => evaluated)
    .filter((evaluated): evaluated is EvaluatedFile => !(evaluated instanceof Error));
  const files = new Map(readings.flatMap(({ statements }) => [...statements]));
  const statements = [...files.values()].flat();
  const hosts = [...new Set(readings.flatMap(({ hosts }) => hosts))];
  const named = request.targets.filter((target) => !hosts.includes(target));

  const coverage = new Coverage(request, statements);
  const checks: CheckedMachine[] = [];
  for (const machine of machines) {
    const whole = request.targets.length === 0;
    checks.push(...await tryOn(machine, named, whole ? coverage : undefined));
  }
  const tags = [
    ...WELL_KNOWN_TAGS,
    ...readings[0] ? nativeOf(readings[0], machines[0]!) : [],
    ...hosts,
    ...statements.flatMap((statement) => statement.kind === "group" ? statement.name : []),
    ...statements.flatMap((statement) => statement.kind === "variant" ? statement.names : []),
    ...request.variants ?? [],
    ...request.remembered?.variants ?? [],
  ];
  const targets = readings.flatMap(({ definitions: { headers } }) =>
    headers.flatMap(({ targets }) => targets.map(({ word }) => `has:${word.text}`))
  );
  // After an error, it is not known what a rule would have led to.
  const isSound = checks.some(({ built, errors }) => built && errors.length === 0) &&
    hosts.every((host) =>
      checks.some(({ machine, built, errors }) => machine.host === host && built && !errors.length)
    );
  return {
    hosts: [...new Set(machines.flatMap(({ host }) => host ?? []))],
    checks,
    tags,
    warnings: [
      ...readings.flatMap(({ definitions }) => definitions.warnings),
      ...unknownTags(statements, new Set([...tags, ...targets])),
      ...isSound ? coverage.unreachable() : [],
    ],
    isGuarded: guardedNames(files, request.file),
  };
}

function nativeOf({ tags }: EvaluatedFile, { differences }: MachineCase): string[] {
  return differences.length === 0 ? [...tags] : [];
}

/** With `coverage`, the rules that the machine does not build are tried too. */
async function tryOn(
  machine: MachineCase,
  named: readonly string[],
  coverage: Coverage | undefined,
): Promise<CheckedMachine[]> {
  const { evaluated, request, host } = machine;
  const failure = (error: unknown) => [{ machine, built: true, goals: [], errors: [error] }];
  if (evaluated instanceof Error) return failure(evaluated);
  try {
    const catalog = new Catalog(evaluated.definitions, request.machine, request.file);
    const main = host ?? (catalog.explicit.has("default") ? "default" : firstOf(catalog));
    if (host === undefined && evaluated.hosts.includes(main!)) return []; // A host is never guessed.
    if (evaluated.definitions.missing) throw evaluated.definitions.missing;
    const resolver = new Resolver(catalog, await SymbolTable.of(evaluated), request.machine);
    const exported = [...evaluated.definitions.variables.exports(false)];
    const exports = Object.fromEntries(exported.map(([name, { text }]) => [name, text]));
    const scope = await scopeOf(evaluated);

    const attempt = async (names: readonly string[], built: boolean): Promise<CheckedMachine> => {
      const [goals, errors]: [Rule[], unknown[]] = [[], []];
      for (const name of names) {
        const key = catalog.keyOfName(name);
        const plan = catalog.find(key);
        if (!plan) errors.push(resolver.unknown(key.id, request.machine.cwd));
        else await resolver.resolve(plan).then((rule) => goals.push(rule), (e) => errors.push(e));
      }
      return { machine, built, goals, errors, scope, exports };
    };
    const own = await attempt(named.length > 0 ? named : main === undefined ? [] : [main], true);
    if (!coverage) return [own];
    const reached = new Set(Array.from(reachable(own.goals), ({ name }) => name));
    const others = [...catalog.explicit.values()].map(({ key }) => catalog.nameOf(key))
      .filter((name) => !reached.has(name) && !evaluated.hosts.includes(name));
    const rest = await attempt(others, false);
    coverage.add(catalog, own, rest);
    return [own, rest];
  } catch (error) {
    return failure(error);
  }
}

function firstOf(catalog: Catalog): string | undefined {
  const first = catalog.explicit.values().next().value;
  return first && catalog.nameOf(first.key);
}

/** Which rules some machine builds, or a person is meant to ask for. */
class Coverage {
  readonly #offered: ReadonlySet<string>;
  readonly #defined = new Map<string, Span>();
  readonly #reached = new Set<string>();

  constructor({ remembered }: LoadRequest, statements: readonly Statement[]) {
    const asked = statements.flatMap(tagsOf).map(({ name }) => name)
      .filter((name) => name.startsWith("has:")).map((name) => name.slice("has:".length));
    this.#offered = new Set([...asked, ...remembered?.added ?? []]);
  }

  add(catalog: Catalog, own: CheckedMachine, rest: CheckedMachine): void {
    const isOffered = ({ name }: Rule) =>
      this.#offered.has(name) ||
      catalog.explicit.get(catalog.keyOfName(name).id)?.headers.some(({ line }) =>
        line.description
      );
    for (const { name } of reachable([...own.goals, ...rest.goals.filter(isOffered)])) {
      this.#reached.add(name);
    }
    for (const { name, span } of rest.goals) {
      if (span && !this.#defined.has(name)) this.#defined.set(name, span);
    }
  }

  unreachable(): Problem[] {
    return [...this.#defined].filter(([name]) => !this.#reached.has(name)).map(([name, span]) =>
      new Problem(`no host or default goal leads to \`${name}\``, {
        span,
        hint:
          "make it a prerequisite of a host or of `default`; if you build it by name, put a `## description` above it",
      })
    );
  }
}

function unknownTags(statements: readonly Statement[], known: ReadonlySet<string>): Problem[] {
  return statements.flatMap(tagsOf).filter(({ name }) => !known.has(name)).map(({ name, span }) => {
    const target = /^has:(.*)/s.exec(name)?.[1];
    return new Problem(`unknown tag \`${name}\``, {
      span,
      hint: didYouMean(name, known) ??
        (target === undefined
          ? `if it is a variant, say so with the line \`variant ${name}\``
          : `there is no target \`${target}\``),
    });
  });
}

/** What an included file defines counts as guarded, since the `include` may be. */
function guardedNames(
  files: ReadonlyMap<string, readonly Statement[]>,
  top: string,
): Lint["isGuarded"] {
  const names = new Set<string>();
  for (const [file, statements] of files) {
    for (const statement of statements) {
      if (statement.kind !== "macro" && statement.kind !== "assignment") continue;
      if (statement.guard || file !== top) names.add(statement.name);
    }
  }
  return ({ source, offset, length }) =>
    source.text.slice(offset, offset + length).split(/[^\w-]+/).some((word) => names.has(word));
}
