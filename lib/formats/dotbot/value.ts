// A value in a configuration, which knows its place and can check its own shape.

import { didYouMean } from "../../base/suggest.ts";
import { Problem } from "../../model/problem.ts";
import type { Span } from "../../model/span.ts";
import { type Document, isMapping, type Trail } from "../data/document.ts";

export type Warn = (problem: Problem) => void;

export const BARE_TILDE = "YAML reads a bare `~` as nothing; write '~' in quotes";

export class Value {
  readonly data: unknown;
  readonly #document: Document;
  readonly #trail: Trail;
  readonly #warn: Warn;

  constructor(document: Document, warn: Warn, data = document.value, trail: Trail = []) {
    this.data = data;
    this.#document = document;
    this.#trail = trail;
    this.#warn = warn;
  }

  get span(): Span {
    return this.#document.spanAt(this.#trail);
  }

  /** The key that it stands under. */
  get key(): string {
    return String(this.#trail.at(-1));
  }

  get isEmpty(): boolean {
    return this.data === null;
  }

  get isMapping(): boolean {
    return isMapping(this.data);
  }

  get isList(): boolean {
    return Array.isArray(this.data);
  }

  /** The items of a list, or the values of a mapping. */
  parts(): Value[] {
    if (!this.isList && !this.isMapping) return [];
    return Object.keys(this.data as object).map((key) => this.#part(key));
  }

  get(key: string): Value | undefined {
    return isMapping(this.data) && Object.hasOwn(this.data, key) ? this.#part(key) : undefined;
  }

  /** Like `get`, for a key whose null means the same as its absence. */
  filled(key: string): Value | undefined {
    const value = this.get(key);
    return value?.isEmpty ? undefined : value;
  }

  text(what: string): string {
    if (typeof this.data === "string") return this.data;
    if (this.isEmpty) {
      const { source, offset } = this.span;
      throw this.problem(`${what} is empty`, source.text[offset] === "~" ? BARE_TILDE : undefined);
    }
    throw this.problem(
      `${what} must be text, not ${this.shape}`,
      "if it is text, put it in quotes",
    );
  }

  /** One text, or a list of them. */
  texts(what: string): string[] {
    return (this.isList ? this.parts() : [this]).map((item) => item.text(what));
  }

  /** The key, as a path. */
  keyAsPath(): string {
    if (this.key !== "null") return this.key;
    const { source, offset } = this.span;
    if (source.text[offset] === "~") throw this.problem("this path is empty", BARE_TILDE);
    return this.key;
  }

  /** By Python's rule, under which even the text "false" is true. */
  flag(): boolean {
    if (typeof this.data === "string" && /^(false|no|off|n|0)$/i.test(this.data)) {
      this.warn(`\`${this.key}\` is the text "${this.data}", which counts as true`, "write false");
    }
    return this.isList || this.isMapping ? this.parts().length > 0 : Boolean(this.data);
  }

  /** Warns of each key of a mapping that is not in `known`. */
  checkOptions(directive: string, known: readonly string[]): void {
    if (!isMapping(this.data)) return;
    for (const key of Object.keys(this.data)) {
      if (known.includes(key)) continue;
      this.#part(key).warn(
        `\`${directive}\` has no option \`${key}\`, so it is ignored`,
        didYouMean(key, known) ?? `its options are ${known.join(", ")}`,
      );
    }
  }

  get shape(): string {
    if (this.isEmpty) return "nothing";
    if (this.isList) return "a list";
    if (this.isMapping) return "a mapping";
    if (this.data instanceof Date) return "a date";
    return typeof this.data === "string" ? "text" : `a ${typeof this.data}`;
  }

  problem(message: string, hint?: string): Problem {
    return new Problem(message, { span: this.span, hint });
  }

  warn(message: string, hint?: string): void {
    this.#warn(this.problem(message, hint));
  }

  #part(key: string): Value {
    const data = (this.data as Record<string, unknown>)[key] ?? null;
    return new Value(this.#document, this.#warn, data, this.#trail.concat(key));
  }
}
