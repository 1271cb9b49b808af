// Reads a Go template's tokens into a tree.

import { LIMITS } from "../../base/limits.ts";
import { didYouMean } from "../../base/suggest.ts";
import { FUNCTIONS } from "./functions.ts";
import { Mistake, type Token, tokenize } from "./tokens.ts";

export type Expression =
  & { readonly at: Token }
  & (
    | { readonly kind: "constant"; readonly value: string | number | boolean | undefined }
    /** The dot is the variable named `.`. */
    | { readonly kind: "variable"; readonly name: string }
    | { readonly kind: "field"; readonly of: Expression; readonly name: string }
    | { readonly kind: "call"; readonly name: string; readonly args: readonly Expression[] }
  );

/** An expression, and the variables that it declares or assigns. */
export interface Pipeline {
  readonly value: Expression;
  readonly names: readonly string[];
  readonly declares: boolean;
}

export type Node =
  | { readonly kind: "text"; readonly text: string }
  | { readonly kind: "action"; readonly pipeline: Pipeline }
  | {
    readonly kind: "if" | "with" | "range";
    readonly pipeline: Pipeline;
    readonly body: readonly Node[];
    readonly otherwise: readonly Node[];
  }
  | { readonly kind: "template"; readonly name: Token; readonly dot?: Expression }
  | { readonly kind: "break" | "continue" };

export interface Template {
  readonly body: readonly Node[];
  readonly defined: ReadonlyMap<string, readonly Node[]>;
}

const CONSTANTS = new Map([["true", true], ["false", false], ["nil", undefined]]);

export function parse(template: string): Template {
  return new Parser(tokenize(template)).template();
}

class Parser {
  readonly #tokens: readonly Token[];
  readonly #defined = new Map<string, readonly Node[]>();
  #index = 0;
  #depth = 0;
  #loops = 0;

  constructor(tokens: readonly Token[]) {
    this.#tokens = tokens;
  }

  template(): Template {
    const body = this.#nodes();
    const stray = this.#next;
    if (stray) throw new Mistake(`this \`${stray.text}\` belongs to no \`if\``, stray);
    return { body, defined: this.#defined };
  }

  get #next(): Token | undefined {
    return this.#tokens[this.#index];
  }

