// What templates and plugins see of a Dmkfile: its variables, tags and data.

import { fingerprint } from "../../../base/fingerprint.ts";
import type { Files } from "../../../model/files.ts";
import { isTable, Literal, mapLiterals } from "../../../model/literal.ts";
import { inPrivateFile, Problem } from "../../../model/problem.ts";
import { readSource } from "../../../model/read_source.ts";
import type { Source, Span } from "../../../model/span.ts";
import type { Scope } from "../../../model/step_definition.ts";
import type { Trail } from "../../data/document.ts";
import { parseDocument } from "../../data/mod.ts";
import { settleAll } from "../syntax/word.ts";
import type { EvaluatedFile } from "./select_host.ts";
import { WELL_KNOWN_TAGS } from "./tags.ts";

export async function scopeOf(
  { request, definitions, tags, hosts }: EvaluatedFile,
): Promise<Scope> {
  const { variables, groups, consulted } = definitions;
  const files: DataFile[] = [];
  for (const { path, span } of definitions.data) {
    files.push(await readData(request.machine.files, path, span));
  }
  let typed: Table | undefined;
  let plain: Table | undefined;
  const dataAsTyped = () => typed ??= files.map((file) => file.table()).reduce(merge, {});

  const known = new Set([...WELL_KNOWN_TAGS, ...hosts, ...groups.keys(), ...consulted]);
  return {
    async variable(name) {
      const words = name === name.toUpperCase() ? variables.variable(name) : undefined;
      return words && (await settleAll(words)).map(({ text }) => text);
    },
    tag: (name) =>
      tags.has(name) || (known.has(name) || name.startsWith("has:") ? false : undefined),
    data: () => Promise.resolve(plain ??= mapLiterals(dataAsTyped(), ({ value }) => value)),
    dataAsTyped,
    secretNames: variables.secretNames(),
    dataFiles: files.map(({ source }) => source.path),
    dataVersion: fingerprint(files.map(({ source }) => source.text)),
  };
}

type Table = Record<string, unknown>;

interface DataFile {
  readonly source: Source;
  table(): Table;
}

async function readData(files: Files, path: string, span: Span): Promise<DataFile> {
  const isPrivate = Deno.build.os !== "windows" &&
    ((files.follow(path)?.mode ?? 0o77) & 0o77) === 0;
  try {
    const source = readSource(files, path, span);
    const { value, spanAt } = await parseDocument(source, span, { literals: true });
    const table = (value instanceof Literal ? value.value : value) ?? {};
    if (!isTable(table)) {
      const hint = "give it a name, such as `items:`, and use `data.items`";
      throw new Problem("a data file must hold named values", { span: spanAt([]), hint });
    }
    const placed = ({ text, value }: Literal, trail: Trail) =>
      new Literal(text, value, spanAt(trail));
    return { source, table: () => mapLiterals(table, placed) };
  } catch (error) {
    const place = error instanceof Problem ? error.details.span : undefined;
    throw isPrivate && place?.source.path === path ? inPrivateFile("read", place) : error;
  }
}

/** Tables merge at every depth. For anything else, the later file wins. */
function merge(earlier: Table, later: Table): Table {
  const [old, added] = [earlier, later].map((table) => Object.getOwnPropertyDescriptors(table));
  for (const [key, property] of Object.entries(added!)) {
    const before = Object.hasOwn(earlier, key) ? earlier[key] : undefined;
    if (isTable(before) && isTable(property.value)) property.value = merge(before, property.value);
  }
  return Object.defineProperties({}, { ...old, ...added });
}
