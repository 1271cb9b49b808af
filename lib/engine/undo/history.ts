// The runs on record, and dropping old ones.

import { count } from "../../base/format.ts";
import { child } from "../../base/paths.ts";
import { emptyGraph } from "../../model/graph.ts";
import { type PastRun, pastRuns } from "../../state/past_run.ts";
import type { View } from "../../system/fs/view.ts";
import { inRun } from "../context/run.ts";
import type { Workspace } from "../context/workspace.ts";

export interface HistoryEntry {
  readonly id: number;
  readonly started: string;
  readonly file: string;
  readonly goals: readonly string[];
  readonly status: PastRun["status"];
  readonly changes: number;
  readonly scripts: number;
  /** The folder that holds the run's backups, and their size in bytes. */
  readonly folder: string;
  readonly size: number;
}

const DAY_MILLISECONDS = 24 * 60 * 60 * 1000;

/** Newest first. */
export function history({ state, files }: Workspace): HistoryEntry[] {
  return [...pastRuns(state)].map((
    { journal, started, file, goals, status, intents, scripts },
  ) => ({
    id: journal.id,
    started,
    file,
    goals,
    status,
    changes: intents.size,
    scripts: scripts.length,
    folder: journal.folder,
    size: sizeOf(files, journal.folder) - sizeOf(files, journal.path),
  }));
}

/** Deletes, for good, the runs that are at least `days` old, with their backups. */
export async function dropHistory(workspace: Workspace, days: number): Promise<void> {
  const { state, files, output, dryRun } = workspace;
  if (!files.look(state)) return;
  await inRun(workspace, emptyGraph("", workspace.home), {}, ({ system }) => {
    const cutoff = Date.now() - days * DAY_MILLISECONDS;
    // Oldest first, so that what is left can always be undone in order.
    const old = [...pastRuns(state)].filter(({ started }) => Date.parse(started) <= cutoff)
      .reverse();
    for (const run of old) system.forget(run);
    const text = `${dryRun ? "would drop" : "dropped"} ${
      count(old.length, "run")
    }, with any backups`;
    output.emit({ type: "message", level: "info", text });
    return true;
  });
}

function sizeOf(files: View, path: string): number {
  try {
    const entry = files.look(path);
    if (entry?.kind !== "folder") return entry?.size ?? 0;
    return files.list(path).reduce((sum, name) => sum + sizeOf(files, child(path, name)), 0);
  } catch {
    return 0; // A backup of root's folder cannot be read.
  }
}
