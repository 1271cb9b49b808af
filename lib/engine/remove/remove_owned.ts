// Takes dmk's own paths out of the home, for pruning and for `--unlink`.

import { dirname } from "../../base/paths.ts";
import type { PartEdits } from "../../model/part.ts";
import type { Ownership } from "../../state/ownership.ts";
import { describeMount } from "../../system/fs/mounts.ts";
import { snapshotEvenIfUnreadable } from "../../system/fs/snapshots.ts";
import { applyBatch, type BatchItem } from "../apply/batch.ts";
import { joinFeeds } from "../apply/concat.ts";
import { showDiff } from "../apply/install.ts";
import { stage, type Wanted } from "../apply/stage.ts";
import type { RecipeContext } from "../context/recipe_context.ts";
import type { Run } from "../context/run.ts";

/**
 * A joined file that still has fragments in `paths` is rewritten from those, and a file with parts
 * keeps those that it has in `paths`. With `originals`, what dmk displaced comes back: it maps a path
 * to the backup that takes its place. Tells whether it succeeded.
 */
export async function removeOwned(
  run: Run,
  paths: ReadonlyMap<string, Ownership>,
  originals?: ReadonlyMap<string, string>,
): Promise<boolean> {
  const all = new Map(paths);
  for (const path of paths.keys()) {
    for (let folder = dirname(path); !all.has(folder); folder = dirname(folder)) {
      const record = run.owners.record(folder);
      if (!record?.parent || run.claims.get(folder)) break;
      all.set(folder, record);
    }
  }

  function item(path: string): BatchItem {
    const [record, original] = [all.get(path)!, originals?.get(path)];
    return {
      rule: record.rule,
      perform(context) {
        const work = () => removeOne(context, path, record, originals);
        if (!record.sudo) return work();
        return run.superuser.reading(context.output, [path, original ?? path], work);
      },
    };
  }
  // In reverse order of name, a folder comes after all that it holds.
  return await applyBatch(run, [...all.keys()].sort().reverse().map(item));
}

async function removeOne(
  context: RecipeContext,
  path: string,
  record: Ownership,
  originals: ReadonlyMap<string, string> | undefined,
): Promise<void> {
  const { run: { system, owners, show }, output } = context;
  const { files } = system;
  const { sudo } = record;
  const forget = () => system.records.own(path, undefined);
  // If a folder on the way has become a link, this name now means some other file.
  const before = files.place(path).path === path ? files.look(path) : undefined;
  if (!before || (record.parts && before.kind !== "file")) return forget();
  const original = originals?.get(path);
  if (record.parts) {
    const leaving = owners.record(path)!.parts!.filter((part) => !record.parts!.includes(part));
    const { removeParts } = await import("../apply/parts/remove.ts");
    const parts = await removeParts(context, path, leaving, { restore: originals !== undefined });
    return parts && await takeAway(context, path, record, original, parts);
  }
  const isFolder = record.made.kind === "folder";
  const mount = record.found ? undefined : context.run.protectedPaths.mountIn(path);
  if (mount) {
    // The record stays too, so that a run after the unmount finishes the job.
    const message = `${show(path)} stays, because ${describeMount(mount, show)}`;
    const hint = "unmount it, then run the command again";
    if (!record.parent) {
      output.emit({ type: "warning", rule: output.rule, message, hint, skipped: "path" });
    }
    return;
  }
  if (!await owners.isIntact(path, record)) {
    const message = `${show(path)} was changed after dmk made it, so it stays`;
    output.emit({ type: "warning", rule: output.rule, message, skipped: "path" });
    return record.feeds?.some(({ shares }) => shares.length > 0) ? undefined : forget();
  }

  const feeds = record.feeds?.filter(({ shares }) => shares.length > 0) ?? [];
  if (feeds.length > 0) {
    return void await joinFeeds(context, { path, via: [], change: { path, sudo } }, feeds);
  }
  if (record.found && !isFolder) return forget();
  if (isFolder && (record.found || files.list(path).length > 0)) {
    return record.parent ? undefined : system.records.own(path, { ...record, parent: true });
  }
  context.run.protectedPaths.check(path, undefined, true);
  if (isFolder) system.commit(); // It is empty only once its contents are really gone.
  if (isFolder && files.list(path).length > 0) return;
  await takeAway(context, path, record, original);
}

async function takeAway(
  context: RecipeContext,
  path: string,
  { sudo, made: { kind } }: Ownership,
  original: string | undefined,
  parts?: PartEdits,
): Promise<void> {
  const { run: { system, superuser }, output } = context;
  const { files } = system;
  const before = files.look(path)!;
  const made = original === undefined ? undefined : await snapshotEvenIfUnreadable(files, original);
  const wanted: Wanted = made
    ? {
      put: { kind: "replica", from: original, restores: true },
      record: { made },
      action: "restore",
    }
    : { put: { kind: kind === "folder" ? "no folder" : "nothing" }, action: "remove" };
  if (sudo && !system.dry) await superuser.authenticate(output);
  await showDiff(context, path, wanted);
  stage(context, path, { ...wanted, before, displaced: "own", parts }, { sudo, owned: false });
}
