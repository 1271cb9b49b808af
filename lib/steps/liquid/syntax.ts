// liquidjs reads as much of a tag as it understands and drops the rest. This finds what it would
// drop, so that no text is lost without a word.

import { Problem } from "../../model/problem.ts";
import type { Source } from "../../model/span.ts";
import { defaultOptions, type TagToken, type Token, Tokenizer, TypeGuards } from "./library.ts";

export const RAW_HINT =
  "if it is meant as plain text, put it between `{% raw %}` and `{% endraw %}`";

/** Unlike `render`, `include` has no `for` or `as`, and would take them for names. */
const INCLUDE_OPTION = /(?!(?:for|as)\s+[^\s:])[\p{L}\p{N}_-]+/uy;

/** What follows the name of each tag. Liquid itself refuses a tag that it does not know. */
const GRAMMAR: Readonly<Record<string, (markup: Markup) => unknown>> = {
  if: (markup) => markup.expression(),
  elsif: (markup) => markup.expression(),
  unless: (markup) => markup.expression(),
  case: (markup) => markup.expression(),
  when: (markup) => markup.list(/,|or\b/y, () => markup.value()),
  echo: (markup) => markup.atEnd || markup.expression(),
  assign: (markup) => markup.name().need(/=/y).expression(),
  capture: (markup) => markup.value(),
  increment: (markup) => markup.name(),
  decrement: (markup) => markup.name(),
  for: (markup) => markup.name().need(/in\b/y).value().options(/(?:limit|offset|reversed)\b/y),
  tablerow: (markup) => markup.name().need(/in\b/y).value().options(/(?:limit|offset|cols)\b/y),
  cycle: (markup) => markup.list(/[,:]/y, () => markup.expression()),
  include: (markup) => markup.value().bindings(/with\b(?!\s*:)/y, false).options(INCLUDE_OPTION),
  render: (markup) => markup.value().bindings(/(?:with|for)\b(?!\s*:)/y, true).options(),
  layout: (markup) => markup.value().options(),
  block: (markup) => markup.take(/[\w-]+/y),
  // Its name may be given again, as other template languages have it.
  endblock: (markup) => markup.take(/[\w-]+/y),
};
const BARE = /^(?:else|break|continue|raw|end(?:if|unless|case|for|tablerow|capture|raw))$/;
const BRANCHING = ["if", "unless", "case", "for"];

/** Throws at the first text that would be dropped. */
export function checkTemplate(source: Source): void {
  const { text, path } = source;
  checkTokens(source, new Tokenizer(text, undefined, path).readTopLevelTokens(defaultOptions));
}

/** For a filter that takes an expression as text. */
export function checkExpression(text: string): void {
  try {
    new Markup({ path: "", text }, [0, text.length]).expression().end();
  } catch (error) {
    // The text has no place of its own, so the error takes the filter's.
    throw error instanceof Problem ? new Error(error.message) : error;
  }
}

function checkTokens(source: Source, tokens: readonly Token[]): void {
  /** For each open block, the name of the tag that began its latest branch. */
  const branches: string[] = [];
  let comments = 0;
  const refuse = (token: Token, message: string) =>
    new Problem(message, { span: { source, offset: token.begin, length: token.size() } });

  for (const token of tokens) {
    const name = TypeGuards.isTagToken(token) ? token.name : undefined;
    if (name === "comment") comments++;
    if (comments > 0 || name === "#") {
      if (name === "endcomment") comments--;
      continue;
    }
    const isBranch = name === "when" || name === "else" || name === "elsif";
    const isEnd = name?.startsWith("end") && BRANCHING.includes(name.slice(3));
    if (branches.at(-1) === "case" && !isBranch && !isEnd && token.getText().trim() !== "") {
      throw refuse(token, "this is never shown, since it comes before the first `when`");
    }
    if (isBranch && branches.at(-1) === "else") {
      throw refuse(token, `this \`${name}\` is never reached, since it follows an \`else\``);
    }
    if (isBranch || isEnd) branches.pop();
    if (name && (isBranch || BRANCHING.includes(name))) branches.push(name);

    if (TypeGuards.isOutputToken(token)) new Markup(source, token.contentRange).expression().end();
    else if (TypeGuards.isTagToken(token)) checkTag(source, token);
  }
}

function checkTag(source: Source, { name, tokenizer }: TagToken): void {
  if (name === "liquid") return checkTokens(source, tokenizer.readLiquidTagTokens(defaultOptions));
  const markup = new Markup(source, [tokenizer.p, tokenizer.N]);
  if (Object.hasOwn(GRAMMAR, name)) GRAMMAR[name]!(markup);
  else if (!BARE.test(name)) return;
  markup.end();
}

