// Tells what can be worked out before the build from what has to wait for its `envs`. The more is
// known early, the more mistakes are found before anything has changed.

import { EnvMap } from "../../base/environment.ts";
import { Problem } from "../../model/problem.ts";
import type { Config } from "./config.ts";
import type { Environment } from "./expand.ts";

export class EarlyEvaluation {
  /** Whether the task in hand is sure to run. If not, its mistakes wait until it does. */
  certain = true;
  readonly #initial: ReadonlyMap<string, string>;
  readonly #assigned: ReadonlyMap<string, true>;
  /** Some variable is named by another, so any may change. */
  readonly #open: boolean;

  constructor({ tasks }: Config, initial: Readonly<Record<string, string>>) {
    const names = [...tasks.values()].flatMap(({ envs }) =>
      envs.map(({ words }) => words[0] ?? "")
    );
    this.#initial = new EnvMap(Object.entries(initial));
    this.#assigned = new EnvMap(names.map((name) => [name, true]));
    this.#open = names.some((name) => name.includes("$"));
  }

  /** The result of `work`, or nothing if it has to be done again when the build gets there. */
  now<T>(work: (env: Environment) => T): T | undefined {
    let settled = true;
    try {
      const result = work((name) => {
        settled &&= !this.#open && !this.#assigned.has(name);
        return this.#initial.get(name);
      });
      return settled ? result : undefined;
    } catch (error) {
      if (!(error instanceof Problem) || (settled && this.certain)) throw error;
      return undefined;
    }
  }
}
