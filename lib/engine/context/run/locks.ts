// Named locks inside one run.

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

  async holding<T>(name: string, work: () => T | Promise<T>): Promise<T> {
    const release = await this.acquire([name]);
    try {
      return await work();
    } finally {
      release();
    }
  }
}