const BINARY_OPERATOR = /[=!<>]=|[<>]|(?:and|or|contains)(?![\w-])/y;
const CLOSED_STRING = /^(["'])(?:\\[^]|(?!\1)[^\\])*\1$/;
/** Liquid keeps only the letter of any other escape, so `C:\Users` would lose its backslash. */
const KNOWN_ESCAPE = /\\[bfnrtv0-7\\'"]|\\u[\da-fA-F]/g;

/** The text inside one pair of delimiters. Each method reads one thing, or throws. */
class Markup {
  readonly #source: Source;
  readonly #tokenizer: Tokenizer;

  constructor(source: Source, range: [number, number]) {
    this.#source = source;
    this.#tokenizer = new Tokenizer(source.text, undefined, source.path, range);
  }

  get atEnd(): boolean {
    this.#tokenizer.skipBlank();
    return this.#tokenizer.end();
  }

  end(): void {
    if (!this.atEnd) throw this.#unexpected();
  }

  take(pattern: RegExp): boolean {
    if (this.atEnd) return false;
    const tokenizer = this.#tokenizer;
    pattern.lastIndex = 0;
    if (!pattern.test(tokenizer.remaining())) return false;
    tokenizer.advance(pattern.lastIndex);
    return true;
  }

  need(pattern: RegExp): this {
    if (!this.take(pattern)) throw this.#unexpected();
    return this;
  }

  list(separator: RegExp, item: () => unknown): this {
    do item(); while (this.take(separator));
    return this;
  }

  name(): this {
    if (!this.#tokenizer.readNonEmptyIdentifier()) throw this.#unexpected();
    return this;
  }

  expression(): this {
    this.list(BINARY_OPERATOR, () => {
      while (this.take(/not(?![\w-])/y));
      this.value();
    });
    while (this.take(/\|/y)) {
      this.name();
      if (this.take(/:/y)) this.list(/,/y, () => this.value().take(/:/y) && this.value());
    }
    return this;
  }

  /** `NAME: VALUE` or `NAME`, with or without commas. */
  options(names?: RegExp): this {
    for (this.take(/,/y); !this.atEnd; this.take(/,/y)) {
      if (names) this.need(names);
      else this.name();
      if (this.take(/:/y)) this.value();
    }
    return this;
  }

  /** `with VALUE`, and where it may be `named`, `with VALUE as NAME`. */
  bindings(keyword: RegExp, named: boolean): this {
    while (this.take(keyword)) {
      this.value();
      if (named && this.take(/as\b/y)) this.name();
      this.take(/,/y);
    }
    return this;
  }

  value(): this {
    const tokenizer = this.#tokenizer;
    if (this.atEnd) throw this.#unexpected();
    const start = tokenizer.p;
    const token = tokenizer.readValue();
    if (!token || token.end !== tokenizer.p) throw this.#unexpected(start);
    this.#checkValue(token);
    return this;
  }

  #checkValue(token: Token): void {
    if (TypeGuards.isQuotedToken(token)) return this.#checkString(token);
    if (TypeGuards.isRangeToken(token)) {
      return [token.lhs, token.rhs].forEach((bound) => this.#checkValue(bound));
    }
    if (!TypeGuards.isPropertyAccessToken(token)) return;
    // Liquid skips whatever else stands in brackets, and a dot that no name follows.
    let at = token.begin;
    for (const part of [token.variable ?? [], token.props].flat()) {
      const isJoined = /^(?:\s*\])?[.[]?\s*$/.test(token.input.slice(at, part.begin));
      if (!isJoined || part.size() === 0) throw this.#unexpected(at);
      this.#checkValue(part);
      at = part.end;
    }
    if (!/^(?:\s*\])?$/.test(token.input.slice(at, token.end))) throw this.#unexpected(at);
  }

  #checkString(token: Token): void {
    const span = { source: this.#source, offset: token.begin, length: token.size() };
    if (!CLOSED_STRING.test(token.getText())) {
      throw new Problem("this quote is not closed", { span, hint: RAW_HINT });
    }
    if (token.getText().replace(KNOWN_ESCAPE, "").includes("\\")) {
      const hint = "write a backslash as `\\\\`";
      throw new Problem("Liquid would drop a backslash from this text", { span, hint });
    }
  }

  #unexpected(offset = this.#tokenizer.p): Problem {
    const source = this.#source;
    const rest = source.text.slice(offset, this.#tokenizer.N).split("\n", 1)[0]!.trimEnd();
    const message = rest === ""
      ? "Liquid expects more here"
      : `Liquid does not understand \`${rest.slice(0, 40)}\``;
    const hint = rest.startsWith("|")
      ? "a filter is not allowed here; `assign` its result to a name first"
      : RAW_HINT;
    return new Problem(message, { span: { source, offset, length: rest.length || 1 }, hint });
  }
}
