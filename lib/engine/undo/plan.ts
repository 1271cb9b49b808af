// Works out how to take back one journalled intent. A killed run, or a killed undo, may have
// stopped anywhere, so this goes by what is on the disk and not by how far the journal got.

import { child, dirname } from "../../base/paths.ts";
import { isDenied } from "../../model/os_error.ts";
import { type Intent, stopTimeFile } from "../../state/journal.ts";
import type { PastRun } from "../../state/past_run.ts";
import type { Snapshot } from "../../state/snapshot.ts";
import { checkNoMount, describeMount } from "../../system/fs/mounts.ts";
import type { Operation, Put } from "../../system/fs/operation.ts";
import { matches, snapshotEvenIfUnreadable } from "../../system/fs/snapshots.ts";
import type { View } from "../../system/fs/view.ts";
import { hasEdits, head } from "../../system/git/clone.ts";
import type { Run } from "../context/run.ts";

/** One change that a past run made. */
export interface PastChange {
  readonly past: PastRun;
  readonly index: number;
  readonly intent: Intent;
}

/** Any operations will do, so a change to part of a file can be undone by writing the file anew. */
export type UndoPlan =
  | { readonly operations: readonly Operation[] }
  /** Why the path must stay as it is. Without `conflict`, nothing is the worse for that. */
  | { readonly left: string; readonly conflict: boolean };

const NOTHING_TO_DO: UndoPlan = { operations: [] };
const CHANGED: UndoPlan = { left: "has been changed since", conflict: true };
const CHANGED_AFTER_STOP: UndoPlan = {
  left: "may have been changed since the run was stopped",
  conflict: true,
};

/** Each kind of change has a planner of its own. This picks it, once the path is known to be sound. */
export async function planUndo(run: Run, change: PastChange, force: boolean): Promise<UndoPlan> {
  const { files } = run.system;
  const { past, index, intent } = change;
  const { path, before, inPlace } = intent;
  const backup = past.journal.backup(index, path);
  if (files.place(path).via.length > 0) {
    const neverMade = past.status !== "done" && !(before && files.look(backup));
    return neverMade
      ? NOTHING_TO_DO
      : { left: "is in a folder that has since become a link", conflict: true };
  }
  return inPlace ? planInPlace(run, intent, inPlace) : await planWhole(run, change, backup, force);
}

/** For a change that made, replaced or removed all that is at its path. */
async function planWhole(
  run: Run,
  change: PastChange,
  backup: string,
  force: boolean,
): Promise<UndoPlan> {
  const { system: { files }, show, protectedPaths } = run;
  const { past, intent } = change;
  const { path, before, after } = intent;
  const original = before && await snapshotEvenIfUnreadable(files, backup);
  const present = files.look(path);
  if (before && !original) {
    // The backup is made first and moved back last, so the change is not in effect.
    const backupLost = past.status === "done" && past.reverted.size === 0 &&
      present?.inode !== before.inode && present?.modified !== before.modified &&
      await isAsLeft(run, change);
    return backupLost ? { left: "has no backup any more", conflict: true } : NOTHING_TO_DO;
  }
  if (before?.kind === "folder") checkNoMount(files, backup, "move", show);

  const restore: Put = { kind: "replica", from: backup, move: true, restores: true };
  if (!present) return original ? by(run, intent, restore, original) : NOTHING_TO_DO;
  const madeFolder = after !== "unknown" && after?.kind === "folder" && present.kind === "folder";
  const mount = protectedPaths.mountIn(path);
  if (mount && madeFolder && !original) {
    return { left: `is in use: ${describeMount(mount, show)}`, conflict: false };
  }
  protectedPaths.checkMounts(path, original ? "replace" : "remove");
  if (madeFolder && files.list(path).length > 0 && !(force && original)) {
    return { left: "is not empty", conflict: original !== undefined };
  }
  if (!await isAsLeft(run, change)) {
    if (original && await isSeenToMatch(run, intent, original)) return NOTHING_TO_DO;
    if (intent.parts && present.kind === "file") {
      const { planParts } = await import("./plan_parts.ts");
      const plan = await planParts(run, intent, intent.parts, backup, force);
      if (!plan) return NOTHING_TO_DO;
      return "left" in plan ? { ...plan, conflict: true } : by(run, intent, plan.put, plan.after);
    }
    if (!force) return after === "unknown" ? CHANGED_AFTER_STOP : CHANGED;
  }
  if (original) return by(run, intent, restore, original);
  return by(run, intent, { kind: madeFolder ? "no folder" : "nothing" });
}

async function isAsLeft(run: Run, { past, intent }: PastChange): Promise<boolean> {
  const { files } = run.system;
  const { path, after } = intent;
  if (after !== "unknown") return after !== undefined && await isSeenToMatch(run, intent, after);
  // The run stopped while a script was at work here. What is newer than that may be a person's.
  const stopped = files.look(stopTimeFile(past.journal))?.modified;
  return stopped !== undefined && lastModified(files, path) <= stopped;
}

/** A file that cannot be read may have been changed. With sudo, the caller reads it as root. */
async function isSeenToMatch(run: Run, intent: Intent, expected: Snapshot): Promise<boolean> {
  try {
    return await matches(run.system.files, intent.path, expected, run.env);
  } catch (error) {
    if (intent.sudo || !isDenied(error)) throw error;
    return false;
  }
}

function lastModified(files: View, path: string): number {
  const entry = files.look(path);
  return (entry?.kind === "folder" ? files.list(path) : []).reduce(
    (latest, name) => Math.max(latest, lastModified(files, child(path, name))),
    entry?.modified ?? 0,
  );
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
    if (!present) {
      return by(run, intent, { kind: "folder", mode: old.mode, owner: intent.before }, old);
    }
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
    if (files.look(folder)) {
      return { left: "was in a folder that no longer exists", conflict: true };
    }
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
