// A value from a data file that would not print as it was typed, such as `0644`, `1.10` or `no`.

import type { Span } from "./span.ts";

export type Scalar = number | bigint | boolean | Date | null;

export class Literal {
  readonly text: string;
  /** What the file's format takes the text to mean. */
  readonly value: Scalar;
  /** Where it stands, once that is known. */
  readonly span?: Span;

  constructor(text: string, value: Scalar, span?: Span) {
    this.text = text;
    this.value = value;
    this.span = span;
  }
}

/** The value alone, if that loses nothing. */
export function literal(text: string, value: Scalar): Literal | Scalar {
  const isExact = typeof value !== "bigint" && String(value) === text;
  return isExact ? value : new Literal(text, value);
}

/** A copy of `data` with each Literal replaced. `trail` has the keys and indexes that lead to it. */
export function mapLiterals<T>(
  data: T,
  replace: (literal: Literal, trail: readonly (string | number)[]) => unknown,
  trail: readonly (string | number)[] = [],
): T {
  if (data instanceof Literal) return replace(data, trail) as T;
  if (typeof data !== "object" || data === null) return data;
  const inner = (part: unknown, key: string | number) =>
    mapLiterals(part, replace, [...trail, key]);
  if (Array.isArray(data)) return data.map(inner) as T;
  if (!isTable(data)) return data;
  // By descriptors, so that a key's hidden second name comes along.
  const properties = Object.getOwnPropertyDescriptors(data as Record<string, unknown>);
  for (const [key, property] of Object.entries(properties)) {
    property.value = inner(property.value, key);
  }
  return Object.defineProperties({}, properties) as T;
}

export function isTable(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null &&
    [null, Object.prototype].includes(Object.getPrototypeOf(value));
}
