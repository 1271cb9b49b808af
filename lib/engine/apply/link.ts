// Symbolic and hard links.

import type { LinkChange } from "../../model/change.ts";
import { after, type Eventually } from "../../base/eventually.ts";
import { dirname, relative } from "../../base/paths.ts";
import { Missing, Problem } from "../../model/problem.ts";
import type { View } from "../../system/fs/view.ts";
import type { Site } from "../context/run.ts";
import { claimDestination, type Destination } from "./destination.ts";
import { install } from "./install.ts";

/** Only Windows has to be told whether a link is to a folder. */
const LINKS_HAVE_KINDS = Deno.build.os === "windows";

export function applyLink(site: Site, change: LinkChange): Eventually<void> {
  const { run, recipe } = site;
  const { source } = change;
  if (run.options.noLinks) return;
  if (!change.dangling && !run.system.files.has(source) && !recipe.unsure) {
    throw new Missing(`the source ${run.show(source)} does not exist`);
  }
  if (change.hard) return applyHardLink(site, change);
  const what = change.relative ? `relative ${source}` : source;
  return after(
    claimDestination(site, change, "link", what),
    (destination) => applySymbolicLink(site, change, destination),
  );
}

function applySymbolicLink(
  site: Site,
  change: LinkChange,
  destination: Destination,
): Eventually<void> {
  const { run, voice } = site;
  const { files } = run.system;
  const { source } = change;
  const { path } = destination;
  // The kernel starts from the link's real folder, so both ends are resolved.
  const target = change.text ??
    (change.relative ? relative(dirname(path), files.place(source).path) || "." : source);
  const deed = { made: { kind: "link", target } } as const;
  if (files.linkTarget(path) === target) {
    return change.owned === false ? undefined : run.owners.retain(path, voice.rule, deed);
  }

  run.owners.noticeMove(path, (moved) => moved === source);
  const toFolder = LINKS_HAVE_KINDS && files.follow(source)?.kind === "folder";
  const wanted = { put: { kind: "link", target, toFolder }, deed, action: "link", source } as const;
  const waits = run.pathLocks.isHeld(path);
  return run.pathLocks.holding(path, () => {
    if (waits && files.linkTarget(path) === target) return;
    return install(site, destination, wanted, () => standsFor(files, path, source));
  });
}

async function applyHardLink(site: Site, change: LinkChange): Promise<void> {
  const { run, voice } = site;
  const { files } = run.system;
  const source = files.resolve(change.source);
  const hash = await files.digest(source).catch((error) => {
    if (files.isFolder(source)) {
      throw new Problem(`cannot make a hard link to the folder ${run.show(source)}`);
    }
    throw error;
  });
  const origin = files.look(source)!;
  const deed = { made: { kind: "file", hash, mode: origin.mode }, source } as const;
  const destination = await claimDestination(site, change, "file", `hard ${source}`);
  const { path } = destination;
  await run.pathLocks.holding(path, async () => {
    const present = files.look(path);
    if (present?.inode === origin.inode && present.device === origin.device) {
      // The source itself must never be recorded, or pruning would take it.
      if (path !== source) run.owners.retain(path, voice.rule, deed);
      return;
    }
    const wanted = { put: { kind: "hard link", source }, deed, action: "link", source } as const;
    await install(site, destination, wanted, () => standsFor(files, path, source));
  });
}

/** Whether `path` is another link to `source`, or a file with its bytes. */
export async function standsFor(files: View, path: string, source: string): Promise<boolean> {
  const [present, origin] = [files.look(path), files.follow(source)];
  if (present?.kind === "link") return files.resolve(path) === files.resolve(source);
  return present?.kind === "file" && origin?.kind === "file" && present.size === origin.size &&
    await files.digest(path) === await files.digest(source);
}
