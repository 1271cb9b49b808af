// `state.json`: whose state this is, the repositories that it knows, and each one's host.

import { child } from "../base/paths.ts";
import type { Remembered } from "../model/graph.ts";
import { damaged, parseVersioned, readIfPresent, replaceFile, STATE_VERSION } from "./store.ts";

export interface Memory {
  /** The home that the paths here are for, resolved. Version 1 did not say. */
  readonly home?: string;
  /** The name that the home had first. No move changes it. */
  readonly firstHome?: string;
  /** Where the state folder was, resolved. If it is elsewhere, it has travelled. */
  readonly stateFolder?: string;
  /** The rule file that was built last. */
  readonly file?: string;
  /** By rule file. */
  readonly machines: Readonly<Record<string, Remembered>>;
  readonly repositories: Readonly<Record<string, Repository>>;
  /** Oldest first. Journals are never rewritten, so these are kept to read them by. */
  readonly moves: readonly RepositoryMove[];
  readonly version1?: Version1Origin;
}

/** What tells a repository when it turns up under another name. */
export interface Repository {
  /** The inode and birth time of the rule file and of its folder, if the disk keeps them. */
  readonly fileId?: string;
  readonly folderId?: string;
  /** There is no such rule file, as when Dotbot's configuration comes from a pipe. */
  readonly fileless?: boolean;
  /** The rule file that this one was a copy of when dmk first saw it. */
  readonly copyOf?: string;
}

export interface RepositoryMove {
  /** Greater than that of every earlier move. */
  readonly id: number;
  readonly file: readonly [from: string, to: string];
  readonly folder: readonly [from: string, to: string];
  /** The old folder is still there, so only the rule file and its sources count as moved. */
  readonly partial?: boolean;
}

/** What was worked out about the files that version 1 wrote. */
export interface Version1Origin {
  /** The home that they were written for. Absent if they show none. */
  readonly home?: string;
  /** Another home seems to have written to them too. */
  readonly shared?: boolean;
}

export const NO_MEMORY: Memory = { machines: {}, repositories: {}, moves: [] };

const CURE = "move it away and name your host again; your files and backups are not affected";

/** As it was written, wherever the home was then. */
export function readMemory(folder: string): Memory | undefined {
  const path = child(folder, "state.json");
  const text = readIfPresent(path);
  if (text === undefined) return undefined;
  const { version: _, ...saved } = parseVersioned(path, text, CURE) as Partial<Memory> & {
    version: number;
  };
  const memory = { ...NO_MEMORY, ...saved };
  if (saved.machines === undefined || !isMemory(memory)) throw damaged(path, CURE);
  return memory;
}

/** Writes only if `memory` differs from what was `saved`. */
export function writeMemory(folder: string, memory: Memory, saved: Memory | undefined): void {
  const text = serialize(memory);
  if (!saved || text !== serialize(saved)) replaceFile(child(folder, "state.json"), text);
}

function serialize(memory: Memory): string {
  return `${JSON.stringify({ version: STATE_VERSION, ...NO_MEMORY, ...memory }, null, 2)}\n`;
}

function isMemory({ home, stateFolder, file, machines, repositories, moves }: Memory): boolean {
  return [home, stateFolder, file].every((path) => typeof (path ?? "") === "string") &&
    machines instanceof Object && Object.values(machines).every(isRemembered) &&
    repositories instanceof Object && Object.values(repositories).every(Boolean) &&
    Array.isArray(moves) && moves.every((move) => [move?.file, move?.folder].every(Array.isArray));
}

function isRemembered(value: Partial<Remembered> | null): boolean {
  return [value?.variants, value?.added, value?.removed].every(Array.isArray);
}