  #sees(kind: Token["kind"], ...texts: string[]): boolean {
    const next = this.#next;
    return next?.kind === kind && (texts.length === 0 || texts.includes(next.text));
  }

  #take(kind: Token["kind"], ...texts: string[]): Token | undefined {
    return this.#sees(kind, ...texts) ? this.#tokens[this.#index++] : undefined;
  }

  /** Only inside an action, where there is always a next token. */
  #expected(what: string): never {
    throw new Mistake(`expected ${what} here`, this.#next!);
  }

  #close(): void {
    if (!this.#take("close")) this.#expected("`}}`");
  }

  #nested<T>(at: Token, read: () => T): T {
    if (++this.#depth > LIMITS.nesting) {
      throw new Mistake(`this is nested more than ${LIMITS.nesting} deep, the limit`, at);
    }
    const result = read();
    this.#depth--;
    return result;
  }

  /** Stops before an `else` or an `end`. */
  #nodes(): Node[] {
    const nodes: Node[] = [];
    while (this.#next && !this.#sees("word", "else", "end")) nodes.push(...this.#node());
    return nodes;
  }

  #node(): Node[] {
    const text = this.#take("text");
    if (text) return [{ kind: "text", text: text.text }];
    const control = this.#take("word", "if", "with", "range");
    if (control) return [this.#control(control)];
    const part = this.#take("word", "define", "block", "template");
    if (part) return this.#part(part);
    const jump = this.#take("word", "break", "continue");
    if (!jump) return [{ kind: "action", pipeline: this.#pipeline() }];
    if (this.#loops === 0) throw new Mistake(`this \`${jump.text}\` is in no \`range\``, jump);
    this.#close();
    return [{ kind: jump.text as "break" | "continue" }];
  }

  #control(keyword: Token): Node {
    const kind = keyword.text as "if" | "with" | "range";
    const pipeline = this.#pipeline(kind === "range" ? 2 : 1);
    if (kind === "range") this.#loops++;
    const body = this.#nested(keyword, () => this.#nodes());
    if (kind === "range") this.#loops--;
    let otherwise: Node[] = [];
    if (this.#take("word", "else")) {
      // `else if` shares its `end`.
      const chained = this.#take("word", "if", "with");
      if (chained) return { kind, pipeline, body, otherwise: [this.#control(chained)] };
      this.#close();
      otherwise = this.#nested(keyword, () => this.#nodes());
    }
    this.#end(keyword);
    return { kind, pipeline, body, otherwise };
  }

  /** `define` names a part, `template` prints one, and `block` does both. */
  #part(keyword: Token): Node[] {
    const name = this.#take("string") ?? this.#expected("a name in quotes");
    const dot = keyword.text === "define" || this.#sees("close") ? undefined : this.#piped();
    this.#close();
    if (keyword.text !== "template") {
      this.#defined.set(name.text, this.#nested(keyword, () => this.#nodes()));
      this.#end(keyword);
    }
    return keyword.text === "define" ? [] : [{ kind: "template", name, dot }];
  }

  #end(keyword: Token): void {
    if (!this.#next) throw new Mistake(`this \`${keyword.text}\` has no \`{{end}}\``, keyword);
    if (!this.#take("word", "end")) this.#expected("`end`");
    this.#close();
  }

  #pipeline(mostNames = 1): Pipeline {
    const start = this.#index;
    const names: string[] = [];
    do {
      const variable = this.#take("variable");
      if (variable) names.push(variable.text);
    } while (names.length > 0 && names.length < mostNames && this.#take("mark", ","));
    const operator = names.length > 0 ? this.#take("mark", ":=", "=") : undefined;
    if (!operator) this.#index = start;
    const value = this.#piped();
    this.#close();
    return { value, names: operator ? names : [], declares: operator?.text === ":=" };
  }

  /** `a | f b` is `f b a`. */
  #piped(): Expression {
    let value = this.#command([]);
    while (this.#take("mark", "|")) value = this.#command([value]);
    return value;
  }

  #command(piped: readonly Expression[]): Expression {
    const isCall = this.#sees("word");
    const first = this.#operand();
    const args: Expression[] = [];
    while (!this.#sees("close") && !this.#sees("mark", "|", ")")) args.push(this.#operand());
    args.push(...piped);
    if (isCall && first.kind === "call") return { ...first, args };
    if (args.length === 0) return first;
    const hint = 'the function comes first, as in `eq .Env.USER "you"`';
    throw new Mistake("this is not a function, so it takes no arguments", first.at, hint);
  }

  #operand(): Expression {
    let value = this.#term();
    const last = this.#tokens[this.#index - 1]!;
    const isBare = value.kind === "variable" && value.at === this.#next;
    const at = isBare || this.#next!.offset === last.offset + last.length
      ? this.#take("field")
      : undefined;
    for (const name of at?.text.split(".").filter(Boolean) ?? []) {
      value = { kind: "field", of: value, name, at: at! };
    }
    return value;
  }

  /** A field is left for `#operand`, which applies it to the dot. */
  #term(): Expression {
    const at = this.#next!;
    if (at.kind === "field") return { kind: "variable", name: ".", at };
    if (this.#take("variable")) return { kind: "variable", name: at.text, at };
    if (this.#take("string")) return { kind: "constant", value: at.text, at };
    if (this.#take("number")) return { kind: "constant", value: integer(at), at };
    if (this.#take("word")) return named(at);
    if (!this.#take("mark", "(")) this.#expected("a value");
    const inner = this.#nested(at, () => this.#piped());
    return this.#take("mark", ")") ? inner : this.#expected("`)`");
  }
}

function named(at: Token): Expression {
  const name = at.text;
  if (CONSTANTS.has(name)) return { kind: "constant", value: CONSTANTS.get(name), at };
  const known = ["and", "or", ...Object.keys(FUNCTIONS)];
  if (known.includes(name)) return { kind: "call", name, args: [], at };
  const hint = name === name.toUpperCase()
    ? `an environment variable is \`.Env.${name}\``
    : didYouMean(name, known) ?? `the functions are ${known.join(", ")}`;
  throw new Mistake(`the template function \`${name}\` is not supported`, at, hint);
}

function integer(at: Token): number {
  const digits = at.text.replace(/^[+-]|_/g, "").replace(/^0(?=\d)/, "0o");
  const isWhole = /^(\d+|0[box][\da-f]+)$/i.test(digits) && Number.isSafeInteger(Number(digits));
  if (isWhole) return Number(digits) * (at.text.startsWith("-") ? -1 : 1);
  throw new Mistake(
    `the constant \`${at.text}\` is not supported`,
    at,
    "write a whole number, or put it in double quotes",
  );
}
