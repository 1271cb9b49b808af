// What templates and plugins see of a Dmkfile: its variables, tags and data.

import { fingerprint } from "../../../base/fingerprint.ts";
import { Problem } from "../../../model/problem.ts";
import { readSource } from "../../../model/read_source.ts";
import type { Scope } from "../../../model/step_definition.ts";
import { isMapping } from "../../data/document.ts";
import { parseDocument } from "../../data/mod.ts";
import { settleAll } from "../syntax/word.ts";
import type { EvaluatedFile } from "./select_host.ts";
import { WELL_KNOWN_TAGS } from "./tags.ts";

export async function scopeOf(
  { request, definitions, tags, hosts }: EvaluatedFile,
): Promise<Scope> {
  const { variables, groups, consulted } = definitions;
  const texts: string[] = [];
  let data: Record<string, unknown> = {};
  for (const { path, span } of definitions.data) {
    const source = readSource(request.machine.files, path, span);
    const document = await parseDocument(source, span);
    const value = document.value ?? {};
    if (!isMapping(value)) {
      const hint = "give it a name, such as `items:`, and use `data.items`";
      throw new Problem("a data file must hold named values", { span: document.spanAt([]), hint });
    }
    data = merge(data, value);
    texts.push(source.text);
  }

  const known = new Set([...WELL_KNOWN_TAGS, ...hosts, ...groups.keys(), ...consulted]);
  return {
    async variable(name) {
      const words = name === name.toUpperCase() ? variables.variable(name) : undefined;
      return words && (await settleAll(words)).map(({ text }) => text);
    },
    tag: (name) =>
      tags.has(name) || (known.has(name) || name.startsWith("has:") ? false : undefined),
    data: () => Promise.resolve(data),
    dataVersion: fingerprint(texts),
  };
}

/** Tables merge at every depth. For anything else, the later file wins. */
function merge(
  earlier: Record<string, unknown>,
  later: Record<string, unknown>,
): Record<string, unknown> {
  const merged = Object.entries(later).map(([key, value]) => {
    const old = Object.hasOwn(earlier, key) ? earlier[key] : undefined;
    return [key, isMapping(old) && isMapping(value) ? merge(old, value) : value];
  });
  return { ...earlier, ...Object.fromEntries(merged) };
}
