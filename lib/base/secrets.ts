// Keeps the values of secrets out of whatever is shown.

const MASK = "***";

/** A line of a secret is masked by itself unless it is so short that it tells nothing. */
const SHORTEST_LINE = 4;

export class Secrets {
  /** Longest first, so that a secret inside another leaves nothing of the outer one. */
  #values: string[] = [];

  get any(): boolean {
    return this.#values.length > 0;
  }

  add(value: string): void {
    const lines = value.split("\n").map((line) => line.trim());
    const forms = [value.trim(), ...lines.filter((line) => line.length >= SHORTEST_LINE)];
    this.#values = [...new Set([...this.#values, ...forms])]
      .filter((form) => form !== "")
      .sort((a, b) => b.length - a.length);
  }

  occurIn(text: string): boolean {
    return this.#values.some((value) => text.includes(value));
  }

  mask(text: string): string {
    return this.#values.reduce((masked, value) => masked.replaceAll(value, MASK), text);
  }

  /** Masks a piece of a stream, and returns apart the end that may be the start of a secret. */
  maskPiece(text: string): [ready: string, held: string] {
    let cut = text.length;
    for (const value of this.#values) {
      for (let start = Math.max(0, text.length - value.length + 1); start < cut; start++) {
        if (text[start] === value[0] && value.startsWith(text.slice(start))) cut = start;
      }
    }
    // The cut must not fall inside a whole secret, whose two halves would both get out.
    for (let moved = true; moved;) {
      moved = false;
      for (const value of this.#values) {
        const start = text.indexOf(value, Math.max(0, cut - value.length + 1));
        if (start !== -1 && start < cut) [cut, moved] = [start, true];
      }
    }
    return [this.mask(text.slice(0, cut)), text.slice(cut)];
  }
}
