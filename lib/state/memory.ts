// What dmk remembers between runs: the last repository, and each repository's host.

import { child } from "../base/paths.ts";
import type { Remembered } from "../model/graph.ts";
import { damaged, parseVersioned, readIfPresent, replaceFile, STATE_VERSION } from "./store.ts";

export interface Memory {
  /** The rule file that was built last. */
  readonly file?: string;
  /** By rule file. */
  readonly machines: Readonly<Record<string, Remembered>>;
}

const CURE = "move it away and name your host again; your files and backups are not affected";

export function readMemory(state: string): Memory {
  const path = child(state, "state.json");
  const text = readIfPresent(path);
  if (text === undefined) return { machines: {} };
  const { file, machines } = parseVersioned(path, text, CURE) as Partial<Memory>;
  const sound = typeof (file ?? "") === "string" && machines instanceof Object &&
    Object.values(machines).every(isRemembered);
  if (!sound) throw damaged(path, CURE);
  return { file, machines };
}

/** Writes only if something differs. */
export function updateMemory(state: string, update: (memory: Memory) => Memory): void {
  const serialize = ({ file, machines }: Memory) =>
    `${JSON.stringify({ version: STATE_VERSION, file, machines }, null, 2)}\n`;
  const memory = readMemory(state);
  const text = serialize(update(memory));
  if (text !== serialize(memory)) replaceFile(child(state, "state.json"), text);
}

function isRemembered(value: Partial<Remembered> | null): boolean {
  return [value?.variants, value?.added, value?.removed].every(Array.isArray);
}
