// Clears the way for something that is not yet at its destination, and stages it.

import type { Placement } from "../../graph/change.ts";
import { dirname, isAbsolute } from "../../graph/paths.ts";
import { Missing } from "../../graph/problem.ts";
import type { Site } from "../run.ts";
import { type Equivalence, mayDisplace } from "./conflict.ts";
import type { Destination } from "./destination.ts";
import { stage, type Wanted } from "./stage.ts";

/** Callers that may race for one path hold its lock. */
export async function install(
  site: Site,
  destination: Destination,
  wanted: Wanted,
  isEquivalent?: Equivalence,
): Promise<void> {
  const { run, voice } = site;
  const { path, change } = destination;
  const before = run.system.files.look(path);
  const source = wanted.source && isAbsolute(wanted.source) ? wanted.source : undefined;
  run.offLimits.check(path, source, before !== undefined);

  const displaced = before && await mayDisplace(site, destination, before, wanted, isEquivalent);
  if (displaced === "kept") return;
  if (change.sudo && !run.system.dry) await run.superuser.admit(voice);
  if (!before && !await makeFolder(site, dirname(path), change)) return;
  if (!change.bookkeeping) await showDiff(site, path, wanted);
  stage(site, { ...wanted, path, before, displaced }, change);
}

export async function showDiff(site: Site, path: string, wanted: Wanted): Promise<void> {
  const { run, voice } = site;
  if (run.options.survey !== "diff") return;
  const text = (await import("./diff.ts")).diff(run, path, wanted);
  if (text) voice.emit({ type: "diff", rule: voice.rule, path: run.familiar(path), text });
}

/** Makes the resolved `path` a folder, to hold something. False if the user chose not to. */
export async function makeFolder(site: Site, path: string, placement: Placement): Promise<boolean> {
  const { system: { files }, pathLocks, offLimits, show } = site.run;
  if (files.isFolder(path)) return true;
  if (placement.parents === false) throw new Missing(`the folder ${show(path)} does not exist`);
  return await pathLocks.holding(path, async () => {
    if (files.isFolder(path)) return true;
    // Whatever may replace the file itself says nothing about what stands in for its folder.
    const displace = placement.displace === "nothing" ? "nothing" : "own";
    const { sudo, dirMode, bookkeeping } = placement;
    const change = { path, sudo, dirMode, bookkeeping, displace } as const;
    if (files.look(path)) offLimits.checkParent(path);
    await install(site, { path, via: [], change }, {
      put: { kind: "folder", mode: dirMode },
      deed: { made: { kind: "folder" }, parent: true },
      action: "mkdir",
    });
    return files.isFolder(path);
  });
}
