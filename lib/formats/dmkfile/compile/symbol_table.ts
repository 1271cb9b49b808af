// The steps, macros, tags and variables that a Dmkfile's recipes can use.

import { Problem } from "../../../model/problem.ts";
import type { Machine } from "../../../model/project.ts";
import type { Span } from "../../../model/span.ts";
import type { StepDefinition } from "../../../model/step_definition.ts";
import type { Definitions } from "../evaluate/evaluate.ts";
import type { Runner } from "../evaluate/script.ts";
import type { EvaluatedFile } from "../evaluate/select_host.ts";
import { holds, winner } from "../evaluate/tags.ts";
import type { Variables } from "../evaluate/variables.ts";
import type { Guard, Macro, Statement } from "../syntax/tree.ts";
import { type Signature, signatureOf } from "./call.ts";

export class SymbolTable {
  readonly variables: Variables;
  readonly macros: Definitions["macros"];
  /** The shell, and the exports that wait for a `!=`. */
  readonly runner: Runner;
  /** How many steps the build has so far. */
  compiled = 0;
  /** The home by its name now, and by the one that fingerprints know. */
  readonly homes: readonly [now: string, first: string];
  readonly #machine: Machine;
  readonly #warned = new Set<Span>();
  readonly #tags: ReadonlySet<string>;
  readonly #steps = new Map<string, { definition: StepDefinition; signature: Signature }>();

  private constructor({ definitions, tags, request }: EvaluatedFile) {
    this.#machine = request.machine;
    this.homes = [request.machine.home, request.firstHome ?? request.machine.home];
    this.variables = definitions.variables;
    this.macros = definitions.macros;
    this.runner = { shell: this.variables.shell, env: this.variables.exports(true) };
    this.#tags = tags;
  }

  /** Loads the plugins, whose steps win over built-in ones. */
  static async of(evaluated: EvaluatedFile): Promise<SymbolTable> {
    const symbols = new SymbolTable(evaluated);
    const tables = [evaluated.request.steps];
    for (const { path, span } of evaluated.definitions.plugins) {
      tables.push(await (await import("../../plugins.ts")).loadPlugin(path, span));
    }
    for (const [name, definition] of tables.flatMap((table) => [...table])) {
      symbols.#steps.set(name, { definition, signature: signatureOf(name, definition) });
    }
    for (const [name, variants] of symbols.macros) {
      const [first, second] = variants.filter(({ guard }) => !guard);
      if (!second) continue;
      throw new Problem(`the macro \`${name}\` has two recipes`, {
        span: second.span,
        notes: [{ message: "the first is here", span: first!.span }],
        hint: "join them, or give one a guard",
      });
    }
    return symbols;
  }

  holds(guard: Guard | undefined): boolean {
    return !guard || holds(guard, ({ name }) => this.#tags.has(name));
  }

  /** Warns once of a place, however many rules it is part of. */
  warn(span: Span, message: string, hint?: string): void {
    if (this.#warned.has(span)) return;
    this.#warned.add(span);
    this.#machine.warn(new Problem(message, { span, hint }));
  }

  isFolder(path: string): boolean {
    return this.#machine.files.follow(path)?.kind === "folder";
  }

  step(name: string): { definition: StepDefinition; signature: Signature } | undefined {
    return this.#steps.get(name);
  }

  /** Whether a macro or plugin has taken the name of one of the language's own steps. */
  overrides(name: string): boolean {
    return this.macros.has(name) || this.#steps.has(name);
  }

  names(): string[] {
    return [...this.macros.keys(), ...this.#steps.keys()];
  }

  macro(name: string, call: Span): Macro & Statement {
    const variants = this.macros.get(name)!;
    const macro = winner(variants, ({ guard }) => guard, ({ guard }) => this.holds(guard));
    if (macro) return macro;
    throw new Problem(`the macro \`${name}\` has no recipe for this machine`, {
      span: call,
      notes: [{
        message: "each of its recipes has a guard, like this one",
        span: variants[0]!.span,
      }],
      hint: `add a recipe for it, or put a guard on the call; its tags are: ${
        [...this.#tags].join(" ")
      }`,
    });
  }
}
