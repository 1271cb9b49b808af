// Rewrites the paths in saved state, after a home or a repository has moved.
//
// This is the one list of the fields that hold paths. A field that is not named here is carried
// over as it is, so a new one needs a line here only if it holds a path.

import { child } from "../base/paths.ts";
import type { Intent, JournalLine, RunHeader } from "./journal.ts";
import type { Memory } from "./memory.ts";
import type { Ownership } from "./ownership.ts";
import { relocateRecipeKey } from "./recipe_keys.ts";
import type { Relocation } from "./relocation/moves.ts";
import type { Snapshot } from "./snapshot.ts";

/** Nothing for a record that has lost its meaning. */
export function relocateRecord(
  to: Relocation,
  path: string,
  record: Ownership,
): Ownership | undefined {
  const { file, made, source, feeds, parts } = record;
  // A link's snapshot is its text, which no move changes.
  const moved: Ownership = {
    ...record,
    file: to.ruleFile(file),
    source: source && to.source(source),
    stranded: (made.kind === "link" && to.strandsLinks(file)) || record.stranded,
    feeds: feeds?.map((feed) => ({
      ...feed,
      shares: feed.shares.map((share) => ({ ...share, sources: share.sources.map(to.source) })),
    })),
    parts: parts?.map((it) => ({
      ...it,
      file: to.ruleFile(it.file),
      source: to.source(it.source),
    })),
  };
  if (!to.leavesBehind?.(path, record)) return moved;
  if (parts) return undefined;
  // Rules that still name it may update it. Nothing may take it away.
  return isReplaceable(made) ? { ...moved, found: true, feeds: undefined } : undefined;
}

function isReplaceable({ kind }: Snapshot): boolean {
  return kind === "file" || kind === "link";
}

export function relocateHeader<T extends RunHeader>(to: Relocation, header: T): T {
  return { ...header, file: to.ruleFile(header.file) };
}

export function relocateLine(to: Relocation, line: JournalLine): JournalLine {
  if ("intents" in line) return { intents: line.intents.map((it) => relocateIntent(to, it)) };
  return "recipe" in line ? { ...line, recipe: relocateRecipeKey(to, line.recipe) } : line;
}

function relocateIntent(to: Relocation, intent: Intent): Intent {
  const { path, ownership, contents } = intent;
  return {
    ...intent,
    path: to.destination(path),
    ownership: ownership && relocateRecord(to, path, ownership),
    contents: contents?.flatMap(([name, record]) => {
      const moved = relocateRecord(to, child(path, name), record);
      return moved ? [[name, moved] as const] : [];
    }),
    leftBehind: intent.leftBehind || to.leavesBehind?.(path, intent),
  };
}

export function relocateMemory(to: Relocation, memory: Memory): Memory {
  const { file, machines, repositories, moves } = memory;
  const pair = ([from, onto]: readonly [string, string]) =>
    [to.destination(from), to.destination(onto)] as const;
  return {
    ...memory,
    file: file && to.ruleFile(file),
    machines: byRuleFile(to, machines, (remembered) => remembered),
    repositories: byRuleFile(to, repositories, (repository) => ({
      ...repository,
      copyOf: repository.copyOf && to.ruleFile(repository.copyOf),
    })),
    moves: moves.map((move) => ({ ...move, file: pair(move.file), folder: pair(move.folder) })),
  };
}

/** Where two rule files become one, the entry that was already there wins. */
function byRuleFile<T>(
  to: Relocation,
  table: Readonly<Record<string, T>>,
  relocate: (value: T) => T,
): Record<string, T> {
  const moved: Record<string, T> = {};
  for (const [file, value] of Object.entries(table)) {
    const key = to.ruleFile(file);
    if (key === file || !(key in moved)) moved[key] = relocate(value);
  }
  return moved;
}
