// Goes through a Dmkfile and its includes, top to bottom, for one set of tags.

import { count } from "../../../base/format.ts";
import { LIMITS } from "../../../base/limits.ts";
import { absolute, dirname, shorten } from "../../../base/paths.ts";
import { Missing, Problem } from "../../../model/problem.ts";
import type { LoadRequest } from "../../../model/project.ts";
import { absentUnderGlob, notCheckedOut } from "../../../model/source_tree.ts";
import type { Span } from "../../../model/span.ts";
import type { Guard, Macro, RuleLine, Statement, WordSyntax } from "../syntax/tree.ts";
import { isPending, type Placed, refuseSecretName, settlePlaced } from "../syntax/word.ts";
import { expandAll, Undefined } from "./expand.ts";
import { nearbyFile } from "./nearby.ts";
import { holds } from "./tags.ts";
import type { Variables } from "./variables.ts";

/** A rule line with its words expanded. One whose guard fails has no prerequisites. */
export interface Header {
  readonly line: RuleLine & Statement;
  readonly dir: string;
  readonly active: boolean;
  readonly targets: readonly Placed[];
  /** They may wait for a `!=`, which should not run unless the rule is reached. */
  needs: readonly Placed[];
  orderOnly: readonly Placed[];
}

export interface Definitions {
  readonly variables: Variables;
  readonly headers: Header[];
  readonly hosts: Set<string>;
  readonly macros: Map<string, (Macro & Statement)[]>;
  readonly groups: Map<string, Guard>;
  /** The names that are tasks whatever they look like. */
  readonly phony: Set<string>;
  readonly data: { path: string; span: Span }[];
  readonly plugins: { path: string; span: Span }[];
  /** What `-include` read, and what it looked for in vain. */
  readonly optionalIncludes: { path: string; span: Span }[];
  /** The tags that a guard asked about. The result holds for any machine that agrees on them. */
  readonly consulted: Set<string>;
  readonly warnings: Problem[];
  /** The first name, file or output that was missing. It is an error once the tags are certain. */
  missing?: Missing;
}

/** Reads and parses a file, once however often it is asked for. */
export type Reader = (path: string, span?: Span) => readonly Statement[];

type Of<Kind> = Statement & { readonly kind: Kind };

type Listing = Of<"data" | "plugin" | "include" | "-include">;

export async function evaluate(
  request: LoadRequest,
  read: Reader,
  variables: Variables,
  tags: ReadonlySet<string>,
): Promise<Definitions> {
  const evaluation = new Evaluation(request, read, variables, tags);
  await evaluation.visit([request.file]);
  await evaluation.settlePrerequisites();
  return evaluation.found;
}

class Evaluation {
  readonly found: Definitions;
  readonly #request: LoadRequest;
  readonly #read: Reader;
  readonly #tags: ReadonlySet<string>;
  readonly #waiting: Header[] = [];
  #included = 0;

  constructor(request: LoadRequest, read: Reader, variables: Variables, tags: ReadonlySet<string>) {
    this.#request = request;
    this.#read = read;
    this.#tags = tags;
    this.found = {
      variables,
      headers: [],
      hosts: new Set(),
      macros: new Map(),
      groups: new Map(),
      phony: new Set(),
      data: [],
      plugins: [],
      optionalIncludes: [],
      consulted: new Set(),
      warnings: [],
    };
  }

  /** Evaluates the last file of `trail`, which the others include in turn. */
  async visit(trail: readonly string[], span?: Span): Promise<void> {
    const dir = dirname(trail.at(-1)!);
    for (const statement of this.#read(trail.at(-1)!, span)) {
      const active = this.#holds(statement.guard);
      try {
        // Most lines need no waiting, and an `await` for each would show in a large file.
        const work = this.#run(statement, active, dir, trail);
        if (work) await work;
      } catch (error) {
        this.#postpone(error, active);
      }
    }
  }

  /** Those of this machine's goal decide its tags, and a pattern's decide whether it applies. */
  async settlePrerequisites(): Promise<void> {
    const isEarly = ({ word: { text, percent } }: Placed) =>
      percent !== undefined || text === "default" || this.#tags.has(text);
    for (const header of this.#waiting.filter(({ targets }) => targets.some(isEarly))) {
      try {
        header.needs = await settlePlaced(header.needs);
        header.orderOnly = await settlePlaced(header.orderOnly);
      } catch (error) {
        this.#postpone(error, true);
      }
    }
  }

