// YAML 1.1 through js-yaml, read as PyYAML and go-yaml read it, since files were written for them.

import * as yaml from "npm:js-yaml@5.6.0";
import { count } from "../../base/format.ts";
import { lineStart } from "../../base/lines.ts";
import { Literal, literal, mapLiterals, type Scalar } from "../../model/literal.ts";
import { Problem } from "../../model/problem.ts";
import type { Source, Span } from "../../model/span.ts";
import { type Document, type ParseOptions, type Position, withPositions } from "./document.ts";

const { DOCUMENT, SEQUENCE, MAPPING, SCALAR, ALIAS, POP } = yaml.EVENT_ID;

const MOST_ALIASED_VALUES = 1_000_000;
/** How many characters may be parsed again in all, to forgive shallow lines. */
const MOST_REPARSED = 50_000_000;
const PADDING = " ".repeat(80);

/** The standard has `y` and `n` as booleans too. PyYAML does not. */
const BOOLEAN = {
  ...yaml.boolYaml11Tag,
  resolve: (text: string, explicit: boolean, tag: string) =>
    text.length === 1 ? yaml.NOT_RESOLVED : yaml.boolYaml11Tag.resolve(text, explicit, tag),
};
const TYPED = yaml.YAML11_SCHEMA.withTags(BOOLEAN);
const VERBATIM = yaml.FAILSAFE_SCHEMA.withTags(yaml.nullYaml11Tag, yaml.mergeTag);

