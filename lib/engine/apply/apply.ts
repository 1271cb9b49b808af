// Brings one path to what a step wants, by whichever operations that takes.

import type { Change } from "../../model/change.ts";
import type { Eventually } from "../../base/eventually.ts";
import type { Site } from "../context/run.ts";
import { claimDestination, isAbandonedLink } from "./destination.ts";
import { applyFile, applyReplica } from "./file.ts";
import { applyLink } from "./link.ts";
import { applyFolder, applyKeep, applyRemove } from "./folder.ts";

export function applyChange(site: Site, change: Change): Eventually<void> {
  return change.sudo ? applyAsRoot(site, change) : dispatch(site, change);
}

async function applyAsRoot(site: Site, change: Change): Promise<void> {
  const { superuser, owners, system: { files, records } } = site.run;
  await superuser.reading(site.voice, [change.path], () => dispatch(site, change));
  // A path that was right already needed no sudo, but pruning it will.
  const { path } = files.place(change.path);
  const record = owners.record(path);
  if (record && !record.sudo && !owners.isRival(record)) {
    records.own(path, { ...record, sudo: true });
  }
}

function dispatch(site: Site, change: Change): Eventually<void> {
  if (change.once && (change.kind === "file" || change.kind === "replica")) {
    return seed(site, change);
  }
  switch (change.kind) {
    case "link":
      return applyLink(site, change);
    case "file":
      return applyFile(site, change);
    case "replica":
      return applyReplica(site, change);
    case "folder":
      return applyFolder(site, change);
    case "remove":
      return applyRemove(site, change);
    case "keep":
      return applyKeep(site, change);
    case "fragments":
      return import("./concat.ts").then((module) => module.applyFragments(site, change));
    case "download":
      return import("./download.ts").then((module) => module.applyDownload(site, change));
    case "clone":
      return import("./clone.ts").then((module) => module.applyClone(site, change));
  }
}

async function seed(site: Site, change: Change): Promise<void> {
  const { system: { files }, owners } = site.run;
  const { path } = await claimDestination(site, change, "file");
  if (!files.look(path) || isAbandonedLink(site, path)) {
    return await dispatch(site, { ...change, once: false, owned: false });
  }
  const record = owners.record(path);
  if (record) owners.retain(path, site.voice.rule, record);
}
