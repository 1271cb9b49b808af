// TOML, through toml-eslint-parser, which gives the place of every key and value.

import { type AST, ParseError, parseTOML } from "npm:toml-eslint-parser@1.0.3";
import { indentAt } from "../../base/lines.ts";
import { EMPTY_TABLE, type Key, startsWith } from "../../model/part.ts";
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
import { aboveComments, appendSection, lineEnd, removeLines, removeSection } from "./lines.ts";

export const editor: Editor = { parse: (source) => new TomlDocument(source) };

type Holder = AST.TOMLTopLevelTable | AST.TOMLTable | AST.TOMLInlineTable;

/** What the file means, wherever each piece of it is written. */
interface Item {
  /** Its name as it is written. */
  readonly name: string;
  members?: Map<string, Item>;
  /** The tables of a `[[list]]`. */
  items?: Item[];
  /** Where it is given with `=`. */
  pair?: AST.TOMLKeyValue;
  /** Where its own keys are written. */
  holder?: Holder;
}

class TomlDocument implements Document {
  readonly values: Value[] = [];
  readonly tables: Key[] = [];
  readonly #text: string;
  readonly #root: Item;
  readonly #sections: readonly AST.TOMLTable[];

  constructor(source: Source) {
    const top = topOf(source);
    this.#text = source.text;
    this.#sections = top.body.filter((node) => node.type === "TOMLTable");
    this.#root = this.#fill({ name: "" }, top);
    for (const section of this.#sections) {
      const item = this.#reach(this.#root, section.key);
      const table = section.kind === "array" ? { name: item.name } : item;
      if (table !== item) (item.items ??= []).push(table);
      this.#fill(table, section);
    }
    this.#collect(this.#root, [], []);
  }

  set(value: Value): Splice[] {
    const { key, text: written, inline = written, names = key } = value;
    const text = this.#text;
    const way = this.#way(key);
    const present = way[key.length];
    if (present?.pair) return [replace(rangeOf(present.pair.value), inline)];
    const isSections = value.inline !== undefined;
    if (present?.items && isSections) {
      const [first, ...rest] = this.#sectionsOf(key);
      return [replace(first!, written), ...rest.map((range) => removeSection(text, range))];
    }
    return present ? this.remove(key) : this.#add(way, names, value);
  }

  remove(key: Key): Splice[] {
    const text = this.#text;
    const { pair, holder, items } = this.#way(key)[key.length] ?? {};
    if (items) return this.#sectionsOf(key).map((range) => removeSection(text, range));
    if (holder?.body.length) return [];
    if (!pair) return holder?.type === "TOMLTable" ? [removeSection(text, rangeOf(holder))] : [];
    const { parent } = pair;
    return parent.type === "TOMLInlineTable"
      ? removeMember(text, bracesOf(parent), parent.body.indexOf(pair))
      : [removeLines(text, rangeOf(pair))];
  }

  /** `way` is the tables that exist, from the top down. */
  #add(way: readonly Item[], names: Key, value: Value): Splice[] {
    const text = this.#text;
    const depth = way.findLastIndex(({ holder }) => holder);
    const holder = way[depth]!.holder!;
    const pairs = pairsIn(holder);
    const last = pairs.at(-1);
    const isTight = last !== undefined && last.key.range[1] + 1 === last.value.range[0];
    const line = (from: number) =>
      `${names.slice(from).join(".")}${isTight ? "=" : " = "}${value.inline ?? value.text}`;
    if (holder.type === "TOMLInlineTable") return addMember(text, bracesOf(holder), line(depth));
    if (value.inline !== undefined) return [appendSection(text, value.text)];

    // A table that dotted keys have made cannot have a header too.
    const sibling = pairs.findLast(({ key }) => nameOf(key.keys[0]!) === value.key[depth]);
    if (depth < names.length - 1 && !sibling) {
      return [appendSection(text, `[${names.slice(0, -1).join(".")}]\n${line(-1)}`)];
    }
    const above = sibling ?? last ?? (holder.type === "TOMLTable" ? holder : undefined);
    if (above) {
      const [start, end] = above.range;
      return [insert(lineEnd(text, end) + 1, `${indentAt(text, start)}${line(depth)}\n`)];
    }
    const [first] = this.#sections;
    const at = first ? aboveComments(text, first.range[0], /^\s*#(?!:)/) : text.length;
    return [insert(at, `${line(depth)}\n`)];
  }

