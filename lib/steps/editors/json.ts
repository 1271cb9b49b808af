// JSON, with comments and trailing commas, through jsonc-parser.

import { type Node, type ParseError, parseTree, printParseErrorCode } from "npm:jsonc-parser@3.3.1";
import { indentAt } from "../../base/lines.ts";
import type { Key } from "../../model/part.ts";
import type { Source } from "../../model/span.ts";
import { addMember, type Braces, hasLines, openUp, removeMember } from "./braces.ts";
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
import { dedent, indent, removeLines } from "./lines.ts";

const TRIVIA = /(?:\s|\/\/.*|\/\*[^]*?\*\/)*/y;

export const editor: Editor = {
  parse: (source) => new JsonDocument(source),
  // The program that reads DEST may take no comments or trailing commas.
  portable(source) {
    const root = rootOf(source);
    return root ? `${strict(source.text, root)}\n` : "";
  },
};

class JsonDocument implements Document {
  readonly values: Value[] = [];
  readonly tables: Key[] = [];
  readonly #text: string;
  readonly #root: Node | undefined;

  constructor(source: Source) {
    this.#text = source.text;
    this.#root = rootOf(source);
    if (this.#root) this.#collect(this.#root, []);
  }

  set({ key, text: written }: Value): Splice[] {
    const text = this.#text;
    const unit = /^[ \t]+(?=")/m.exec(text)?.[0] ?? "  ";
    const indented = (lines: string) => lines.replace(/^\t+/gm, (tabs) => unit.repeat(tabs.length));
    const { node, rest } = this.#find(key);
    if (!node) return [insert(text.length, `${indented(nested(key, written))}\n`)];
    if (rest.length === 0) {
      return [replace(rangeOf(node), indent(indented(written), indentAt(text, node.offset)))];
    }
    const member = `${JSON.stringify(rest[0])}: ${nested(rest.slice(1), written)}`;
    const braces = bracesOf(node);
    const staysOnLine = braces.members.length > 0
      ? !hasLines(text, braces)
      : /\*\/ *\}$/.test(textOf(text, node)) ||
        (node.parent !== undefined && !hasLines(text, bracesOf(node.parent.parent!)));
    if (staysOnLine) {
      return addMember(text, braces, written.includes("//") ? member : oneLine(member));
    }
    return braces.members.length > 0
      ? addMember(text, braces, indented(member))
      : [openUp(text, braces, indented(member), unit)];
  }

  remove(key: Key): Splice[] {
    const { node, rest } = this.#find(key);
    if (!node || rest.length > 0) return [];
    const isTable = node.type === "object";
    if (isTable && !/^\{\s*\}$/.test(textOf(this.#text, node))) return [];
    if (!node.parent) return [removeLines(this.#text, rangeOf(node))];
    const table = node.parent.parent!;
    return removeMember(this.#text, bracesOf(table), table.children!.indexOf(node.parent));
  }

  /** The deepest node on the way to `key`, and the names that are left. */
  #find(key: Key): { node?: Node; rest: Key } {
    let [node, rest] = [this.#root, key];
    while (rest.length > 0 && node?.type === "object") {
      const next = membersOf(node).get(rest[0]!);
      if (!next) break;
      [node, rest] = [next, rest.slice(1)];
    }
    return { node, rest };
  }

  #collect(node: Node, key: Key): void {
    const members = node.type === "object" ? membersOf(node) : undefined;
    if (members) this.tables.push(key);
    if (members?.size) {
      return members.forEach((inner, name) => this.#collect(inner, [...key, name]));
    }
    const written = textOf(this.#text, node);
    this.values.push({
      key,
      data: dataOf(this.#text, node),
      text: written.includes("\n") ? dedent(written, indentAt(this.#text, node.offset)) : written,
      isEmpty: members !== undefined,
    });
  }
}

function rootOf(source: Source): Node | undefined {
  const errors: ParseError[] = [];
  const root = parseTree(source.text, errors, {
    allowTrailingComma: true,
    allowEmptyContent: true,
  });
  if (errors[0]) {
    const reason = printParseErrorCode(errors[0].error).replace(/\B[A-Z]/g, " $&").toLowerCase();
    throw syntaxError(source, errors[0].offset, `this is not valid JSON: ${reason}`);
  }
  if (!root || root.type === "object") return root;
  throw syntaxError(source, root.offset, "this JSON is not an object, so it has no keys");
}

/** Of a repeated name, the last counts. */
function membersOf({ children = [] }: Node): Map<string, Node> {
  return new Map(children.map(({ children }) => [children![0]!.value, children![1]!]));
}

function dataOf(text: string, node: Node): string {
  if (node.type === "array") return `[${node.children!.map((item) => dataOf(text, item))}]`;
  if (node.type === "object") {
    return tableData(Array.from(membersOf(node), ([name, it]) => [name, dataOf(text, it)]));
  }
  // A double cannot tell long integers apart.
  const isLong = node.type === "number" && /^-?\d{16,}$/.test(textOf(text, node));
  return isLong ? textOf(text, node) : JSON.stringify(node.value);
}

/** Plain JSON, indented with tabs, in which each scalar is as it was typed. */
function strict(text: string, node: Node): string {
  const inner = node.children?.map((child) => strict(text, child));
  if (!inner) return textOf(text, node);
  if (node.type === "property") return inner.join(": ");
  const [open, close] = node.type === "array" ? "[]" : "{}";
  return inner.length > 0 && textOf(text, node).includes("\n")
    ? `${open}${indent(`\n${inner.join(",\n")}`, "\t")}\n${close}`
    : `${open}${inner.join(", ")}${close}`;
}

function nested(key: Key, text: string): string {
  return key.reduceRight(
    (inner, name) => `{\n\t${JSON.stringify(name)}: ${indent(inner, "\t")}\n}`,
    text,
  );
}

function oneLine(text: string): string {
  return text.replace(/(,?)\n\s*/g, (_, comma) => comma && ", ");
}

function bracesOf(node: Node): Braces {
  return { ...rangeOf(node), members: node.children!.map(rangeOf), trivia: TRIVIA };
}

function rangeOf({ offset, length }: Node): Range {
  return { start: offset, end: offset + length };
}

function textOf(text: string, { offset, length }: Node): string {
  return text.slice(offset, offset + length);
}
