// Takes snapshots of paths, and tells whether a path still matches one.

import { fingerprint } from "../../base/fingerprint.ts";
import { child } from "../../base/paths.ts";
import { isDenied } from "../../model/os_error.ts";
import type { Snapshot } from "../../state/snapshot.ts";
import { hasLocalWork, head } from "../git/clone.ts";
import { sameMode } from "./disk.ts";
import type { View } from "./view.ts";

export async function snapshot(files: View, path: string): Promise<Snapshot | undefined> {
  const entry = files.look(path);
  switch (entry?.kind) {
    case undefined:
      return undefined;
    case "link":
      return { kind: "link", target: files.linkTarget(path)! };
    case "file":
      return { kind: "file", hash: await files.digest(path), mode: entry.mode };
    case "folder":
    case "other":
      return treeSnapshot(files, path);
  }
}

/** The same, but a file that cannot be read is known by its size and time. */
export async function snapshotEvenIfUnreadable(
  files: View,
  path: string,
): Promise<Snapshot | undefined> {
  try {
    return await snapshot(files, path);
  } catch (error) {
    if (!isDenied(error)) throw error;
    return treeSnapshot(files, path);
  }
}

/** A snapshot that reads no file's content. */
function treeSnapshot(files: View, path: string): Snapshot {
  return { kind: "tree", stamp: fingerprint(describeTree(files, path)) };
}

export async function matches(
  files: View,
  path: string,
  expected: Snapshot,
  env: Readonly<Record<string, string>>,
): Promise<boolean> {
  const entry = files.look(path);
  switch (expected.kind) {
    case "link":
      return files.linkTarget(path) === expected.target;
    case "file":
      return entry?.kind === "file" && sameMode(entry.mode, expected.mode) &&
        (expected.hash === "" || await files.digest(path) === expected.hash);
    case "folder":
      return entry?.kind === "folder";
    case "tree":
      return entry !== undefined && fingerprint(describeTree(files, path)) === expected.stamp;
    case "clone":
      return matchesClone(files, path, expected.commit, env);
  }
}

/** New files are no change to a clone if they are `spared`, or if their removal is staged. */
export function matchesClone(
  files: View,
  path: string,
  commit: string,
  env: Readonly<Record<string, string>>,
  spared: ReadonlySet<string> = new Set(),
): boolean {
  // A name that is not UTF-8 cannot be looked up, and is there all the same.
  const counts = (path: string) =>
    !spared.has(path) && (files.has(path) || path.includes("\uFFFD"));
  return files.look(path)?.kind === "folder" && (head(path, env) ?? "") === commit &&
    !hasLocalWork(path, env, counts);
}

function* describeTree(files: View, path: string): Generator<string> {
  const entry = files.look(path);
  if (entry?.kind !== "folder") {
    yield files.linkTarget(path) ?? `${entry?.kind} ${entry?.size} ${entry?.modified}`;
    return;
  }
  try {
    for (const name of files.list(path)) {
      // Even `git status` rewrites the index, and that is no change to the tree.
      if (name === "index" && path.endsWith(".git")) continue;
      yield name;
      yield* describeTree(files, child(path, name));
    }
  } catch (error) {
    if (!isDenied(error)) throw error;
    yield `unreadable ${entry.modified}`;
  }
  yield "/";
}
