// Folders, removals, and paths that are to stay as they are.

import type { FolderChange, PathChange } from "../../model/change.ts";
import { sameMode } from "../../system/fs/disk.ts";
import type { Site } from "../context/run.ts";
import { claimDestination, isAbandonedLink } from "./destination.ts";
import { install, showDiff } from "./install.ts";
import { stage } from "./stage.ts";

export async function applyFolder(site: Site, change: FolderChange): Promise<void> {
  const { run, voice } = site;
  const { files } = run.system;
  const { mode } = change;
  const destination = await claimDestination(site, change, "folder", mode?.toString());
  const { path } = destination;
  const deed = { made: { kind: "folder", mode } } as const;
  await run.pathLocks.holding(path, async () => {
    run.system.assumeFolder(path);
    if (!files.isFolder(path) || isAbandonedLink(site, path)) {
      return await install(site, destination, {
        put: { kind: "folder", mode },
        deed,
        action: "mkdir",
      });
    }
    // A folder that was already there is not dmk's to prune.
    const real = files.resolve(path);
    const owned = run.owners.record(real)?.made.kind === "folder";
    const before = files.look(real)!;
    if (mode === undefined || sameMode(before.mode, mode)) {
      return owned ? run.owners.retain(real, voice.rule, deed) : undefined;
    }
    if (change.sudo && !run.system.dry) await run.superuser.admit(voice);
    const wanted = { put: { kind: "mode", mode }, deed, action: "chmod" } as const;
    await showDiff(site, real, wanted);
    stage(site, real, { ...wanted, before }, { ...change, owned });
  });
}

/** A removal makes no claim: `.clean` may clear a dead link that a later step then makes anew. */
export async function applyRemove(site: Site, change: PathChange): Promise<void> {
  const { system: { files }, pathLocks, claims } = site.run;
  const place = files.place(change.path);
  await pathLocks.holding(place.path, async () => {
    const wantedElsewhere = site.run.graph.policy.claims === "exclusive" && claims.get(place.path);
    if (!files.look(place.path) || wantedElsewhere) return;
    await install(site, { ...place, change }, { put: { kind: "nothing" }, action: "remove" });
  });
}

export async function applyKeep(site: Site, change: PathChange): Promise<void> {
  const { owners, system } = site.run;
  const record = owners.record(system.files.place(change.path).path);
  const made = record?.memo !== undefined && record.made.kind === "file" ? record.made : undefined;
  const { path } = await claimDestination(
    site,
    change,
    "file",
    made && `${made.hash} ${made.mode}`,
  );
  if (record) owners.retain(path, site.voice.rule, record);
}
