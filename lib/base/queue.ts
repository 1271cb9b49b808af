// First in, first out. An array's `shift` would make a long queue quadratic.

export class Queue<T> {
  #incoming: T[] = [];
  /** The oldest items, last first. */
  #outgoing: T[] = [];

  get isEmpty(): boolean {
    return this.#outgoing.length + this.#incoming.length === 0;
  }

  add(item: T): void {
    this.#incoming.push(item);
  }

  /** It must not be empty. */
  take(): T {
    if (this.#outgoing.length === 0) {
      [this.#outgoing, this.#incoming] = [this.#incoming.reverse(), this.#outgoing];
    }
    return this.#outgoing.pop()!;
  }
}
