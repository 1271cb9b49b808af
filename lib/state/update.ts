// One line of the records' log. Most records are plain links and every run reads them all, so
// those are written in a short form.

import type { Ownership } from "./ownership.ts";
import { relocateRecipeKey } from "./recipe_keys.ts";
import { relocateRecord } from "./relocation.ts";
import type { Relocation } from "./relocation/moves.ts";
import { isSnapshot } from "./snapshot.ts";
import type { Stamp } from "./stamp.ts";

export interface Update extends Stamp {
  readonly links: readonly Links[];
  /** `null` deletes. */
  readonly owned: readonly (readonly [path: string, ownership: Ownership | null])[];
  readonly recipes: readonly (readonly [key: string, fingerprint: string])[];
}

/** Links of one rule, each as its path and then its text. */
interface Links extends Pick<Ownership, "file" | "rule" | "hosted"> {
  readonly pairs: string[];
}

export function pack(
  paths: Iterable<string>,
  records: ReadonlyMap<string, Ownership>,
): Omit<Update, "recipes"> {
  const links: Links[] = [];
  const owned: Update["owned"][number][] = [];
  for (const path of paths) {
    const record = records.get(path);
    if (record?.made.kind !== "link" || !isPlain(record)) {
      owned.push([path, record ?? null]);
      continue;
    }
    const { file, rule, hosted, made } = record;
    const last = links.at(-1);
    if (last?.rule === rule && last.file === file && last.hosted === hosted) {
      last.pairs.push(path, made.target);
    } else links.push({ file, rule, hosted, pairs: [path, made.target] });
  }
  return { links, owned };
}

function isPlain(record: Ownership): boolean {
  for (const key in record) {
    const fits = key === "file" || key === "rule" || key === "hosted" || key === "made";
    if (!fits && record[key as keyof Ownership] !== undefined) return false;
  }
  return true;
}

/** Applies an update to `records`, and tells how many paths it named. */
export function unpack({ links, owned }: Update, records: Map<string, Ownership>): number {
  let paths = owned.length;
  for (const [path, ownership] of owned) {
    if (ownership) records.set(path, ownership);
    else records.delete(path);
  }
  for (const { file, rule, hosted, pairs } of links) {
    for (let at = 0; at < pairs.length; at += 2, paths++) {
      records.set(pairs[at]!, {
        made: { kind: "link", target: pairs[at + 1]! },
        file,
        rule,
        hosted,
      });
    }
  }
  return paths;
}

export function relocateUpdate(update: Update, to: Relocation): Update {
  const links = new Map<string, Ownership>();
  unpack({ ...update, owned: [] }, links);
  return {
    links: [],
    owned: [...update.owned, ...links].map(([path, record]) => [
      to.destination(path),
      (record && relocateRecord(to, path, record)) ?? null,
    ]),
    recipes: update.recipes.map(([key, fingerprint]) => [relocateRecipeKey(to, key), fingerprint]),
  };
}

export function isUpdate(value: unknown): boolean {
  const { links, owned, recipes } = (value ?? {}) as Partial<Update>;
  return isListOf(links, isLinks) && isListOf(owned, isOwned) && isListOf(recipes, isPair);
}

function isLinks(links: Links | null): boolean {
  return isText(links?.file) && isListOf(links!.pairs, isText) && links!.pairs.length % 2 === 0;
}

function isOwned(pair: Update["owned"][number]): boolean {
  return isPair(pair) && (pair[1] === null || (isText(pair[1]?.file) && isSnapshot(pair[1].made)));
}

function isPair(pair: unknown): boolean {
  return Array.isArray(pair) && isText(pair[0]);
}

function isText(value: unknown): boolean {
  return typeof value === "string";
}

function isListOf<T>(list: readonly T[] | undefined, isItem: (item: T) => boolean): boolean {
  return Array.isArray(list) && list.every(isItem);
}
