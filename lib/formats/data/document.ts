// A parsed YAML, JSON or TOML file that can say where each of its parts stands. Few runs show a
// place, so none is found until one does.

import type { Source, Span } from "../../model/span.ts";

/** Keys and list indexes, from the top of a document down. */
export type Trail = readonly (string | number)[];

export interface Document {
  /** Plain objects, arrays and scalars; `null` for an empty file. */
  readonly value: unknown;
  /**
   * The key or list item at `trail`, or the nearest thing around it that has a place. It is cheap
   * until it is read, and may have getters, so do not spread it.
   */
  spanAt(trail: Trail): Span;
}

export interface ParseOptions {
  /** Keep YAML's scalars as written, but for null: `0755` and `yes` stay text. */
  readonly verbatim?: boolean;
  /** Give a Literal for each scalar that would not print as it was typed. */
  readonly literals?: boolean;
}

export function isMapping(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value) &&
    !(value instanceof Date);
}

/** A key or list item, and what is in it. */
export interface Position {
  readonly offset: number;
  readonly length: number;
  /** By key, or by index as text. */
  readonly parts?: ReadonlyMap<string, Position>;
}

/** A document whose spans cost next to nothing to make: `locateParts` runs when the first is read. */
export function withPositions(
  source: Source,
  value: unknown,
  locateParts: () => Position,
): Document {
  let top: Position | undefined;
  const find = (trail: Trail) => {
    let at = top ??= locateParts();
    for (const name of trail) {
      const part = at.parts?.get(String(name));
      if (!part) break;
      at = part;
    }
    return at;
  };
  return { value, spanAt: (trail) => new LazySpan(source, trail, find) };
}

class LazySpan implements Span {
  readonly source: Source;
  readonly #trail: Trail;
  readonly #find: (trail: Trail) => Position;

  constructor(source: Source, trail: Trail, find: (trail: Trail) => Position) {
    this.source = source;
    this.#trail = trail;
    this.#find = find;
  }

  get offset(): number {
    return this.#find(this.#trail).offset;
  }

  get length(): number {
    return this.#find(this.#trail).length;
  }
}
