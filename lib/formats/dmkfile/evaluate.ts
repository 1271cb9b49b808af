// Goes through a Dmkfile and its includes, top to bottom, for one set of tags.

import { count, LIMITS } from "../../graph/limits.ts";
import { absolute, dirname, shorten } from "../../graph/paths.ts";
import { Problem } from "../../graph/problem.ts";
import type { LoadRequest } from "../../graph/project.ts";
import type { Span } from "../../graph/span.ts";
import { expandAll, Undefined } from "./expand.ts";
import type { Guard, Macro, RuleLine, Statement, WordSyntax } from "./syntax/tree.ts";
import { holds } from "./tags.ts";
import type { Variables } from "./variables.ts";
import { type Placed, settlePlaced } from "./word.ts";

/** A rule line with its words expanded. One whose guard fails has no prerequisites. */
export interface Header {
  readonly line: RuleLine & Statement;
  readonly dir: string;
  readonly active: boolean;
  readonly targets: readonly Placed[];
  readonly needs: readonly Placed[];
  readonly orderOnly: readonly Placed[];
}

export interface Definitions {
  readonly variables: Variables;
  readonly headers: Header[];
  readonly macros: Map<string, (Macro & Statement)[]>;
  readonly groups: Map<string, Guard>;
  /** The names that are tasks whatever they look like. */
  readonly phony: Set<string>;
  readonly data: { path: string; span: Span }[];
  readonly plugins: { path: string; span: Span }[];
  /** The tags that a guard asked about. The result holds for any machine that agrees on them. */
  readonly consulted: Set<string>;
  /** The first name or file that was missing. It is an error once the tags are certain. */
  missing?: Undefined;
}

/** Reads and parses a file, once however often it is asked for. */
export type Reader = (path: string, span?: Span) => readonly Statement[];

export async function evaluate(
  { file, machine }: LoadRequest,
  read: Reader,
  variables: Variables,
  tags: ReadonlySet<string>,
): Promise<Definitions> {
  const { files, home } = machine;
  const found: Definitions = {
    variables,
    headers: [],
    macros: new Map(),
    groups: new Map(),
    phony: new Set(),
    data: [],
    plugins: [],
    consulted: new Set(),
  };
  let included = 0;
  const expand = (words: readonly WordSyntax[]) => settlePlaced(expandAll(words, variables));
  const isActive = ({ guard }: Statement) =>
    !guard || holds(guard, ({ name }) => (found.consulted.add(name), tags.has(name)));

  async function visit(path: string, trail: readonly string[], span?: Span): Promise<void> {
    const dir = dirname(path);
    for (const statement of read(path, span)) {
      try {
        await run(statement, dir, [...trail, path]);
      } catch (error) {
        if (!(error instanceof Undefined)) throw error;
        if (isActive(statement)) found.missing ??= error;
      }
    }
  }

  async function run(statement: Statement, dir: string, trail: readonly string[]): Promise<void> {
    const active = isActive(statement);
    if (statement.kind === "rule" || statement.kind === "host") {
      return await rule(statement, dir, active);
    }
    if (statement.kind === "macro") {
      const variants = found.macros.get(statement.name) ?? [];
      return void found.macros.set(statement.name, [...variants, statement]);
    }
    if (!active) return;
    switch (statement.kind) {
      case "assignment":
        return variables.assign(statement);
      case "export":
        return statement.names.forEach((name) => variables.export(name, statement.span));
      case "group":
        if (!found.groups.has(statement.name)) {
          return void found.groups.set(statement.name, statement.members);
        }
        throw new Problem(`the group \`${statement.name}\` is defined twice`, {
          span: statement.span,
        });
      case "phony":
        return (await expand(statement.words)).forEach(({ word }) => found.phony.add(word.text));
      case "data":
      case "plugin": {
        const list = statement.kind === "data" ? found.data : found.plugins;
        return void list.push(...await pathsOf(statement.words, dir, true));
      }
      case "include":
      case "-include":
        for (
          const { path, span } of await pathsOf(statement.words, dir, statement.kind === "include")
        ) {
          await include(files.resolve(path), trail, span);
        }
    }
  }

  async function rule(line: RuleLine & Statement, dir: string, active: boolean): Promise<void> {
    const targets = await expand(line.targets);
    const header = { line, dir, active, targets, needs: [], orderOnly: [] };
    // It is listed first as it is, so that a host is known even if its prerequisites need its tag.
    const index = found.headers.push(header) - 1;
    if (line.kind === "host") { for (const { word } of targets) found.phony.add(word.text); }
    if (!active || line.needs.length + line.orderOnly.length === 0) return;
    found.headers[index] = {
      ...header,
      needs: await expand(line.needs),
      orderOnly: await expand(line.orderOnly),
    };
  }

  async function include(path: string, trail: readonly string[], span: Span): Promise<void> {
    if (trail.includes(path)) {
      const loop = [...trail.slice(trail.indexOf(path)), path];
      const names = loop.map((step) => shorten(dirname(file), home, step));
      throw new Problem(`includes form a loop: ${names.join(" -> ")}`, {
        span,
        hint: "remove one of them",
      });
    }
    if (trail.length > LIMITS.includeDepth) {
      throw new Problem(`includes are nested more than ${LIMITS.includeDepth} deep, the limit`, {
        span,
      });
    }
    if (++included > LIMITS.includedFiles) {
      throw new Problem(
        `there are more than ${count(LIMITS.includedFiles, "include")}, the limit`,
        { span },
      );
    }
    await visit(path, trail, span);
  }

  async function pathsOf(syntax: readonly WordSyntax[], dir: string, required: boolean) {
    const paths: { path: string; span: Span }[] = [];
    for (const { word, span } of await expand(syntax)) {
      const named = absolute(dir, word.text);
      if (files.follow(named)) paths.push({ path: named, span });
      else if (word.glob) {
        const { paths: matches } = await files.glob(dir, word.glob);
        // `include *.dmk` in a `.dmk` file means the others.
        const others = matches.filter((path) =>
          path !== span.source.path && files.follow(path)?.kind === "file"
        );
        for (const path of others) paths.push({ path, span });
      } else if (required) {
        const hint = "check the name; `-include` reads a rule file only if it is there";
        throw new Undefined(`the file \`${word.text}\` does not exist`, { span, hint });
      }
    }
    return paths;
  }

  await visit(file, []);
  return found;
}
