// JSON, with the place of each part and each mistake, neither of which `JSON.parse` gives.

import { LIMITS } from "../../base/limits.ts";
import { literal } from "../../model/literal.ts";
import { Problem } from "../../model/problem.ts";
import type { Source } from "../../model/span.ts";
import { type Document, type ParseOptions, type Position, withPositions } from "./document.ts";

const TOKEN = /[ \t\n]*("[^"\\\n]*(?:\\.[^"\\\n]*)*"|[\w.+-]+|[^]|$)/y;

export function parseJson(source: Source, { literals }: ParseOptions = {}): Document {
  if (source.text.trim() === "") {
    return withPositions(source, null, () => ({ offset: 0, length: 1 }));
  }
  const locateParts = () => new PositionScanner(source).document();
  try {
    return withPositions(
      source,
      JSON.parse(source.text, literals ? keepText : undefined),
      locateParts,
    );
  } catch (error) {
    locateParts();
    throw error;
  }
}

function keepText(_key: string, value: unknown, context?: { source: string }): unknown {
  if (typeof value !== "number") return value;
  const text = context!.source;
  return literal(text, /^-?\d+$/.test(text) && !Number.isSafeInteger(value) ? BigInt(text) : value);
}

/** Walks the text for the positions of its parts, and throws a Problem at the first mistake. */
class PositionScanner {
  readonly #source: Source;
  readonly #tokens = new RegExp(TOKEN);
  #token = "";
  #offset = 0;

  constructor(source: Source) {
    this.#source = source;
    this.#advance();
  }

  document(): Position {
    const top = this.#value(0);
    if (this.#token !== "") throw this.#expected("the end of the file");
    return top;
  }

  #value(depth: number): Position {
    const place = this.#place();
    if (this.#token !== "[" && this.#token !== "{") {
      this.#scalar("a value");
      return place;
    }
    const close = this.#token === "[" ? "]" : "}";
    const parts = new Map<string, Position>();
    if (depth > LIMITS.nesting) throw this.#problem(`this is nested over ${LIMITS.nesting} deep`);
    this.#advance();
    if (this.#take(close)) return { ...place, parts };
    while (true) {
      if (close === "]") parts.set(String(parts.size), this.#value(depth + 1));
      else parts.set(...this.#member(depth + 1));
      if (this.#take(close)) return { ...place, parts };
      const comma = this.#place();
      if (!this.#take(",")) throw this.#expected(`\`,\` or \`${close}\``);
      if (this.#take(close)) {
        throw this.#problem(`JSON allows no comma before \`${close}\``, "remove it", comma);
      }
    }
  }

  #member(depth: number): [string, Position] {
    const place = this.#place();
    if (!this.#token.startsWith('"')) throw this.#expected("a key in double quotes");
    const key = String(this.#scalar("a key"));
    if (!this.#take(":")) throw this.#expected("`:`");
    return [key, { ...place, parts: this.#value(depth).parts }];
  }

  #scalar(what: string): unknown {
    let value: unknown;
    try {
      value = JSON.parse(this.#token);
    } catch {
      if (this.#token === '"') throw this.#problem("this string is not closed on its line");
      if (!this.#token.startsWith('"')) throw this.#expected(what);
      throw this.#problem(
        "this string holds a bad escape or a control character",
        "write a backslash as `\\\\`, and a tab as `\\t`",
      );
    }
    this.#advance();
    return value;
  }

  #take(token: string): boolean {
    if (this.#token !== token) return false;
    this.#advance();
    return true;
  }

  #advance(): void {
    this.#token = this.#tokens.exec(this.#source.text)![1]!;
    this.#offset = this.#tokens.lastIndex - this.#token.length;
  }

  #place(): Position {
    return { offset: this.#offset, length: this.#token.length || 1 };
  }

  #expected(what: string): Problem {
    const token = this.#token;
    if (token === "") {
      const end = { offset: this.#source.text.trimEnd().length, length: 1 };
      return this.#problem(`expected ${what}, but the file ends`, undefined, end);
    }
    const hint = /^[/#]$/.test(token)
      ? "JSON has no comments"
      : /^['‘“]$/.test(token)
      ? 'JSON strings take plain double quotes: "'
      : undefined;
    return this.#problem(`expected ${what}, not \`${token.slice(0, 40)}\``, hint);
  }

  #problem(message: string, hint?: string, place = this.#place()): Problem {
    return new Problem(message, { span: { source: this.#source, ...place }, hint });
  }
}
