// TOML, through smol-toml.

import { parse, TomlError } from "npm:smol-toml@1.9.1";
import { isTable, literal, type Scalar } from "../../model/literal.ts";
import { Problem } from "../../model/problem.ts";
import { locate, type Source, spanAt } from "../../model/span.ts";
import { type Document, type ParseOptions, type Position, withPositions } from "./document.ts";

const QUOTE = "put text in quotes";
const HINTS: readonly (readonly [reason: RegExp, line: RegExp, hint: string])[] = [
  [/value|key|comma/, /[“”‘’]/, "this line has typographic quotes; use plain ones"],
  [
    /value|key|comma|end-of-line/,
    /[\u00a0\u2000-\u200b\u3000]/,
    "this line has an invisible character that is not a plain space",
  ],
  [/key/, /^\s*```/, "remove this line, which is Markdown's"],
  [/leading zero/, /^/, 'put a mode in quotes: `"0700"`'],
  [/escape/, /^/, "use single quotes, in which a backslash is itself"],
  [/redefine/, /^/, "it is also set above; join the two"],
  [/comma/, /^/, "look for a missing comma or bracket just before this"],
  [/control characters.*strings|unfinished string/, /^/, "a quote is not closed"],
  [/unfinished (array|table)/, /^/, "a bracket is not closed"],
  [/invalid value|numeric/, /^/, QUOTE],
];

export function parseToml(source: Source, { literals }: ParseOptions = {}): Document {
  try {
    if (!literals) return withPositions(source, parse(source.text), () => locateParts(source.text));
    const value = parse(source.text, { integersAsBigInt: "asNeeded" });
    const top = locateParts(source.text);
    return withPositions(source, withLiterals(value, top), () => top);
  } catch (error) {
    if (!(error instanceof TomlError)) throw error;
    const reason = error.message.split("\n", 1)[0]!.replace("Invalid TOML document: ", "");
    const span = spanAt(source, error.line, error.column);
    const { text } = locate(span);
    const hint = HINTS.find(([cause, shape]) => cause.test(reason) && shape.test(text))?.[2];
    throw new Problem(`this is not valid TOML: ${reason}`, { span, hint });
  }
}

function withLiterals(value: unknown, { parts, text }: Part): unknown {
  if (typeof value === "string") return value;
  if (Array.isArray(value)) return value.map((item, at) => withLiterals(item, parts.get(`${at}`)!));
  if (!isTable(value)) return literal(text!, value as Scalar);
  return Object.fromEntries(
    Object.entries(value).map(([key, item]) => [key, withLiterals(item, parts.get(key)!)]),
  );
}

interface Part extends Position {
  readonly parts: Map<string, Part>;
  /** Set for an array of tables, of which a later header means the last. */
  last?: Part;
  /** A scalar as it was typed. */
  text?: string;
}

interface Token {
  readonly text: string;
  readonly offset: number;
}

/** Comments, the four kinds of string, punctuation, line ends, and bare runs. */
const TOKEN =
  /#[^\n]*|"""(?:[^\\]|\\[^])*?"{3,5}|'''[^]*?'{3,5}|"(?:[^"\\]|\\.)*"|'[^']*'|[[\]{}=,.\n]|[^\s[\]{}=,.#"']+/g;

/** smol-toml keeps no places. The text is known to be valid, so a loose second reading finds them. */
function locateParts(text: string): Part {
  const tokens = Array.from(text.matchAll(TOKEN), ({ 0: text, index }) => ({ text, offset: index }))
    .filter(({ text }) => !text.startsWith("#"));
  let index = 0;
  const next = () => tokens[index]?.text ?? "";
  const take = (...texts: string[]) => texts.includes(next()) && ++index > 0;
  const skipSeparators = () => {
    while (take("\n", ","));
  };

  /** Follows a dotted key down from `table`. */
  function key(table: Part): Part {
    let at = table;
    do {
      const token = tokens[index++]!;
      const name = /^["']/.test(token.text) ? String(parse(`key = ${token.text}`).key) : token.text;
      const { parts } = at.last ?? at;
      at = parts.get(name) ?? parts.set(name, partAt(token)).get(name)!;
    } while (take("."));
    return at;
  }

  function pair(table: Part): void {
    const part = key(table);
    take("=");
    value(part);
  }

  function value(into: Part): void {
    const closer = take("[") ? "]" : take("{") ? "}" : undefined;
    if (closer === undefined) {
      const start = tokens[index]!.offset;
      while (!["", "\n", ",", "]", "}"].includes(next())) index++;
      const last = tokens[index - 1]!;
      into.text = text.slice(start, last.offset + last.text.length);
      return;
    }
    for (skipSeparators(); !take(closer); skipSeparators()) {
      if (closer === "}") pair(into);
      else value(item(into, tokens[index]!));
    }
  }

  const top = partAt({ text: " ", offset: 0 });
  let table = top;
  for (skipSeparators(); index < tokens.length; skipSeparators()) {
    if (!take("[")) {
      pair(table);
      continue;
    }
    const opener = next() === "[" ? tokens[index++] : undefined;
    table = key(top);
    if (opener) table = table.last = item(table, opener);
    while (take("]"));
  }
  return top;
}

function item(list: Part, token: Token): Part {
  const part = partAt(token);
  list.parts.set(String(list.parts.size), part);
  return part;
}

function partAt({ text, offset }: Token): Part {
  return { offset, length: text.split("\n", 1)[0]!.length, parts: new Map() };
}
