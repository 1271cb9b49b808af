// The names in force in a rule's recipe, or in one call of a macro.

import type { Bindings } from "../evaluate/expand.ts";
import type { Variables } from "../evaluate/variables.ts";
import type { Word } from "../syntax/word.ts";

/** `$@`, `$^` and `$*`. */
export interface Automatic {
  readonly target: Word;
  readonly prerequisites: readonly Word[];
  readonly stem?: string;
}

export class RecipeScope implements Bindings {
  readonly home: string;
  /** The macros being expanded, outermost first. */
  calls: readonly string[] = [];
  /** What `.env` has set or unset so far. Scripts keep it, so it is replaced, never changed. */
  env: ReadonlyMap<string, Word | undefined> | undefined;
  readonly #variables: Variables;
  readonly #automatic: Automatic;
  #args: readonly Word[] | undefined;

  constructor(variables: Variables, automatic: Automatic) {
    this.home = variables.home;
    this.#variables = variables;
    this.#automatic = automatic;
  }

  /** The scope inside a call of a macro. */
  enter(macro: string, args: readonly Word[]): RecipeScope {
    const inner = new RecipeScope(this.#variables, this.#automatic);
    inner.calls = [...this.calls, macro];
    inner.env = this.env;
    inner.#args = args;
    return inner;
  }

  variable(name: string): readonly Word[] | undefined {
    const { target, prerequisites, stem } = this.#automatic;
    switch (name) {
      case "@":
        return [target];
      case "<":
        return prerequisites.length > 1 ? [prerequisites[0]!] : prerequisites;
      case "^":
        return prerequisites;
      case "*":
        return stem === undefined ? undefined : [{ text: stem }];
      case "ARGS":
        if (this.#args) return this.#args;
    }
    const isLocal = /^\d/.test(name) || (this.env?.has(name) && !this.#variables.defines(name));
    if (!isLocal) return this.#variables.variable(name);
    const word = this.env?.get(name) ?? this.#args?.[Number(name) - 1];
    return word && [word];
  }

  environment(name: string): Word | undefined {
    return this.env?.has(name) ? this.env.get(name) : this.#variables.environment(name);
  }

  names(): Iterable<string> {
    return this.#variables.names();
  }
}
