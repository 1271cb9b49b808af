// Named locks inside one run.

import type { Eventually } from "../../base/eventually.ts";

export class Locks {
  /** For each name in use, the promise that its last claimant resolves. */
  readonly #last = new Map<string, Promise<void>>();

  isHeld(name: string): boolean {
    return this.#last.has(name);
  }

  /** Queues for all of `names` in one step, so two claimants can never wait for each other. */
  async acquire(names: readonly string[]): Promise<() => void> {
    const { promise, resolve } = Promise.withResolvers<void>();
    const ahead = names.map((name) => this.#last.get(name));
    for (const name of names) this.#last.set(name, promise);
    for (const turn of ahead) await turn;
    return () => {
      for (const name of names) if (this.#last.get(name) === promise) this.#last.delete(name);
      resolve();
    };
  }

  holding<T>(name: string, work: () => Eventually<T>): Eventually<T> {
    if (this.isHeld(name)) return this.#inTurn(name, work);
    // Nothing can come between the steps of work that does not wait, so that needs no lock.
    const result = work();
    return result instanceof Promise ? this.#inTurn(name, () => result) : result;
  }

  async #inTurn<T>(name: string, work: () => Eventually<T>): Promise<T> {
    const release = await this.acquire([name]);
    try {
      return await work();
    } finally {
      release();
    }
  }
}
