// The runs on record, and dropping old ones.

import { count } from "../../base/format.ts";
import { child } from "../../base/paths.ts";
import { emptyGraph } from "../../model/graph.ts";
import { diagnose } from "../../model/problem.ts";
import { halfDroppedRuns, type PastRun, pastRuns } from "../../state/past_run.ts";
import { checkNoMount } from "../../system/fs/mounts.ts";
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
  /** How many of the changes have been taken back. */
  readonly undone: number;
  readonly scripts: number;
  /** The folder that holds the run's backups, and their size in bytes. */
  readonly folder: string;
  readonly size: number;
}

const DAY_MILLISECONDS = 24 * 60 * 60 * 1000;

/** Newest first. */
export function history({ state, files }: Workspace): HistoryEntry[] {
  return [...pastRuns(state)].map((
    { journal, started, file, goals, status, intents, reverted, scripts },
  ) => ({
    id: journal.id,
    started,
    file,
    goals,
    status,
    changes: intents.size,
    undone: reverted.size,
    scripts: scripts.length,
    folder: journal.folder,
    size: sizeOf(files, journal.folder) - sizeOf(files, journal.path),
  }));
}

/** Deletes, for good, the runs that are at least `days` old, with their backups. */
export async function dropHistory(workspace: Workspace, days: number): Promise<void> {
  const { state, files, output, dryRun } = workspace;
  if (!files.look(state.folder)) return;
  await inRun(workspace, emptyGraph("", workspace.home), {}, ({ system, show }) => {
    const cutoff = Date.now() - days * DAY_MILLISECONDS;
    // Oldest first, so that what a kill leaves can be undone in order.
    const old = [...pastRuns(state)].filter(({ started }) => Date.parse(started) <= cutoff)
      .reverse();
    const runs = [...halfDroppedRuns(state), ...old];
    let dropped = 0;
    for (const run of runs) {
      try {
        checkNoMount(files, run.journal.folder, "delete", show);
        system.forget(run);
        dropped++;
      } catch (error) {
        output.emit({ type: "error", ...diagnose(error) });
      }
    }
    const text = `${dryRun ? "would drop" : "dropped"} ${count(dropped, "run")}, with any backups`;
    output.emit({ type: "message", level: "info", text });
    return dropped === runs.length;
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
