// Values of data files as Liquid meets them: they print as they were typed, and compare and count as
// their format reads them.

import { isTable, type Literal, type Scalar } from "../../model/literal.ts";
import { locate } from "../../model/span.ts";
import { defaultOperators, Drop } from "./library.ts";

export type Warn = (message: string) => void;

export function liquidValueOf(literal: Literal, warn: Warn): unknown {
  const { text, value } = literal;
  // Templates rely on `yes` printing as `true`, and on `1_000` as `1000`.
  const isRespelled = typeof value === "boolean" || value === null || /^[-+]?[\d.]+_/.test(text);
  const report = (outcome: string, cure: string) => {
    const at = literal.span && locate(literal.span);
    if (at) warn(`\`${text}\` (${at.file}:${at.line}) ${outcome}; ${cure}`);
    else warn(`a value in a private data file is not written as it was typed; ${QUOTE}`);
  };
  return isRespelled ? new Respelled(literal, report) : new Verbatim(literal, report);
}

type Report = (outcome: string, cure: string) => void;
type Operator = "==" | ">" | ">=" | "<" | "<=";

const QUOTE = "to keep the text, put it in quotes";

/** A Drop, which Liquid replaces with its value wherever it tests or prints it. */
export class Respelled extends Drop {
  readonly #literal: Literal;
  readonly #report: Report;

  constructor(literal: Literal, report: Report) {
    super();
    this.#literal = literal;
    this.#report = report;
  }

  /** Says that the value is about to become text. */
  warn(): void {
    const { value } = this.#literal;
    this.#report(`is read as ${value}`, `${QUOTE}, or else write \`${value}\``);
  }

  override valueOf(): Scalar {
    return this.#literal.value;
  }

  override toString(): string {
    this.warn();
    return String(this.#literal.value ?? "");
  }

  toJSON(): unknown {
    this.warn();
    const { value } = this.#literal;
    return typeof value === "bigint" ? rawJson(String(value)) : value;
  }

  equals = (other: unknown): unknown => compare(this.#literal, "==", other);
  gt = (other: unknown): unknown => compare(this.#literal, ">", other);
  geq = (other: unknown): unknown => compare(this.#literal, ">=", other);
  lt = (other: unknown): unknown => compare(this.#literal, "<", other);
  leq = (other: unknown): unknown => compare(this.#literal, "<=", other);
}

/** No Drop, so it reaches every filter whole, which then asks it for text or for a number. */
export class Verbatim {
  readonly literal: Literal;
  readonly #report: Report;

  constructor(literal: Literal, report: Report) {
    this.literal = literal;
    this.#report = report;
  }

  [Symbol.toPrimitive](hint: string): string | number {
    const { text, value } = this.literal;
    if (hint === "string") return text;
    if (typeof value === "bigint") {
      this.#report("is too long to calculate with, and is rounded", "use it as it is");
    }
    return Number(value);
  }

  toJSON(): unknown {
    const { text, value } = this.literal;
    if (value instanceof Date) return text;
    if (/^-?(?:0|[1-9]\d*)(?:\.\d+)?(?:e[-+]?\d+)?$/i.test(text)) return rawJson(text);
    const number = typeof value === "bigint" ? String(value) : JSON.stringify(value);
    this.#report(`becomes ${number} in JSON`, QUOTE);
    return rawJson(number);
  }

  equals = (other: unknown): unknown => compare(this.literal, "==", other);
  gt = (other: unknown): unknown => compare(this.literal, ">", other);
  geq = (other: unknown): unknown => compare(this.literal, ">=", other);
  lt = (other: unknown): unknown => compare(this.literal, "<", other);
  leq = (other: unknown): unknown => compare(this.literal, "<=", other);
}

const rawJson = (JSON as unknown as { rawJSON(text: string): unknown }).rawJSON;

/** Against text, the typed text counts; against anything else, the value. */
function compare({ text, value }: Literal, operator: Operator, other: unknown): unknown {
  const apply = defaultOperators[operator] as (left: unknown, right: unknown) => unknown;
  if (typeof other === "string" && (operator === "==" || value instanceof Date)) {
    return apply(text, other);
  }
  const plain = (it: unknown) => it instanceof Date ? it.getTime() : it;
  // Liquid has rounded a long number that the template spells out.
  if (typeof value === "bigint" && typeof other === "number") return apply(Number(value), other);
  return apply(plain(value), plain(other instanceof Verbatim ? other.literal.value : other));
}

/** Call it on whatever is about to become text. Liquid would write a table as `[object Object]`. */
export function printable(value: unknown): unknown {
  if (Array.isArray(value)) value.forEach(printable);
  else if (value instanceof Respelled) value.warn();
  else if (isTable(value) || value instanceof Set || value instanceof Map) throw tableError();
  return value;
}

export function tableError(): Error {
  return new Error(
    "this is a table, which cannot be printed; name one of its keys, or add `| json`",
  );
}

/** A day, a time of day, or both, with no zone. */
const LOCAL_TIME = /^(?:(\d{4})-(\d\d?)-(\d\d?))?[Tt\s]*(?:(\d\d?):(\d\d)(?::(\d\d(?:\.\d*)?))?)?$/;

/** What the date filters get. JavaScript takes a date with no zone for UTC, and shifts it. */
export function dateOf(value: unknown): unknown {
  const typed = value instanceof Verbatim ? value.literal : { text: value, value };
  const parts = typeof typed.text === "string" && LOCAL_TIME.exec(typed.text);
  if (!parts || !(parts[1] ?? parts[4])) return typed.value;
  const [, year = "1970", month = "1", day = "1", hour = "0", minute = "0", second = "0"] = parts;
  const date = new Date(+year, +month - 1, +day, +hour, +minute, 0, Math.round(+second * 1000));
  return date.getMonth() === +month - 1 && date.getDate() === +day ? date : typed.value;
}

/** Groups of the `items` whose values are alike. Liquid would tell any two Literals apart. */
export function alike<T>(items: readonly T[], valueOf: (item: T) => unknown): T[][] {
  const groups = Map.groupBy(items, (item) => {
    const value = valueOf(item);
    if (value instanceof Verbatim) return `\0${value.literal.text}`;
    return value instanceof Respelled ? value.valueOf() : value;
  });
  return [...groups.values()];
}
