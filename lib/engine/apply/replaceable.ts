// What may be replaced unasked although dmk has no record of owning all of it: the unchanged
// output of a file rule's scripts, a clone that other steps have put paths in, a folder of dmk's
// that a file manager has been in, and a file that holds nothing but dmk's blocks and keys.

import { basename, child, within } from "../../base/paths.ts";
import { FILE_MANAGER_NAMES } from "../../model/source_tree.ts";
import { pastRuns } from "../../state/past_run.ts";
import type { Snapshot } from "../../state/snapshot.ts";
import { matches, matchesClone } from "../../system/fs/snapshots.ts";
import type { Run } from "../context/run.ts";

export async function isReplaceable(run: Run, path: string): Promise<boolean> {
  const { owners, system: { files } } = run;
  if (!run.graph.pruning) return false;
  const record = owners.record(path);
  if (record?.parts?.every((part) => owners.isOurs(part))) {
    const { holdsOnlyParts } = await import("./parts/records.ts");
    return await holdsOnlyParts(files, path, record);
  }
  const made = record?.made;
  if (made?.kind === "clone") return await holdsOnlyOwn(run, path, made.commit);
  if (!isOwnFolder(run, path)) return await isScriptOutput(run, path);
  return await obstacleIn(run, path) === undefined;
}

/** If `folder` is dmk's, the first path at any depth in it that keeps it from being replaced. */
export async function obstacleIn(run: Run, folder: string): Promise<string | undefined> {
  if (!isOwnFolder(run, folder)) return undefined;
  for (const inner of run.system.files.list(folder).map((name) => child(folder, name))) {
    const isFileManagers = FILE_MANAGER_NAMES.includes(basename(inner));
    if (isFileManagers || await run.owners.status(inner) === "own") continue;
    if (!await isReplaceable(run, inner)) return await obstacleIn(run, inner) ?? inner;
  }
  return undefined;
}

function isOwnFolder({ owners, system: { files } }: Run, path: string): boolean {
  return owners.record(path)?.made.kind === "folder" && files.look(path)?.kind === "folder";
}

async function holdsOnlyOwn(run: Run, clone: string, commit: string): Promise<boolean> {
  const { owners, system: { files, records }, env } = run;
  const own = new Set<string>();
  for (const path of [...records.owned.keys()]) {
    if (path !== clone && within(clone, path) && await owners.status(path) === "own") own.add(path);
  }
  return own.size > 0 && matchesClone(files, clone, commit, env, own);
}

async function isScriptOutput(run: Run, path: string): Promise<boolean> {
  const { system: { files, records }, lookahead, env } = run;
  // Only a script's target has a recipe on record, so no journal is read for any other path.
  if (records.recipe(path) === undefined || lookahead.isTarget(path)) return false;
  const output = lastOutput(run, path);
  return output !== undefined && await matches(files, path, output, env);
}

/** What scripts last left at `path`, if the first of them found nothing there. */
function lastOutput({ workspace, graph }: Run, path: string): Snapshot | undefined {
  let output: Snapshot | undefined;
  for (const { intents, status, file } of pastRuns(workspace.state)) {
    if (status === "undone") continue;
    for (const intent of [...intents.values()].reverse()) {
      if (intent.path !== path) continue;
      if (file !== graph.file || intent.after === undefined) return undefined;
      if (intent.parts) return undefined; // The rest of the file may have been the user's.
      if (intent.after !== "unknown") output ??= intent.after;
      if (!intent.before) return intent.scripted ? output : undefined;
    }
  }
  return undefined;
}
