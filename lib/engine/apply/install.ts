// Clears the way for something that is not yet at its destination, and stages it.

import type { Placement } from "../../model/change.ts";
import { after, type Eventually } from "../../base/eventually.ts";
import type { Entry } from "../../model/files.ts";
import { dirname, isAbsolute } from "../../base/paths.ts";
import { Missing } from "../../model/problem.ts";
import type { Site } from "../context/run.ts";
import { type Equivalence, mayDisplace } from "./conflict.ts";
import type { Destination } from "./destination.ts";
import { stage, type Wanted } from "./stage.ts";

/** Callers that may race for one path hold its lock. */
export function install(
  site: Site,
  destination: Destination,
  wanted: Wanted,
  isEquivalent?: Equivalence,
): Eventually<void> {
  const { system: { files }, offLimits, options } = site.run;
  const { path, change } = destination;
  const before = files.look(path);
  const source = wanted.source && isAbsolute(wanted.source) ? wanted.source : undefined;
  if (!before && wanted.put.kind === "folder") offLimits.checkNewFolder(path);
  else offLimits.check(path, source, before !== undefined);
  if (before || change.sudo || options.survey === "diff") {
    return negotiate(site, destination, wanted, before, isEquivalent);
  }
  return after(makeFolder(site, dirname(path), change), (isMade) => {
    if (isMade) stage(site, path, wanted, change);
  });
}

/** The long way, which may ask a question or for a password, or show a diff. */
async function negotiate(
  site: Site,
  destination: Destination,
  wanted: Wanted,
  before: Entry | undefined,
  isEquivalent?: Equivalence,
): Promise<void> {
  const { run, voice } = site;
  const { path, change } = destination;
  const displaced = before && await mayDisplace(site, destination, before, wanted, isEquivalent);
  if (displaced === "kept") return;
  if (change.sudo && !run.system.dry) await run.superuser.admit(voice);
  if (!before && !await makeFolder(site, dirname(path), change)) return;
  if (!change.bookkeeping) await showDiff(site, path, wanted);
  stage(site, path, { ...wanted, before, displaced }, change);
}

export async function showDiff(site: Site, path: string, wanted: Wanted): Promise<void> {
  const { run, voice } = site;
  if (run.options.survey !== "diff") return;
  const text = (await import("./diff.ts")).diff(run, path, wanted);
  if (text) voice.emit({ type: "diff", rule: voice.rule, path: run.familiar(path), text });
}

/** Makes the resolved `path` a folder, to hold something. False if the user chose not to. */
export function makeFolder(site: Site, path: string, placement: Placement): Eventually<boolean> {
  const { system, pathLocks, offLimits, show } = site.run;
  const { files } = system;
  if (files.isFolder(path) || system.assumeFolder(path)) return true;
  if (placement.parents === false) throw new Missing(`the folder ${show(path)} does not exist`);
  return pathLocks.holding(path, () => {
    if (files.isFolder(path)) return true;
    // Whatever may replace the file itself says nothing about what stands in for its folder.
    const displace = placement.displace === "nothing" ? "nothing" : "own";
    const { sudo, dirMode, bookkeeping } = placement;
    const change = { path, sudo, dirMode, bookkeeping, displace } as const;
    if (files.look(path)) offLimits.checkParent(path);
    const installed = install(site, { path, via: [], change }, {
      put: { kind: "folder", mode: dirMode },
      deed: { made: { kind: "folder" }, parent: true },
      action: "mkdir",
    });
    return after(installed, () => files.isFolder(path));
  });
}
