// Takes the edits of a block, or of keys, back into the step's SOURCE.

import { chooseVersionHint } from "../../../model/adoption.ts";
import type { PartChange } from "../../../model/change.ts";
import { describePart, hashOf, type Key, overlap, sameKey } from "../../../model/part.ts";
import { Conflict, Problem } from "../../../model/problem.ts";
import type { Part } from "../../../state/ownership.ts";
import { Draft, type Original, valuesIn } from "../../../steps/editors/draft.ts";
import { replace, type Value } from "../../../steps/editors/editor.ts";
import { TextFile } from "../../../steps/editors/text_file.ts";
import type { RecipeContext } from "../../context/recipe_context.ts";
import { takeIntoSources } from "../adopt.ts";
import { learnSecrets } from "../learn_secrets.ts";
import { isAsLeft } from "./records.ts";

/** A step's SOURCE, rendered if it is a template, and the parts that it gives. */
export interface Given extends Original {
  readonly values: readonly Value[];
}

/** The file in the home, and the records of its parts. */
interface Present {
  readonly path: string;
  readonly home: Draft;
  readonly known: readonly Part[];
}

/**
 * Gives what SOURCE holds afterwards, or nothing if it stays as it is. With `force`, the home wins
 * where both have changed.
 */
export async function adoptParts(
  context: RecipeContext,
  change: PartChange,
  present: Present,
  given: Given,
  force: boolean,
): Promise<readonly Value[] | undefined> {
  const { run } = context;
  const { path, home, known } = present;
  const { source, reading, reverse } = change;
  const edited = given.values.filter((value) => {
    const parts = known.filter((part) => sameKey(part, value));
    if (home.has(value) || !isEdit(parts, home.inTheWayOf(value.key), known)) return false;
    if (force || parts.some(({ hash }) => hash === hashOf(value))) return true;
    if (reading.syntax === "block" && parts.length > 0) return true; // Its lines may merge.
    const [name, part] = [run.show(path), describePart(reading.syntax, value.key)];
    const why = parts.length > 0 ? "has changed both there and in" : "was never set from";
    throw new Conflict(`${name}: ${part} ${why} ${run.show(source)}`, {
      hint: chooseVersionHint(name),
    });
  }).map(({ key }) => key);
  if (edited.length === 0) return undefined;

  const bytes = reading.syntax === "block"
    ? withText(given, await blockText(context, change, present, given, force))
    : await withKeys(given, home, edited);
  const values = await valuesIn({ ...given, bytes }, reading);
  const isLost = (value: Value) =>
    !edited.some((key) => overlap(key, value.key)) &&
    !values.some((it) => sameKey(it, value) && it.data === value.data);
  if (given.values.some(isLost)) {
    throw new Problem(
      `the edit to ${run.show(path)} would change other keys of ${run.show(source)}`,
      {
        hint: "make it there by hand; in YAML, an alias may share the value",
      },
    );
  }
  const isTaken = await takeIntoSources(context, path, bytes, {
    current: () => given.bytes,
    reverse: reverse ?? ((content) => Promise.resolve([{ path: source, content }])),
  });
  return isTaken ? values : undefined;
}

/** Programs delete a key when it is reset, which is an edit. A deleted block is only missing. */
function isEdit(
  parts: readonly Part[],
  present: readonly Value[],
  known: readonly Part[],
): boolean {
  if (present.length === 0) return parts.some(({ syntax }) => syntax !== "block");
  return present.some((value) => !known.some((it) => sameKey(it, value) && isAsLeft(it, value)));
}

/** The edited block, merged with what has changed in SOURCE since dmk wrote it. */
async function blockText(
  context: RecipeContext,
  { source }: PartChange,
  { path, home, known }: Present,
  { values, isPrivate: isSecret }: Given,
  force: boolean,
): Promise<string> {
  const wanted = values[0]!;
  const block = home.get(wanted.key)!;
  const written = known.filter((part) => sameKey(part, wanted)).map(({ hash }) => hash);
  if (force || written.includes(hashOf(wanted))) return block.data;

  await learnSecrets(context.run.graph, context.status); // So that an overlap is shown without them.
  const { mergeVersions } = await import("../merge_edit.ts");
  const encode = ({ data }: Value) => new TextEncoder().encode(data);
  const linesAbove = home.text.slice(0, home.text.indexOf(block.text)).split("\n").length;
  const versions = {
    path,
    source,
    isSecret,
    edited: encode(block),
    current: encode(wanted),
    linesAbove,
  };
  // A byte that is not UTF-8 would not survive the merge, so such a block is given no base.
  const isText = block.data.isWellFormed() && wanted.data.isWellFormed();
  const findBase = () => isText ? context.run.system.bases.find(written[0]!) : undefined;
  return new TextDecoder().decode(await mergeVersions(context, versions, findBase));
}

function withText({ path, bytes }: Original, text: string): Uint8Array {
  const file = new TextFile(path, bytes);
  file.apply([replace({ start: 0, end: file.text.length }, text)]);
  return file.bytes;
}

async function withKeys(source: Original, home: Draft, keys: readonly Key[]): Promise<Uint8Array> {
  const draft = await Draft.open(source, home.syntax);
  for (const key of keys) {
    const values = home.inTheWayOf(key);
    for (const value of values) draft.set(value);
    if (values.length > 0) continue;
    // An empty table in SOURCE would ask for one in the home.
    for (let depth = key.length; depth > 0; depth--) draft.remove(key.slice(0, depth));
  }
  return draft.bytes;
}