  #postpone(error: unknown, matters: boolean): void {
    if (!(error instanceof Missing)) throw error;
    if (matters) this.found.missing ??= error;
  }

  #holds(guard: Guard | undefined): boolean {
    return !guard ||
      holds(guard, ({ name }) => (this.found.consulted.add(name), this.#tags.has(name)));
  }

  #run(
    statement: Statement,
    active: boolean,
    dir: string,
    trail: readonly string[],
  ): Promise<void> | void {
    const { variables } = this.found;
    if (statement.kind === "rule" || statement.kind === "host") {
      const targets = expandAll(statement.targets, variables);
      if (!targets.some(isPending)) return this.#rule(statement, targets, dir, active);
      // A command that is meant for another machine must not run on this one.
      if (!active) return;
      targets.forEach(refuseSecretName);
      return settlePlaced(targets).then((names) => this.#rule(statement, names, dir, active));
    }
    if (statement.kind === "macro") return this.#macro(statement);
    if (!active) return;
    switch (statement.kind) {
      case "assignment":
        return variables.assign(statement);
      case "ask":
        return variables.ask(statement);
      case "export":
        return statement.names.forEach((name) => variables.export(name, statement.span));
      case "group":
        return this.#group(statement);
      case "phony":
        return this.#expand(statement.words)
          .then((names) => names.forEach(({ word }) => this.found.phony.add(word.text)));
      case "data":
      case "plugin":
      case "include":
      case "-include":
        return this.#files(statement, dir, trail);
    }
  }

  #expand(words: readonly WordSyntax[]): Promise<readonly Placed[]> {
    return settlePlaced(expandAll(words, this.found.variables));
  }

  #rule(line: Header["line"], targets: readonly Placed[], dir: string, active: boolean): void {
    const { headers, hosts, phony, variables } = this.found;
    const header: Header = { line, dir, active, targets, needs: [], orderOnly: [] };
    // It is listed first as it is, so that a host is known even if its prerequisites need its tag.
    headers.push(header);
    for (const { word } of line.kind === "host" ? targets : []) {
      hosts.add(word.text);
      phony.add(word.text);
    }
    if (!active) return;
    header.needs = expandAll(line.needs, variables);
    header.orderOnly = expandAll(line.orderOnly, variables);
    if (header.needs.some(isPending) || header.orderOnly.some(isPending)) {
      this.#waiting.push(header);
    }
  }

  /** Here and for groups, a file that two others include may say the same thing twice. */
  #macro(macro: Of<"macro">): void {
    const variants = this.found.macros.get(macro.name) ?? [];
    if (!variants.includes(macro)) this.found.macros.set(macro.name, [...variants, macro]);
  }

  #group({ name, members, span }: Of<"group">): void {
    if ((this.found.groups.get(name) ?? members) !== members) {
      throw new Problem(`the group \`${name}\` is defined twice`, {
        span,
        hint: "join the two with `|`",
      });
    }
    this.found.groups.set(name, members);
  }

  async #files(
    { kind, words }: Listing,
    dir: string,
    trail: readonly string[],
  ): Promise<void> {
    for (const placed of await this.#expand(words)) {
      const { span } = placed;
      for (const path of await this.#pathsOf(placed, dir, kind)) {
        if (kind === "data") this.found.data.push({ path, span });
        else if (kind === "plugin") this.found.plugins.push({ path, span });
        else await this.#include(this.#request.machine.files.resolve(path), trail, span);
      }
    }
  }

  async #pathsOf({ word, span }: Placed, dir: string, kind: Listing["kind"]): Promise<string[]> {
    const { files } = this.#request.machine;
    const named = absolute(dir, word.text);
    const noteOptional = (paths: string[]) =>
      this.found.optionalIncludes.push(...paths.map((path) => ({ path, span })));
    if (kind === "-include") noteOptional([named]);
    if (word.text !== "" && files.follow(named)) return [named];
    const matches = word.glob === undefined ? undefined : await files.glob(dir, word.glob);
    const absent = matches ? await absentUnderGlob(files, matches.base, word.glob!) : [];
    if (kind === "-include") noteOptional([...absent, ...matches?.paths ?? []]);
    else if (absent[0] !== undefined) throw notCheckedOut(absent[0], { span });
    // `include *.dmk` in a `.dmk` file means the others.
    const paths = matches?.paths
      .filter((path) => path !== span.source.path && files.follow(path)?.kind === "file") ?? [];
    if (paths.length > 0 || kind === "-include") return paths;

    const optional = kind === "include" ? "`-include` reads a file only if it is there" : undefined;
    if (matches && files.follow(matches.base)) {
      const warning = new Problem(`\`${word.text}\` matches nothing`, { span, hint: optional });
      this.found.warnings.push(warning);
      return [];
    }
    throw new Undefined(`the ${matches ? "folder of" : "file"} \`${word.text}\` does not exist`, {
      span,
      hint: nearbyFile(files, dir, word.text) ?? optional,
    });
  }

  async #include(path: string, trail: readonly string[], span: Span): Promise<void> {
    const { file, machine } = this.#request;
    if (trail.includes(path)) {
      const loop = [...trail.slice(trail.indexOf(path)), path];
      const names = loop.map((step) => shorten(dirname(file), machine.home, step));
      const hint = "remove one of them";
      throw new Problem(`includes form a loop: ${names.join(" -> ")}`, { span, hint });
    }
    if (trail.length > LIMITS.includeDepth) {
      const message = `includes are nested more than ${LIMITS.includeDepth} deep, the limit`;
      throw new Problem(message, { span });
    }
    if (++this.#included > LIMITS.includedFiles) {
      const message = `there are more than ${count(LIMITS.includedFiles, "include")}, the limit`;
      throw new Problem(message, { span });
    }
    await this.visit([...trail, path], span);
  }
}
