// The saved state of a repository or a path, for code that runs outside a build.

import { basename } from "../../base/paths.ts";
import type { Remembered } from "../../model/graph.ts";
import { readMemory, updateMemory } from "../../state/memory.ts";
import type { Ownership } from "../../state/ownership.ts";
import { Records } from "../../state/records.ts";
import type { Workspace } from "./workspace.ts";

/** The rule file that was built last. */
export function lastRuleFile({ state }: Workspace): string | undefined {
  return readMemory(state).file;
}

/** What this machine builds from `file`. A repository that has moved keeps its memory. */
export function rememberedFor({ state, files }: Workspace, file: string): Remembered | undefined {
  const { file: last, machines } = readMemory(state);
  const moved = last !== undefined && basename(last) === basename(file) && !files.look(last);
  return machines[file] ?? (moved ? machines[last] : undefined);
}

/** Everything that dmk owns, by resolved path. */
export function ownedPaths({ state }: Workspace): ReadonlyMap<string, Ownership> {
  return new Records(state).owned;
}

/** Makes `file` the one that a plain `dmk` builds from any folder. */
export function rememberRuleFile({ state, dryRun }: Workspace, file: string): void {
  if (!dryRun) updateMemory(state, (memory) => ({ ...memory, file }));
}