const QUOTE = "put the value in quotes";
const HINTS: readonly (readonly [reason: RegExp, line: RegExp, hint: string])[] = [
  [/alias/, /(^|[\s[,])\*/, `a leading \`*\` names an anchor; if it is a wildcard, ${QUOTE}`],
  [/tag/, /!/, `a leading \`!\` starts a YAML tag; ${QUOTE}`],
  [/escape|hexadecimal/, /\\/, "use single quotes, in which a backslash is itself"],
  [/end of the (stream|document)/, /^/, "a quote or bracket above is not closed"],
  [/indentation|comma|mapping/, /(:|^\s*-) +([[{"'`@%&*]|.*: )/, `if this is text, ${QUOTE}`],
  [
    /indentation|mapping|separator/,
    /^/,
    "line it up with its neighbours, and check the line above",
  ],
];

/** What comes along from a web page. The parser stumbles only later, so the whole text is searched. */
const PASTED: readonly (readonly [pattern: RegExp, message: string, hint: string])[] = [
  [/^```/m, "a Markdown fence is not YAML", "remove this line, and the one that closes it"],
  [/(?<=[:-])\u00a0/, "this is a no-break space", "type a plain space in its place"],
];

export function parseYaml(source: Source, { verbatim, literals }: ParseOptions = {}): Document {
  const stream = new Stream(source);
  try {
    const events = stream.parse();
    if (source.text.includes("*")) checkAliases(events, stream);
    const [value = null, ...others] = yaml.constructFromEvents(events, {
      source: stream.text,
      schema: verbatim ? VERBATIM : literals ? schemaWithLiterals() : TYPED,
      json: true, // A repeated key is legal, and the last wins.
      maxTotalMergeKeys: MOST_ALIASED_VALUES,
    });
    if (others.some((other) => other !== null)) throw secondDocument(events, stream);
    const document = withPositions(source, value, () => locateParts(events, stream));
    return literals ? withCommentedValues(document, source) : document;
  } catch (error) {
    if (!(error instanceof yaml.YAMLException)) throw error;
    throw explain(error.reason, stream.span(error.mark?.position ?? 0));
  }
}

/** `color: #ff0000` is an empty value and a comment, which is seldom what was meant. */
function withCommentedValues({ value, spanAt }: Document, { text }: Source): Document {
  const comment = /["']?:[ \t]+(#\w\S*)/y;
  const isSuspect = /:[ \t]+#\w/.test(text);
  const replaced = mapLiterals(value, (found, trail) => {
    if (found.text !== "") return found;
    if (!isSuspect) return null;
    const key = spanAt(trail);
    comment.lastIndex = key.offset + key.length;
    const typed = comment.exec(text)?.[1];
    return typed === undefined ? null : new Literal(typed, null);
  });
  return { value: replaced, spanAt };
}

function schemaWithLiterals(): yaml.Schema {
  const { intYaml11Tag, floatYaml11Tag, nullYaml11Tag, timestampTag, mapTag } = yaml;
  const scalars = [BOOLEAN, intYaml11Tag, floatYaml11Tag, nullYaml11Tag, timestampTag];
  const nameOf = (key: unknown) => key instanceof Literal ? key.text : key;
  return TYPED.withTags(
    ...scalars.map((tag) => ({
      ...tag,
      resolve(text: string, explicit: boolean, name: string) {
        const value = tag.resolve(text, explicit, name);
        // With a tag such as `!!int`, the writer has said what the text means.
        if (value === yaml.NOT_RESOLVED || explicit) return value;
        const isLong = tag === intYaml11Tag && !Number.isSafeInteger(value);
        return literal(text, isLong ? longInteger(text, value as number) : value as Scalar);
      },
    })),
    {
      ...mapTag,
      has: (table: Record<string, unknown>, key: unknown) => mapTag.has(table, nameOf(key)),
      addPair(table: Record<string, unknown>, key: unknown, value: unknown) {
        const shown = { value, writable: true, configurable: true, enumerable: true };
        // The key `on` also answers to `true`, the name that YAML 1.1 gives it.
        const alias = key instanceof Literal ? String(key.value) : undefined;
        if (alias !== undefined && !Object.hasOwn(table, alias)) {
          Object.defineProperty(table, alias, { ...shown, enumerable: false });
        }
        const name = nameOf(key);
        if (typeof name === "object" && name !== null) return mapTag.addPair(table, key, value);
        Object.defineProperty(table, String(name), shown);
        return "";
      },
    },
  );
}

/** `rounded` serves for the rare forms that BigInt reads otherwise, or not at all. */
function longInteger(text: string, rounded: number): bigint {
  const digits = text.replace(/^[-+]|_/g, "");
  if (!/^(?:[1-9]\d*|0[xb]\w+)$/.test(digits)) return BigInt(rounded);
  return text.startsWith("-") ? -BigInt(digits) : BigInt(digits);
}

/**
 * The text as js-yaml sees it. The older parsers let a bracketed or quoted value go on at any
 * indentation, where it means nothing, so such lines are padded until js-yaml takes them too.
 */
class Stream {
  text: string;
  readonly #source: Source;
  readonly #padded: number[] = [];

  constructor(source: Source) {
    this.#source = source;
    this.text = source.text;
  }

  parse(): yaml.Event[] {
    let shallow: yaml.YAMLException | undefined;
    while (true) {
      try {
        return yaml.parseEvents(this.text, {});
      } catch (error) {
        if (!(error instanceof yaml.YAMLException) || !error.mark) throw error;
        if (error.reason !== "deficient indentation" || !this.#pad(error.mark.position)) {
          // An open quote or bracket swallows the lines after it; the first is nearest the cause.
          throw shallow && /end of the|comma/.test(error.reason) ? this.#unclosed(shallow) : error;
        }
        shallow ??= error;
      }
    }
  }

  span(position: number, length = 1): Span {
    const before = this.#padded.filter((start) => start < position).length;
    return { source: this.#source, offset: position - before * PADDING.length, length };
  }

  #pad(position: number): boolean {
    const start = lineStart(this.text, position);
    const spent = this.#padded.length * this.text.length;
    if (this.#padded.at(-1) === start || spent > MOST_REPARSED) return false;
    this.#padded.push(start);
    this.text = this.text.slice(0, start) + PADDING + this.text.slice(start);
    return true;
  }

  #unclosed({ mark }: yaml.YAMLException): Problem {
    const source = this.#source;
    const offset = source.text.slice(0, mark!.position).trimEnd().length;
    return new Problem("a quote or bracket is still open at the end of this line", {
      span: { source, offset, length: 1 },
      hint: "close it; or, if it is part of the text, put the whole value in quotes",
    });
  }
}

function explain(reason: string, span: Span): Problem {
  const { source, source: { text } } = span;
  const offset = Math.max(0, Math.min(span.offset, text.trimEnd().length));
  const start = lineStart(text, offset);
  const [line = ""] = text.slice(start).split("\n", 1);
  const stray = /^( *)([\t\u00a0])/.exec(line);
  if (stray) {
    const what = stray[2] === "\t" ? "a tab" : "a no-break space";
    return new Problem(`this line is indented with ${what}, which YAML does not allow`, {
      span: { source, offset: start + stray[1]!.length, length: 1 },
      hint: "indent with plain spaces",
    });
  }
  for (const [pattern, message, hint] of PASTED) {
    const found = pattern.exec(text);
    if (found) {
      return new Problem(message, { span: { source, offset: found.index, length: 1 }, hint });
    }
  }
  const hint = HINTS.find(([cause, shape]) => cause.test(reason) && shape.test(line))?.[2];
  return new Problem(`this is not valid YAML: ${reason}`, {
    span: { source, offset, length: 1 },
    hint,
  });
}

function secondDocument(events: readonly yaml.Event[], stream: Stream): Problem {
  const second = events.findIndex((event, index) => index > 0 && event.type === DOCUMENT);
  const content = events.slice(second).map(startOf).find((start) => start >= 0) ?? 0;
  return new Problem("a second YAML document starts here, and the file may hold only one", {
    span: stream.span(stream.text.lastIndexOf("\n---", content) + 1, 3),
    hint: "remove the `---`",
  });
}

/** Aliases share their values, so parsing is cheap. Whatever walks the result would not be. */
function checkAliases(events: readonly yaml.Event[], stream: Stream): void {
  const sizes = new Map<string, number>();
  const open: { anchor: string; from: number }[] = [];
  let [total, aliased] = [0, 0];
  for (const event of events) {
    if (event.type === POP) {
      const closed = open.pop();
      if (closed) sizes.set(closed.anchor, total - closed.from);
    } else if (event.type !== DOCUMENT) {
      const anchor = stream.text.slice(event.anchorStart, event.anchorEnd);
      if (event.type === ALIAS) {
        const size = sizes.get(anchor) ?? 0;
        total += size;
        if ((aliased += size) <= MOST_ALIASED_VALUES) continue;
        throw new Problem(
          size === Infinity
            ? `the alias \`*${anchor}\` is inside the value that it names`
            : `aliases expand this file to over ${count(MOST_ALIASED_VALUES, "value")}`,
          { span: stream.span(event.anchorStart - 1, anchor.length + 1) },
        );
      }
      const size = event.type === SCALAR ? 1 + ((event.valueEnd - event.valueStart) >> 6) : 1;
      if (event.type !== SCALAR) open.push({ anchor, from: total });
      sizes.set(anchor, event.type === SCALAR ? size : Infinity);
      total += size;
    }
  }
}

function locateParts(events: readonly yaml.Event[], stream: Stream): Position {
  const anchors = new Map<string, Position>();
  let next = 1;

  /** Reads one value. An empty one has no place of its own, and takes `around`. */
  function node(around: number): Position {
    const event = events[next++];
    if (!event || event.type === DOCUMENT || event.type === POP) return { offset: 0, length: 1 };
    const start = startOf(event) < 0 ? around : startOf(event);
    const anchor = stream.text.slice(event.anchorStart, event.anchorEnd);
    const written = event.type === SCALAR ? stream.text.slice(start, event.valueEnd) : "";
    const indent = Math.max(0, written.search(/\S/));
    const { offset, length } = stream.span(start + indent, written.trim().split("\n")[0]!.length);
    const place = { offset, length: length || 1 };
    if (event.type === ALIAS) return { ...place, parts: anchors.get(anchor)?.parts };
    const parts = event.type === SCALAR ? undefined : contents(event.type, start);
    anchors.set(anchor, { ...place, parts });
    return { ...place, parts };
  }

  function contents(type: typeof SEQUENCE | typeof MAPPING, start: number): Map<string, Position> {
    const parts = new Map<string, Position>();
    while (events[next]!.type !== POP) {
      const first = events[next]!;
      const place = node(start);
      if (type === SEQUENCE) {
        parts.set(String(parts.size), place);
        continue;
      }
      const isList = events[next]!.type === SEQUENCE;
      const value = node(start);
      const key = first.type === SCALAR ? keyOf(first, stream.text) : "";
      if (key !== "<<") parts.set(key, { ...place, parts: value.parts });
      else {
        const merged = isList ? [...value.parts!.values()] : [value];
        for (const [name, part] of merged.flatMap(({ parts }) => [...parts ?? []])) {
          if (!parts.has(name)) parts.set(name, part);
        }
      }
    }
    next++;
    return parts;
  }

  return node(0);
}

/** The name that a key has in the parsed value, where `~` has become `null`. */
function keyOf(event: yaml.ScalarEvent, text: string): string {
  const written = yaml.getScalarValue(text, event);
  const isPlain = event.style === yaml.SCALAR_STYLE.PLAIN;
  return isPlain ? String(TYPED.resolveImplicitScalarTag(written).value) : written;
}

function startOf(event: yaml.Event): number {
  if (event.type === SCALAR) return event.valueStart;
  if (event.type === ALIAS) return event.anchorStart - 1;
  return event.type === SEQUENCE || event.type === MAPPING ? event.start : -1;
}
