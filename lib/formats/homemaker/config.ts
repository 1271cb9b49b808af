// Reads a Homemaker configuration and checks its shape.

import { extname } from "../../base/paths.ts";
import { didYouMean } from "../../base/suggest.ts";
import { Problem } from "../../model/problem.ts";
import type { Machine } from "../../model/project.ts";
import { readSource } from "../../model/read_source.ts";
import type { Span } from "../../model/span.ts";
import { type Document, isMapping, type Trail } from "../data/document.ts";
import { parseDocument } from "../data/mod.ts";

export interface Config {
  readonly tasks: ReadonlyMap<string, Task>;
  readonly macros: ReadonlyMap<string, Macro>;
}

export interface Task extends Readonly<Record<keyof typeof STATEMENTS, readonly Statement[]>> {
  /** With its variant, if it has one. */
  readonly name: string;
  readonly span: Span;
  readonly deps: readonly Dependency[];
}

export interface Macro {
  readonly name: string;
  readonly span: Span;
  readonly deps: readonly Dependency[];
  readonly prefix: readonly string[];
  readonly suffix: readonly string[];
}

export interface Dependency {
  readonly name: string;
  readonly span: Span;
}

/** One link, command or variable. What its words must be is checked when a build reaches it. */
export interface Statement {
  readonly words: readonly string[];
  readonly span: Span;
}

const COMMAND = '["program", "argument"]';

/** A task's lists of statements, each with an example for error messages. */
const STATEMENTS = {
  accepts: COMMAND,
  rejects: COMMAND,
  envs: '["NAME", "value"]',
  cmdspre: COMMAND,
  cmds: COMMAND,
  links: '[".vimrc", "vim/vimrc"]',
  templates: '[".gitconfig", "git/config"]',
  cmdspost: COMMAND,
};
const LISTS = Object.keys(STATEMENTS) as (keyof typeof STATEMENTS)[];

/** Homemaker's three parsers differ in how they match a key, and in whether they let one pass. */
interface Dialect {
  fold(key: string): string;
  readonly refusesUnknownKeys: boolean;
}

const TOML: Dialect = {
  fold: (key) => key.toLowerCase().replaceAll("_", ""),
  refusesUnknownKeys: true,
};
const JSON_KEYS: Dialect = { fold: (key) => key.toLowerCase(), refusesUnknownKeys: false };
const YAML: Dialect = { fold: (key) => key, refusesUnknownKeys: false };

/** A value, and the way to it. */
interface Found {
  readonly value: unknown;
  readonly trail: Trail;
}

export async function readConfig(machine: Machine, file: string): Promise<Config> {
  const document = await parseDocument(readSource(machine.files, file), undefined, {
    verbatim: true,
  });
  const extension = extname(file).toLowerCase();
  const dialect = extension === ".json" ? JSON_KEYS : extension.startsWith(".y") ? YAML : TOML;
  return new Reader(document, dialect, machine).config();
}

class Reader {
  readonly #document: Document;
  readonly #dialect: Dialect;
  readonly #machine: Machine;

  constructor(document: Document, dialect: Dialect, machine: Machine) {
    this.#document = document;
    this.#dialect = dialect;
    this.#machine = machine;
  }