  #way(key: Key): Item[] {
    const way = [this.#root];
    for (const name of key) {
      const next = way.at(-1)!.members?.get(name);
      if (!next) break;
      way.push(next);
    }
    return way;
  }

  /** The sections of a `[[list]]`. Neighbours are joined, with the comments between them. */
  #sectionsOf(key: Key): Range[] {
    const ranges: Range[] = [];
    let follows = false;
    for (const section of this.#sections) {
      const belongs = startsWith(section.key.keys.map(nameOf), key);
      const { start, end } = rangeOf(section);
      if (belongs) ranges.push({ start: follows ? ranges.pop()!.start : start, end });
      follows = belongs;
    }
    return ranges;
  }

  #fill(table: Item, holder: Holder): Item {
    table.holder = holder;
    table.members ??= new Map();
    for (const pair of pairsIn(holder)) {
      const item = this.#reach(table, pair.key);
      item.pair = pair;
      if (pair.value.type === "TOMLInlineTable") this.#fill(item, pair.value);
    }
    return table;
  }

  #reach(from: Item, { keys }: AST.TOMLKey): Item {
    return keys.reduce((item, node) => {
      const members = (item.items?.at(-1) ?? item).members ??= new Map<string, Item>();
      if (!members.has(nameOf(node))) members.set(nameOf(node), { name: this.#textOf(node) });
      return members.get(nameOf(node))!;
    }, from);
  }

  #collect(item: Item, key: Key, names: Key): void {
    const { members, items, holder, pair } = item;
    if (holder && key.length > 0) this.tables.push(key);
    if (members?.size || key.length === 0) {
      return members!.forEach((it, name) => this.#collect(it, [...key, name], [...names, it.name]));
    }
    const sections = items &&
      this.#sectionsOf(key).map(({ start, end }) => this.#text.slice(start, end)).join("\n\n");
    this.values.push({
      key,
      names,
      data: this.#dataOf(item),
      text: sections ?? (pair ? this.#textOf(pair.value) : EMPTY_TABLE),
      inline: items && this.#inline(item),
      isEmpty: members !== undefined,
    });
  }

  #dataOf({ members, items, pair }: Item): string {
    if (items) return `[${items.map((item) => this.#dataOf(item))}]`;
    if (members) return tableData(Array.from(members, ([name, it]) => [name, this.#dataOf(it)]));
    return this.#dataOfNode(pair!.value);
  }

  #dataOfNode(node: AST.TOMLContentNode): string {
    if (node.type === "TOMLArray") return `[${node.elements.map((it) => this.#dataOfNode(it))}]`;
    if (node.type === "TOMLInlineTable") return this.#dataOf(this.#fill({ name: "" }, node));
    if (node.kind === "string") return JSON.stringify(node.value);
    if (node.kind === "integer") return String(node.bigint);
    const isDate = node.value instanceof Date;
    return `${node.kind} ${
      isDate ? this.#textOf(node).toUpperCase().replace(" ", "T") : node.value
    }`;
  }

  #inline({ members, items, pair }: Item): string {
    if (pair) return this.#textOf(pair.value);
    if (items) return `[${items.map((item) => this.#inline(item)).join(", ")}]`;
    const pairs = Array.from(members!.values(), (item) => `${item.name} = ${this.#inline(item)}`);
    return `{ ${pairs.join(", ")} }`;
  }

  #textOf({ range }: AST.TOMLNode): string {
    return this.#text.slice(...range);
  }
}

function topOf(source: Source): AST.TOMLTopLevelTable {
  try {
    return parseTOML(source.text, { tomlVersion: "1.1" }).body[0];
  } catch (error) {
    if (!(error instanceof ParseError)) throw error;
    const reason = error.message.replace(/^./, (first) => first.toLowerCase());
    throw syntaxError(source, error.index, `this is not valid TOML: ${reason}`);
  }
}

function pairsIn({ body }: Holder): AST.TOMLKeyValue[] {
  return [...body].filter((node) => node.type === "TOMLKeyValue");
}

function nameOf(node: AST.TOMLBare | AST.TOMLQuoted): string {
  return node.type === "TOMLBare" ? node.name : node.value;
}

function bracesOf(table: AST.TOMLInlineTable): Braces {
  return { ...rangeOf(table), members: table.body.map(rangeOf), trivia: HASH_TRIVIA };
}

function rangeOf({ range: [start, end] }: AST.TOMLNode): Range {
  return { start, end };
}
