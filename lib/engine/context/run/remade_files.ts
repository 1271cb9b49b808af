// The files that a run has made anew, and what that means for the file rules that need them.

import { mayRunCommands, type Rule } from "../../../model/rule.ts";

export class Remade {
  readonly #paths = new Set<string>();
  readonly #rules: ReadonlySet<Rule>;
  readonly #markStale: (target: string) => void;
  /** For each prerequisite file, the targets that scripts make from it. */
  #dependents: Map<string, string[]> | undefined;

  constructor(rules: ReadonlySet<Rule>, markStale: (target: string) => void) {
    this.#rules = rules;
    this.#markStale = markStale;
  }

  has(path: string): boolean {
    return this.#paths.has(path);
  }

  add(path: string): void {
    this.#paths.add(path);
  }

  /**
   * Records the dependents of `path` as out of date. Call it before the change is made: a run may
   * stop at any point after it, and the file's time need not show that it was remade.
   */
  expect(path: string): void {
    for (const target of (this.#dependents ??= this.#findDependents()).get(path) ?? []) {
      this.#markStale(target);
    }
  }

  #findDependents(): Map<string, string[]> {
    const dependents = new Map<string, string[]>();
    for (const { target, inputs = [], steps } of this.#rules) {
      if (target === undefined || !steps.some(mayRunCommands)) continue;
      for (const input of inputs) {
        dependents.get(input)?.push(target) ?? dependents.set(input, [target]);
      }
    }
    return dependents;
  }
}