  config(): Config {
    const top = { value: this.#document.value, trail: [] };
    const named = (key: string) => this.#dialect.fold(key) === "tasks";
    if (!isMapping(top.value) || !Object.keys(top.value).some(named)) {
      const near = Object.keys(isMapping(top.value) ? top.value : {})
        .find((key) => didYouMean(key, ["tasks"]));
      throw new Problem("this is not a Homemaker configuration: it has no `tasks`", {
        span: this.#document.spanAt(near === undefined ? [] : [near]),
        hint: near === undefined ? undefined : "did you mean `tasks`?",
      });
    }
    const { tasks, macros } = this.#fields(top, ["tasks", "macros"], "the file");
    return {
      tasks: new Map(
        this.#entries(tasks, "`tasks`").map(([name, at]) => [name, this.#task(name, at)]),
      ),
      macros: new Map(
        this.#entries(macros, "`macros`").map(([name, at]) => [name, this.#macro(name, at)]),
      ),
    };
  }

  #task(name: string, at: Found): Task {
    const fields = this.#fields(at, ["deps", ...LISTS], "a task");
    const lists = LISTS.map((key) => [key, this.#statements(fields[key], key)]);
    const statements = Object.fromEntries(lists) as Pick<Task, keyof typeof STATEMENTS>;
    return { name, span: this.#span(at), deps: this.#dependencies(fields.deps), ...statements };
  }

  #macro(name: string, at: Found): Macro {
    const { deps, prefix, suffix } = this.#fields(at, ["deps", "prefix", "suffix"], "a macro");
    return {
      name,
      span: this.#span(at),
      deps: this.#dependencies(deps),
      prefix: this.#words(prefix, "`prefix`", COMMAND),
      suffix: this.#words(suffix, "`suffix`", '["argument"]'),
    };
  }

  #dependencies(at: Found | undefined): Dependency[] {
    return this.#items(at, "`deps`", '["task"]')
      .map((item) => ({ name: this.#word(item), span: this.#span(item) }));
  }

  #statements(at: Found | undefined, key: keyof typeof STATEMENTS): Statement[] {
    const [what, example] = [`each item of \`${key}\``, `[${STATEMENTS[key]}]`];
    return this.#items(at, `\`${key}\``, example)
      .map((item) => ({ words: this.#words(item, what, example), span: this.#span(item) }));
  }

  #words(at: Found | undefined, what: string, example: string): string[] {
    return this.#items(at, what, example).map((item) => this.#word(item));
  }

  #word(at: Found): string {
    if (typeof at.value === "string" || at.value === null) return at.value ?? "";
    const hint = Array.isArray(at.value)
      ? "there is one pair of brackets too many"
      : "put it in quotes";
    throw new Problem("this must be text", { span: this.#span(at), hint });
  }

  #items(at: Found | undefined, what: string, example: string): Found[] {
    if (at === undefined || at.value === null) return [];
    if (Array.isArray(at.value)) {
      return at.value.map((value, index) => ({ value, trail: [...at.trail, index] }));
    }
    throw new Problem(`${what} must be a list`, {
      span: this.#span(at),
      hint: `write \`${example}\``,
    });
  }

  #entries(at: Found | undefined, what: string): [string, Found][] {
    if (at === undefined || at.value === null) return [];
    if (!isMapping(at.value)) {
      throw new Problem(`${what} must hold named values`, { span: this.#span(at) });
    }
    return Object.entries(at.value).map((
      [key, value],
    ) => [key, { value, trail: [...at.trail, key] }]);
  }

  #fields<Key extends string>(at: Found, keys: readonly Key[], what: string) {
    const fields: Partial<Record<Key, Found>> = {};
    for (const [written, found] of this.#entries(at, what)) {
      const key = keys.find((key) => key === this.#dialect.fold(written));
      if (key === undefined) this.#unknown(written, found, keys, what);
      else fields[key] = found;
    }
    return fields;
  }

  #unknown(key: string, at: Found, keys: readonly string[], what: string): void {
    const near = didYouMean(key, keys);
    const details = { span: this.#span(at), hint: near ?? `${what} may have ${keys.join(", ")}` };
    if (this.#dialect.refusesUnknownKeys) throw new Problem(`unknown key \`${key}\``, details);
    // A key of one's own at the top is the usual place for YAML anchors.
    if (at.trail.length === 1 && !near) return;
    this.#machine.warn(new Problem(`the unknown key \`${key}\` has no effect`, details));
  }

  #span({ trail }: Found): Span {
    return this.#document.spanAt(trail);
  }
}
