// The values of a Go template, and its functions but for `and` and `or`, which stop early.

import { fromUnicode, toUnicode } from "./bytes.ts";

/** What a template starts from. Its one field is `Env`. */
export const TOP = Symbol("top");

/** `undefined` is what an unset variable gives. */
export type Value =
  | string
  | number
  | boolean
  | undefined
  | typeof TOP
  | ReadonlyMap<string, string>;

/** A function was given something that it cannot take. */
export class Refusal extends Error {}

interface Callable {
  readonly fewest: number;
  readonly most?: number;
  call(args: readonly Value[]): Value;
}

const ENTITIES: Readonly<Record<string, string>> = {
  "&": "&amp;",
  "<": "&lt;",
  ">": "&gt;",
  '"': "&#34;",
  "'": "&#39;",
  "\0": fromUnicode("\uFFFD"),
};

export const FUNCTIONS: Readonly<Record<string, Callable>> = {
  not: { fewest: 1, most: 1, call: ([value]) => !isTrue(value) },
  eq: { fewest: 2, call: ([first, ...others]) => others.some((other) => equal(first, other)) },
  ne: { fewest: 2, most: 2, call: ([a, b]) => !equal(a, b) },
  lt: { fewest: 2, most: 2, call: ([a, b]) => less(a, b) },
  le: { fewest: 2, most: 2, call: ([a, b]) => !less(b, a) },
  gt: { fewest: 2, most: 2, call: ([a, b]) => less(b, a) },
  ge: { fewest: 2, most: 2, call: ([a, b]) => !less(a, b) },
  len: { fewest: 1, most: 1, call: ([of]) => typeof of === "object" ? of.size : textOf(of).length },
  index: { fewest: 1, call: ([of, ...keys]) => keys.reduce(index, of) },
  slice: { fewest: 1, most: 3, call: slice },
  print: { fewest: 0, call: print },
  println: { fewest: 0, call: (args) => `${args.map(show).join(" ")}\n` },
  printf: { fewest: 1, call: ([format, ...args]) => printf(textOf(format), args) },
  html: {
    fewest: 0,
    call: (args) => escapable(args).replace(/[&<>"'\0]/g, (mark) => ENTITIES[mark]!),
  },
  urlquery: {
    fewest: 0,
    call: (args) =>
      escapable(args).replace(
        /[^\w.~-]/g,
        (byte) => byte === " " ? "+" : `%${hex(byte, 2).toUpperCase()}`,
      ),
  },
};

export function isTrue(value: Value): boolean {
  return typeof value === "object" ? value.size > 0 : Boolean(value);
}

export function show(value: Value): string {
  if (value === undefined) return "<nil>";
  if (value === TOP) return "{}";
  if (typeof value !== "object") return String(value);
  return `map[${[...value].map((entry) => entry.join(":")).join(" ")}]`;
}

function describe(value: Value): string {
  if (value === undefined) return "a variable that is not set";
  if (typeof value === "object" || value === TOP) return value === TOP ? "`.`" : "`.Env`";
  return typeof value === "string" ? "text" : `a ${typeof value}`;
}

function textOf(value: Value): string {
  if (typeof value === "string") return value;
  throw new Refusal(`needs text, not ${describe(value)}`);
}

function equal(a: Value, b: Value): boolean {
  if (typeof a === typeof b || a === undefined || b === undefined) return a === b;
  throw new Refusal(`cannot compare ${describe(a)} with ${describe(b)}`);
}

function less(a: Value, b: Value): boolean {
  if (typeof a === "string" && typeof b === "string") return a < b;
  if (typeof a === "number" && typeof b === "number") return a < b;
  throw new Refusal(`cannot order ${describe(a)} and ${describe(b)}`);
}

function index(of: Value, key: Value): Value {
  if (typeof of === "object") return of.get(textOf(key)) ?? "";
  const text = textOf(of);
  return text.charCodeAt(position(key, text.length - 1));
}

function slice([of, from = 0, to]: readonly Value[]): string {
  const text = textOf(of);
  const end = position(to ?? text.length, text.length);
  return text.slice(position(from, end), end);
}

function position(value: Value, last: number): number {
  if (typeof value !== "number") throw new Refusal(`needs a number, not ${describe(value)}`);
  if (value < 0 || value > last) throw new Refusal(`has no position ${value} in this text`);
  return value;
}

/** A space goes between two values of which neither is text. */
function print(args: readonly Value[]): string {
  const isText = (at: number) => at < 0 || typeof args[at] === "string";
  return args.map((value, at) => (isText(at) || isText(at - 1) ? "" : " ") + show(value)).join("");
}

function escapable(args: readonly Value[]): string {
  return print(args.map((value) => value ?? "<no value>"));
}

function printf(format: string, args: readonly Value[]): string {
  let used = 0;
  const text = format.replace(/%(-?)(0?)(\d{0,4})([^]?)/g, (whole, left, zero, width, verb) => {
    if (verb === "%") return "%";
    if (!/[vsqdt]/.test(verb)) throw new Refusal(`does not support \`${whole}\``);
    if (used === args.length) throw new Refusal(`has no value for \`${whole}\``);
    const value = args[used++];
    if (value === undefined && verb !== "v") return `%!${verb}(<nil>)`;
    const wanted = { s: "string", q: "string", d: "number", t: "boolean" }[verb as string];
    const kind: string = typeof value;
    if (wanted && kind !== wanted) {
      throw new Refusal(`cannot print ${describe(value)} with \`${whole}\``);
    }
    const shown = verb === "q" ? quote(show(value)) : show(value);
    const room = Math.max(0, Number(width) - [...toUnicode(shown)].length);
    if (left) return shown + " ".repeat(room);
    if (!zero) return " ".repeat(room) + shown;
    return shown.replace(kind === "number" ? /^-?/ : /^/, (sign) => sign + "0".repeat(room));
  });
  if (used < args.length) throw new Refusal("has more values than its format prints");
  return text;
}

function quote(text: string): string {
  const escaped = toUnicode(text).replace(/["\\]|[^\p{L}\p{M}\p{N}\p{P}\p{S} ]/gu, (character) => {
    const letter = 'abfnrtv"\\'['\x07\b\f\n\r\t\v"\\'.indexOf(character)];
    if (letter) return `\\${letter}`;
    if (character.length > 1) return `\\U${hex(character, 8)}`;
    return character < "\x80" ? `\\x${hex(character, 2)}` : `\\u${hex(character, 4)}`;
  });
  return `"${fromUnicode(escaped)}"`;
}

function hex(character: string, digits: number): string {
  return character.codePointAt(0)!.toString(16).padStart(digits, "0");
}
