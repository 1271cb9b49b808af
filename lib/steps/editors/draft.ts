// A file whose parts are being edited, in any syntax. Each edit is read back, and refused if it
// has changed anything else.

import { fingerprint } from "../../base/fingerprint.ts";
import {
  describePart,
  EMPTY_TABLE,
  type FilledTable,
  hashOf,
  type Key,
  keyId,
  overlap,
  type PartEdit,
  type Reading,
  type Scaffolding,
  startsWith,
  type Syntax,
} from "../../model/part.ts";
import { inPrivateFile, Problem } from "../../model/problem.ts";
import type { Source } from "../../model/span.ts";
import { placeBesideBlocks, type Placement } from "./beside_blocks.ts";
import { blockOf, editor as blockEditor } from "./block.ts";
import type { Document, Editor, Splice, Value } from "./editor.ts";
import { TextFile } from "./text_file.ts";

const EDITORS: Record<Syntax, () => Promise<{ editor: Editor }>> = {
  block: () => Promise.resolve({ editor: blockEditor }),
  json: () => import("./json.ts"),
  toml: () => import("./toml.ts"),
  yaml: () => import("./yaml.ts"),
  ini: () => import("./ini.ts"),
};

const BARE_BRACES = /^\{\s*\}$/;

export interface Original {
  readonly path: string;
  readonly bytes: Uint8Array;
  /** No error may quote it. */
  readonly isPrivate?: boolean;
}

/** The parts that a SOURCE gives. */
export async function valuesIn(original: Original, reading: Reading): Promise<readonly Value[]> {
  const { syntax, name = "", comment = "#", top = false } = reading;
  const source = { path: original.path, text: new TextFile(original.path, original.bytes).text };
  if (syntax === "block") {
    return [discreetly(original, () => blockOf(source, name, comment, top))];
  }
  const { editor } = await EDITORS[syntax]();
  return discreetly(
    original,
    () => editor.parse({ ...source, text: editor.portable?.(source) ?? source.text }).values,
  ).filter(({ key }) => key.length > 0);
}

export class Draft {
  readonly syntax: Syntax;
  readonly #path: string;
  readonly #editor: Editor;
  readonly #file: TextFile;
  readonly #original: ReadonlyMap<string, Value>;
  readonly #touched = new Map<string, Key>();
  #document: Document;
  #values: Map<string, Value>;
  #tables: FilledTable[];
  #endedLine: string | undefined;

  static async open(original: Original, syntax: Syntax, scaffolding?: Scaffolding): Promise<Draft> {
    const { editor } = await EDITORS[syntax]();
    return discreetly(original, () => new Draft(original, syntax, editor, scaffolding));
  }

  private constructor(original: Original, syntax: Syntax, editor: Editor, made?: Scaffolding) {
    this.syntax = syntax;
    this.#path = original.path;
    this.#editor = editor;
    this.#file = new TextFile(original.path, original.bytes);
    this.#document = editor.parse(this.#source);
    this.#original = this.#values = byKey(this.#document);
    this.#tables = [...made?.tables ?? []];
    this.#endedLine = made?.endedLine;
  }

  get bytes(): Uint8Array {
    return this.#file.bytes;
  }

  get text(): string {
    return this.#file.text;
  }

  get isBlank(): boolean {
    return this.#file.text.trim() === "";
  }

  get scaffolding(): Scaffolding {
    return { tables: this.#tables, endedLine: this.#endedLine };
  }

  /** What has been set or removed. */
  get edits(): PartEdit[] {
    return Array.from(this.#touched, ([id, key]) => {
      const [before, after] = [this.#original.get(id), this.#values.get(id)];
      return { key, before: before && hashOf(before), after: after && hashOf(after) };
    }).filter(({ before, after }) => before !== after);
  }

  get(key: Key): Value | undefined {
    return this.#values.get(keyId(key));
  }

  /** Whether the file has `value`. Any table will do for an empty one. */
  has({ key, data }: Value): boolean {
    return this.get(key)?.data === data || (data === EMPTY_TABLE && this.hasKeysIn(key));
  }

  hasKeysIn(table: Key): boolean {
    return this.#document.values.some(({ key }) =>
      key.length > table.length && startsWith(key, table)
    );
  }

