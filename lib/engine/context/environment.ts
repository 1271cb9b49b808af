// The changes that `.env` steps make to the environment.

import { EnvMap } from "../../base/environment.ts";
import type { Policy } from "../../model/graph.ts";
import type { Rule } from "../../model/rule.ts";

/** `undefined` unsets. */
export type Overlay = Map<string, string | undefined>;

type Assignment = readonly [name: string, value: string | undefined];

/** Hands each rule the changes that the format's policy lets it inherit. */
export class Environments {
  readonly #policy: Policy;
  readonly #shared: Overlay = new EnvMap();
  /** In parallel: what each rule and those before it assigned, in the order of a listed run. */
  readonly #assignments = new Map<Rule, ReadonlySet<Assignment>>();

  constructor(policy: Policy) {
    this.#policy = policy;
  }

  after(needs: readonly Rule[]): Overlay {
    if (this.#policy.environment === "rule") return new EnvMap();
    return this.#policy.order === "listed" ? this.#shared : new EnvMap(this.#inherited(needs));
  }

  /** Notes what `rule` has made of the overlay that it was given. */
  leave(rule: Rule, needs: readonly Rule[], overlay: Overlay): void {
    if (this.#policy.environment === "rule" || overlay === this.#shared) return;
    const assignments = this.#inherited(needs);
    const given = new EnvMap(assignments);
    for (const [name, value] of overlay) {
      if (!given.has(name) || given.get(name) !== value) assignments.add([name, value]);
    }
    this.#assignments.set(rule, assignments);
  }

  /** An assignment that comes by two ways counts once, so it cannot undo a later one. */
  #inherited(needs: readonly Rule[]): Set<Assignment> {
    return new Set(needs.flatMap((need) => [...this.#assignments.get(need) ?? []]));
  }
}
