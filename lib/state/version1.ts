// Version 1 did not say which home it was written for. This works that out, once, from the paths
// that it names. Its files are otherwise read as they are.

import { orElse } from "../base/or_else.ts";
import { below, child, dirname, foldersAbove, within } from "../base/paths.ts";
import type { Files } from "../model/files.ts";
import type { Version1Origin } from "./memory.ts";
import { pastRuns } from "./past_run.ts";
import { Records } from "./records.ts";
import { resembles } from "./relocation/disk_checks.ts";
import type { Snapshot } from "./snapshot.ts";
import { asWritten } from "./stamp.ts";

interface Named {
  readonly path: string;
  readonly sudo?: boolean;
  readonly made?: Snapshot;
}

export interface Version1 {
  readonly origin: Version1Origin;
  readonly ruleFiles: readonly string[];
}

/** `home` is the one that has the state now. It `holdsState`, unless it may share it with others. */
export function examineVersion1(
  folder: string,
  files: Files,
  home: string,
  holdsState: boolean,
): Version1 {
  const state = asWritten(folder);
  // Damage is reported by whatever needs the file.
  const owned = orElse([], () => [...new Records(state).owned]);
  const runs = orElse([], () => [...pastRuns(state)]);
  const ruleFiles = [...new Set([...owned.map(([, it]) => it), ...runs].map(({ file }) => file))];

  // Root's files and a repository's lie outside any home, and tell nothing.
  const repositories = ruleFiles.map(dirname);
  const tells = ({ path, sudo }: Named) =>
    within(home, path) || (!sudo && !repositories.some((root) => within(root, path)));
  const byRun = runs.map(({ intents }) =>
    Array.from(intents.values(), ({ path, sudo, after }): Named => (
      { path, sudo, made: after === "unknown" ? undefined : after }
    )).filter(tells)
  );
  const recorded = owned.map(([path, { sudo, made }]) => ({ path, sudo, made })).filter(tells);
  const named = [...new Map([...byRun.flat(), ...recorded].map((it) => [it.path, it])).values()];
  const isInHome = ({ path }: Named) => within(home, path);
  if (named.every(isInHome)) return { origin: { home }, ruleFiles };

  const scores = scoreFolders(named, files, home);
  const [best, most = 0] = [...scores].sort(([a, x], [b, y]) => y - x || a.length - b.length)[0] ??
    [];
  const isHere = named.some(isInHome) && (!holdsState || most <= (scores.get(home) ?? 0));
  const isInPlace = ({ path, made }: Named) => made !== undefined && resembles(files, path, made);
  const written = isHere ? home : best ?? (holdsState && named.some(isInPlace) ? home : undefined);
  if (written === undefined) return { origin: {}, ruleFiles };

  const isElsewhere = (run: Named[]) =>
    run.length > 0 && !run.some(({ path }) => within(written, path));
  const paths = new Set(named.map(({ path }) => path));
  const hasTwin = ({ path }: Named) =>
    !within(written, path) &&
    foldersAbove(path).some((folder) => paths.has(child(written, below(folder, path))));
  const shared = named.some(hasTwin) || (!holdsState && byRun.some(isElsewhere));
  return { origin: { home: written, shared: shared || undefined }, ruleFiles };
}

/** For each folder, how many of the paths in it have their like at the same place in `home`. */
function scoreFolders(named: readonly Named[], files: Files, home: string): Map<string, number> {
  const scores = new Map<string, number>();
  for (const { path, made } of named) {
    if (made === undefined || made.kind === "folder") continue;
    for (const folder of within(home, path) ? [home] : foldersAbove(path)) {
      if (!resembles(files, child(home, below(folder, path)), made)) continue;
      scores.set(folder, (scores.get(folder) ?? 0) + 1);
    }
  }
  return scores;
}
