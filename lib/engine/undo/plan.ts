// Works out how to take back one journalled intent. A killed run, or a killed undo, may have
// stopped anywhere, so this goes by what is on the disk and not by how far the journal got.

import { dirname } from "../../base/paths.ts";
import type { Intent } from "../../state/journal.ts";
import type { PastRun } from "../../state/past_run.ts";
import type { Snapshot } from "../../state/snapshot.ts";
import type { Operation, Put } from "../../system/fs/operation.ts";
import { matches, snapshot } from "../../system/fs/snapshots.ts";
import { hasEdits, head } from "../../system/process/git.ts";
import type { Run } from "../context/run.ts";

export type UndoPlan =
  | { readonly operations: readonly Operation[] }
  /** Why the path must stay as it is. Without `conflict`, nothing is the worse for that. */
  | { readonly left: string; readonly conflict: boolean };

const NOTHING_TO_DO: UndoPlan = { operations: [] };
const CHANGED: UndoPlan = { left: "has been changed since", conflict: true };

export async function planUndo(
  run: Run,
  past: PastRun,
  intent: Intent,
  backup: string,
  force: boolean,
): Promise<UndoPlan> {
  const { system: { files }, env } = run;
  const { path, before, after, inPlace } = intent;
  const original = before && await snapshot(files, backup);
  if (files.place(path).path !== path) {
    const neverMade = past.status !== "done" && !original;
    return neverMade ? NOTHING_TO_DO : { left: "now lies behind a link", conflict: true };
  }
  if (inPlace) return planInPlace(run, intent, inPlace);

  const present = files.look(path);
  const isAsLeft = async () =>
    after === "unknown" || (after !== undefined && await matches(files, path, after, env));
  if (before && !original) {
    // The backup is made first and moved back last, so the change is not in effect.
    const backupLost = past.status === "done" && past.reverted.size === 0 &&
      present?.inode !== before.inode && present?.modified !== before.modified && await isAsLeft();
    return backupLost ? { left: "has no backup any more", conflict: true } : NOTHING_TO_DO;
  }

  const restore: Put = { kind: "replica", from: backup, move: true };
  if (!present) return original ? by(run, intent, restore, original) : NOTHING_TO_DO;
  const madeFolder = after !== "unknown" && after?.kind === "folder" && present.kind === "folder";
  if (madeFolder && files.list(path).length > 0 && !(force && original)) {
    return { left: "is not empty", conflict: original !== undefined };
  }
  if (!await isAsLeft()) {
    if (original && await matches(files, path, original, env)) return NOTHING_TO_DO;
    if (!force) return CHANGED;
  }
  if (original) return by(run, intent, restore, original);
  return by(run, intent, { kind: madeFolder ? "no folder" : "nothing" });
}

function planInPlace(run: Run, intent: Intent, old: Snapshot): UndoPlan {
  const { system: { files }, env } = run;
  const { path, after } = intent;
  const present = files.look(path);
  const made = after === "unknown" ? undefined : after;
  if (old.kind === "clone" && made?.kind === "clone") {
    const commit = present && head(path, env);
    if (commit === old.commit) return NOTHING_TO_DO;
    if (commit !== made.commit || hasEdits(path, env)) return CHANGED;
    return by(run, intent, { kind: "commit", from: commit, to: old.commit }, old);
  }
  if (old.kind !== "folder" || old.mode === undefined) return NOTHING_TO_DO;
  if (made === undefined) {
    if (!present) return by(run, intent, { kind: "folder", mode: old.mode }, old);
    return present.kind === "folder" ? NOTHING_TO_DO : CHANGED;
  }
  if (present?.mode === old.mode) return NOTHING_TO_DO;
  const asLeft = present?.kind === "folder" && made.kind === "folder" && present.mode === made.mode;
  return asLeft ? by(run, intent, { kind: "mode", mode: old.mode }, old) : CHANGED;
}

/** The operation, after those that bring back any folder that has since gone from above it. */
function by({ system: { files } }: Run, intent: Intent, put: Put, after?: Snapshot): UndoPlan {
  const { path, rule, sudo, ownership } = intent;
  const operations: Operation[] = [{
    path,
    rule,
    sudo,
    put,
    after,
    ownership,
    before: files.look(path),
  }];
  for (let folder = dirname(path); !files.isFolder(folder); folder = dirname(folder)) {
    if (files.look(folder)) return { left: "no longer has a folder to be in", conflict: true };
    operations.unshift({
      path: folder,
      rule,
      sudo,
      put: { kind: "folder" },
      after: { kind: "folder" },
    });
  }
  return { operations };
}