  /** The values that setting `key` would replace. */
  inTheWayOf(key: Key): Value[] {
    return this.#document.values.filter((value) =>
      overlap(value.key, key) && !(value.isEmpty && value.key.length < key.length)
    );
  }

  set(value: Value): void {
    const { key } = value;
    const { syntax } = this;
    this.#clearWay(key);
    const { splices, tables } = this.#place(value);
    const [known, empty] = [new Set(tables.map(keyId)), this.#emptyAround(key)];
    this.#touch(key);
    this.#edit(key, splices);
    if (!this.get(key)) this.#edit(key, this.#place(value).splices);
    if (this.get(key)?.data !== value.data) throw this.#cannotEdit(key);
    for (const table of this.#document.tables) {
      const isNew = !known.has(keyId(table)) && table.length < key.length && startsWith(key, table);
      if (isNew) this.#note({ syntax, key: table });
    }
    if (empty && BARE_BRACES.test(empty.text)) this.#note({ syntax, ...empty });
    if (syntax === "block" && this.#file.isUnended && this.#file.text.endsWith(value.text)) {
      // Or the next `echo >>` would add to the marker's line.
      this.#file.isUnended = false;
      this.#endedLine ??= lastLine(this.#file.text.slice(0, -value.text.length));
    }
  }

  remove(key: Key): void {
    this.#touch(key);
    // A name that JSON repeats has more than one value to remove.
    for (let splices; (splices = this.#document.remove(key)).length > 0;) {
      this.#edit(key, splices);
    }
  }

  /** Takes out the scaffolding that no part needs any more. `kept` are the parts that stay. */
  tidy(kept: readonly Key[] = []): void {
    const filled = this.#tables.filter(({ syntax }) => syntax === this.syntax);
    for (const table of filled.sort((a, b) => b.key.length - a.key.length)) {
      const { key, text } = table;
      if (kept.some((it) => keyId(it) === keyId(key))) continue;
      const now = this.get(key);
      if (now && !now.isEmpty) continue;
      if (text === undefined) this.remove(key);
      else if (now && now.text !== text && BARE_BRACES.test(now.text)) {
        this.#edit(key, this.#document.set({ ...now, text }));
      }
      const isGone = !this.#document.tables.some((it) => keyId(it) === keyId(key));
      if (isGone || (text !== undefined && now)) {
        this.#tables.splice(this.#tables.indexOf(table), 1);
      }
    }
    if (this.#endedLine === lastLine(this.#file.text)) {
      this.#file.isUnended = true;
      this.#endedLine = undefined;
    }
  }

  get #source(): Source {
    return { path: this.#path, text: this.#file.text };
  }

  #place(value: Value): Placement {
    const document = this.#document;
    return this.syntax === "block" || this.get(value.key)
      ? { splices: document.set(value), tables: document.tables }
      : placeBesideBlocks(this.#editor, this.#source, document, value);
  }

  /** A table that becomes a value, or the reverse, leaves nothing of itself. */
  #clearWay(key: Key): void {
    for (const other of this.inTheWayOf(key)) {
      if (other.key.length !== key.length) this.remove(other.key);
    }
    for (const table of deepestFirst(this.#document.tables)) {
      const isReplaced = table.length === key.length && this.get(key);
      if (startsWith(table, key) && !isReplaced) this.remove(table);
    }
  }

  #emptyAround(inner: Key): { key: Key; text: string } | undefined {
    const found = inner.map((_, depth) => this.get(inner.slice(0, depth))).find(Boolean);
    return found && { key: found.key, text: found.text };
  }

  #touch(key: Key): void {
    this.#touched.set(keyId(key), key);
  }

  #note(table: FilledTable): void {
    const isKnown = this.#tables.some(({ key }) => keyId(key) === keyId(table.key));
    if (!isKnown) this.#tables.push(table);
  }

  #edit(key: Key, splices: readonly Splice[]): void {
    const others = () =>
      this.#document.values.filter((value) => !overlap(value.key, key))
        .map(({ key, data }) => keyId(key) + data).sort().join("\n");
    const before = others();
    this.#file.apply(splices);
    try {
      this.#document = this.#editor.parse(this.#source);
      this.#values = byKey(this.#document);
      if (others() === before) return;
    } catch (error) {
      if (!(error instanceof Problem)) throw error;
    }
    throw this.#cannotEdit(key);
  }

  #cannotEdit(key: Key): Problem {
    const part = describePart(this.syntax, key);
    return new Problem(`cannot edit ${part} in ${this.#path} without changing something else`, {
      hint: "edit it by hand; in YAML, an alias may share its value",
    });
  }
}

function byKey({ values }: Document): Map<string, Value> {
  return new Map(values.map((value) => [keyId(value.key), value]));
}

function deepestFirst(keys: readonly Key[]): Key[] {
  return keys.toSorted((a, b) => b.length - a.length);
}

function lastLine(text: string): string {
  return fingerprint([text.slice(text.lastIndexOf("\n", text.length - 2) + 1)]);
}

function discreetly<T>({ isPrivate }: Original, work: () => T): T {
  try {
    return work();
  } catch (error) {
    const span = error instanceof Problem ? error.details.span : undefined;
    throw span && isPrivate ? inPrivateFile("parse", span) : error;
  }
}
