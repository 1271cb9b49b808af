// Deletes a past run with its backups, in an order that lets a second attempt finish the job.

import { child } from "../base/paths.ts";
import { cannot, isDenied } from "../model/os_error.ts";
import { Problem } from "../model/problem.ts";
import { DROPPED_JOURNAL } from "../state/journal.ts";
import type { PastRun } from "../state/past_run.ts";
import { type Disk, localDisk } from "./fs/disk.ts";

export function dropRun(
  { journal: { folder, path }, intents }: PastRun,
  rootDisk: () => Disk,
): void {
  const journal = child(folder, DROPPED_JOURNAL);
  const usedSudo = intents.values().some(({ sudo }) => sudo);
  try {
    // Undo must never meet a run with half of its backups. A rename works on a full disk too.
    if (path !== journal) localDisk.rename(path, journal);
    for (const backup of localDisk.list(folder).map((name) => child(folder, name))) {
      if (backup === journal) continue;
      try {
        localDisk.erase(backup);
      } catch (error) {
        if (!usedSudo || !isDenied(error)) throw error;
        rootDisk().erase(backup);
      }
    }
    localDisk.erase(folder);
  } catch (error) {
    const { message, details } = cannot(`remove ${folder}`, error);
    const hint = isDenied(error)
      ? "a backup there holds another user's files; delete that one with sudo"
      : details.hint ?? "fix that";
    throw new Problem(message, { hint: `${hint}; \`--drop-history\` then continues` });
  }
}
