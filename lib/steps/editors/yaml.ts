// YAML, through the `yaml` package, which gives the place of every key and value.

import * as yaml from "npm:yaml@2.9.1";
import { indentAt, lineStart } from "../../base/lines.ts";
import type { Key } from "../../model/part.ts";
import { messageOf } from "../../model/problem.ts";
import type { Source } from "../../model/span.ts";
import { addMember, type Braces, HASH_TRIVIA, removeMember } from "./braces.ts";
import {
  type Document,
  type Editor,
  insert,
  type Range,
  replace,
  type Splice,
  syntaxError,
  tableData,
  type Value,
} from "./editor.ts";
import { dedent, indent, lineEnd, removeLines } from "./lines.ts";

type Node = yaml.ParsedNode;
type Table = yaml.YAMLMap.Parsed;
type Pair = Table["items"][number];

/** The start of a value that goes on below, and so leaves room for a comment on its key's line. */
const BLOCK_HEAD = /^(?:[!&]\S* *)*(?:[|>][-+\d]*)?(?= *(?:#.*)?\n)/;

export const editor: Editor = {
  parse: (source) => new YamlDocument(source),
  // An anchor means nothing in another file.
  portable(source) {
    const document = documentOf(source, { merge: true });
    let hasAlias = false;
    yaml.visit(document, { Alias: () => void (hasAlias = true) });
    if (!hasAlias) return source.text;
    const value = document.toJS({ mapAsMap: true });
    return yaml.stringify(value, {
      aliasDuplicateObjects: false,
      lineWidth: 0,
      compat: "yaml-1.1",
    });
  },
};

class YamlDocument implements Document {
  readonly values: Value[] = [];
  readonly tables: Key[] = [];
  readonly #text: string;
  readonly #document: yaml.Document.Parsed;
  readonly #root: Table | undefined;
  /** How far the file indents a nested table. */
  #unit: string | undefined;

  constructor(source: Source) {
    this.#text = source.text;
    const { contents } = this.#document = documentOf(source);
    if (isVacant(contents)) return;
    if (!yaml.isMap(contents)) {
      throw syntaxError(
        source,
        contents!.range[0],
        "this YAML is not a mapping, so it has no keys",
      );
    }
    this.#collect(this.#root = contents, [], []);
  }

  set(value: Value): Splice[] {
    const text = this.#text;
    const { key, names = key } = value;
    const { table, pair, depth } = this.#find(key);
    if (pair && depth === key.length) return [this.#replace(table!, pair, value)];
    const unit = this.#unit ?? "  ";
    const holder = pair ? pair.value : table;
    if (table?.flow || (yaml.isMap(holder) && holder.flow)) {
      const member = names.slice(depth).reduceRight(
        (inner, name) => `{${name}: ${inner}}`,
        value.inline!,
      );
      return yaml.isMap(holder)
        ? addMember(text, this.#bracesOf(holder), member.slice(1, -1))
        : [this.#replace(table!, pair!, { ...value, inline: member })];
    }
    const lines = names.slice(depth, -1).reduceRight(
      (inner, name) => `${name}:${indent(`\n${inner}`, unit)}`,
      `${names.at(-1)}:${spaced(value.text)}`,
    );
    const last = pair ?? table?.items.at(-1);
    if (!last) {
      const end = /^\.\.\.(?: .*)?$/m.exec(text)?.index ?? text.length;
      return [insert(end, `${lines}\n`)];
    }
    const margin = this.#marginOf(last) + (pair ? unit : "");
    return [insert(lineEnd(text, this.#rangeOf(last).end), indent(`\n${lines}`, margin))];
  }

  remove(key: Key): Splice[] {
    const { table, pair, depth } = this.#find(key);
    if (!pair || depth < key.length) return [];
    return table!.flow
      ? removeMember(this.#text, this.#bracesOf(table!), table!.items.indexOf(pair))
      : [removeLines(this.#text, this.#rangeOf(pair))];
  }

  /** The deepest table on the way to `key`, and its pair if that holds no table. `depth` names match. */
  #find(key: Key): { table?: Table; pair?: Pair; depth: number } {
    let table = this.#root;
    for (const [depth, name] of key.entries()) {
      const pair = table?.items.find((pair) => nameOf(pair) === name);
      if (!pair) return { table, depth };
      if (!yaml.isMap(pair.value)) return { table, pair, depth: depth + 1 };
      if (depth === key.length - 1 && pair.value.items.length === 0) {
        return { table, pair, depth: key.length };
      }
      table = pair.value;
    }
    return { table, depth: key.length };
  }

  #replace(table: Table, pair: Pair, value: Value): Splice {
    const text = this.#text;
    const { start, end } = this.#valueRangeOf(pair);
    const old = text.slice(start, end);
    const colon = text[start - 1] === ":" ? "" : ":";
    if (table.flow) return replace({ start, end }, `${colon} ${value.inline}`);
    const written = indent(value.text, this.#marginOf(pair));
    const gap = /^ +(?=[^\s#])/.exec(old)?.[0];
    const [oldHead, head] = [old.trimStart() && old.replace(/^ +/, ""), written]
      .map((it) => BLOCK_HEAD.exec(it)?.[0]);
    if (oldHead === undefined && head === undefined) {
      return replace({ start, end }, spaced(written, gap));
    }
    // The comment on the key's line stays there. One after a list's last item goes with the list.
    const rest = text.slice(end, lineEnd(text, end));
    const comment = oldHead === undefined ? rest : /(?: +#.*)?(?=\n)/.exec(old)![0];
    const commented = head === undefined
      ? written + comment
      : head + comment + written.slice(comment ? written.indexOf("\n") : head.length);
    return replace({ start, end: end + rest.length }, spaced(commented, gap));
  }

  #collect(table: Table, outerKey: Key, outerNames: Key): void {
    const text = this.#text;
    for (const pair of table.items) {
      const { value } = pair;
      const key = [...outerKey, nameOf(pair)];
      const names = [...outerNames, text.slice(pair.key.range[0], pair.key.range[1])];
      const isTable = yaml.isMap(value);
      if (isTable || isVacant(value)) this.tables.push(key);
      if (isTable && value.items.length > 0) {
        if (!value.flow) {
          this.#unit ??= this.#marginOf(value.items[0]!).slice(this.#marginOf(pair).length);
        }
        this.#collect(value, key, names);
        continue;
      }
      const { start, end } = this.#valueRangeOf(pair);
      const written = dedent(text.slice(start, end), this.#marginOf(pair)).replace(
        /^ +(?![ #])/,
        "",
      );
      const data = value?.toJS(this.#document, { mapAsMap: true }) ?? null;
      const isSafeInFlow = /^[\w.+-]+$|^["'[{].*$/.test(written);
      this.values.push({
        key,
        names,
        data: dataOf(data),
        text: written,
        inline: isSafeInFlow ? written : dataOf(data),
        isEmpty: isTable || isVacant(value),
      });
    }
  }

  #marginOf({ key }: Pair): string {
    return indentAt(this.#text, key.range[0]);
  }

  #rangeOf(pair: Pair): Range {
    return { start: pair.key.range[0], end: this.#valueRangeOf(pair).end };
  }

  /** From just after the colon. */
  #valueRangeOf({ key, value }: Pair): Range {
    const colon = /^\s*:/.exec(this.#text.slice(key.range[1], value?.range[0] ?? key.range[1]));
    const start = key.range[1] + (colon?.[0].length ?? 0);
    return { start, end: isVacant(value) ? start : this.#endOf(value!) };
  }

  /** Without the comments and empty lines that follow. */
  #endOf(node: Node): number {
    const text = this.#text;
    if (yaml.isMap(node) && !node.flow) return this.#rangeOf(node.items.at(-1)!).end;
    if (yaml.isSeq(node) && !node.flow) return this.#endOf(node.items.at(-1) as Node);
    const [start, end] = node.range;
    if (text[end - 1] !== "\n" || start === end) return end;
    const keepsEmptyLines = /^[|>]\d?\+/.test(text.slice(start, end));
    const last = start + text.slice(start, end).trimEnd().length;
    return keepsEmptyLines ? end - 1 : lineEnd(text, lineStart(text, last));
  }

  #bracesOf({ range: [start, end], items }: Table): Braces {
    return { start, end, members: items.map((pair) => this.#rangeOf(pair)), trivia: HASH_TRIVIA };
  }
}

function documentOf(source: Source, options: yaml.SchemaOptions = {}): yaml.Document.Parsed {
  const settings = {
    ...options,
    intAsBigInt: true,
    prettyErrors: false,
    logLevel: "error",
  } as const;
  const document = yaml.parseDocument(source.text, settings);
  const fail = (offset: number, reason: string) =>
    syntaxError(source, offset, `this is not valid YAML: ${reason.replace(/^./, lowerCase)}`);
  const [error] = document.errors;
  if (error?.code === "MULTIPLE_DOCS") {
    throw syntaxError(
      source,
      error.pos[0],
      "a second YAML document starts here, and dmk takes one",
    );
  }
  if (error) throw fail(error.pos[0], error.message);
  try {
    dataOf(document.toJS({ mapAsMap: true })); // This finds an alias that is unknown or loops.
  } catch (error) {
    throw fail(0, error instanceof RangeError ? "an alias holds itself" : messageOf(error));
  }
  return document;
}

function lowerCase(text: string): string {
  return text.toLowerCase();
}

/** Whether nothing is written where a value could be. */
function isVacant(node: Node | null): boolean {
  return node === null || (yaml.isScalar(node) && node.range[0] === node.range[1] && !node.tag);
}

function nameOf({ key }: Pair): string {
  return String(yaml.isScalar(key) ? key.value : key);
}

/** It is valid YAML too. */
function dataOf(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(dataOf)}]`;
  if (value instanceof Map) {
    return tableData(Array.from(value, ([name, inner]) => [String(name), dataOf(inner)]));
  }
  const isNumber = typeof value === "bigint" || typeof value === "number";
  return isNumber ? String(value) : JSON.stringify(value);
}

/** What follows a key's colon. */
function spaced(text: string, gap = " "): string {
  return /^\S/.test(text) ? gap + text : text;
}
