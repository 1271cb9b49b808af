// Splits a Go template into text and the tokens of its actions.

import { fromUnicode } from "./bytes.ts";

export interface Token {
  readonly kind: "text" | "string" | "number" | "field" | "variable" | "word" | "mark" | "close";
  /** A string's value; for anything else, what was written. */
  readonly text: string;
  readonly offset: number;
  readonly length: number;
}

/** A mistake in a template, at a stretch of its bytes. */
export class Mistake extends Error {
  readonly at: Pick<Token, "offset" | "length">;
  readonly hint: string | undefined;

  constructor(message: string, at: Mistake["at"], hint?: string) {
    super(message);
    this.at = at;
    this.hint = hint;
  }
}

const SPACE = " \t\r\n";
const COMMENT = /\/\*[^]*?\*\//y;
const CLOSE = /\}\}|[ \t\r\n]-\}\}[ \t\r\n]*/y;
const SHAPES = [
  ["string", /"(?:[^"\\\n]|\\.)*"|`[^`]*`/y],
  ["number", /[+-]?\.?\d[\w.]*|'(?:[^'\\\n]|\\.)*'/y],
  ["field", /(?:\.[\w\x80-\xff]+)+|\./y],
  ["variable", /\$[\w\x80-\xff]*/y],
  ["word", /[\w\x80-\xff]+/y],
  ["mark", /:=|[=|(),]/y],
] as const;

const ESCAPE =
  /\\(x[\da-fA-F]{2}|[0-3][0-7]{2}|u[\da-fA-F]{4}|U00(?:0[\da-fA-F]|10)[\da-fA-F]{4}|[^])/g;
const ESCAPED: Readonly<Record<string, string>> = {
  "a": "\x07",
  "b": "\b",
  "f": "\f",
  "n": "\n",
  "r": "\r",
  "t": "\t",
  "v": "\v",
  "\\": "\\",
  '"': '"',
};

/** An action's tokens end with a `close`. Comments are left out, and trim marks applied. */
export function tokenize(template: string): Token[] {
  const tokens: Token[] = [];
  let offset = 0;
  const take = (pattern: RegExp) => {
    pattern.lastIndex = offset;
    return pattern.test(template) ? template.slice(offset, offset = pattern.lastIndex) : undefined;
  };

  function action(open: Mistake["at"]): void {
    while (true) {
      const start = offset;
      if (take(CLOSE)) {
        return void tokens.push({ kind: "close", text: "}}", offset: start, length: 2 });
      }
      if (take(/[ \t\r\n]/y)) continue;
      const kind = SHAPES.find(([, shape]) => take(shape))?.[0];
      if (kind === undefined) throw stray(template, offset, open);
      const at = { offset: start, length: offset - start };
      const written = template.slice(start, offset);
      tokens.push({ kind, text: kind === "string" ? unquote(written, at) : written, ...at });
    }
  }

  while (offset < template.length) {
    const found = template.indexOf("{{", offset);
    const [start, open] = [offset, found === -1 ? template.length : found];
    offset = open + 2;
    let end = open;
    if (take(/-[ \t\r\n]/y)) { while (end > start && SPACE.includes(template[end - 1]!)) end--; }
    if (end > start) {
      tokens.push({ kind: "text", text: template.slice(start, end), offset: start, length: 1 });
    }
    if (found === -1) break;
    const at = { offset: open, length: 2 };
    if (!template.startsWith("/*", offset)) action(at);
    else if (!take(COMMENT) || !take(CLOSE)) {
      throw new Mistake("this comment does not end in `*/}}`", at);
    }
  }
  return tokens;
}

function stray(template: string, offset: number, open: Mistake["at"]): Mistake {
  const character = template.charAt(offset);
  const at = { offset, length: 1 };
  if (/["`']/.test(character)) return new Mistake("this quote is never closed", at);
  const hint = 'to print the braces themselves, write `{{"{{"}}`';
  return character === ""
    ? new Mistake("this `{{` is never closed", open, hint)
    : new Mistake(`unexpected \`${character}\` between \`{{\` and \`}}\``, at, hint);
}

function unquote(written: string, at: Mistake["at"]): string {
  const body = written.slice(1, -1);
  if (written.startsWith("`")) return body.replaceAll("\r", "");
  return body.replace(ESCAPE, (whole, code: string) => {
    if (Object.hasOwn(ESCAPED, code)) return ESCAPED[code]!;
    if (code.length === 1) {
      throw new Mistake(`\`${whole}\` is not an escape`, at, "double the backslash");
    }
    if (/^\d/.test(code)) return String.fromCharCode(parseInt(code, 8));
    const character = String.fromCodePoint(parseInt(code.slice(1), 16));
    return code.startsWith("x") ? character : fromUnicode(character);
  });
}
