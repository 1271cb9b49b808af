// Brings one path to what a step wants, by whichever operations that takes.

import type { Change, PathChange } from "../../model/change.ts";
import type { RecipeContext } from "../context/recipe_context.ts";
import { applyFragments } from "./concat.ts";
import { claimDestination } from "./destination.ts";
import { applyFile, applyReplica } from "./file.ts";
import { applyFolder } from "./folder.ts";
import { install } from "./install.ts";
import { applyLink } from "./link.ts";
import { isReplaceable } from "./replaceable.ts";

export function applyChange(context: RecipeContext, change: Change): Promise<void> {
  return change.sudo ? applyAsRoot(context, change) : dispatch(context, change);
}

async function applyAsRoot(context: RecipeContext, change: Change): Promise<void> {
  const { superuser, owners, system: { files, records } } = context.run;
  await superuser.reading(context.output, [change.path], () => dispatch(context, change));
  // A path that was right already needed no sudo, but pruning it will.
  const { path } = files.place(change.path);
  const record = owners.record(path);
  if (record && !record.sudo && !owners.belongsToAnother(record)) {
    records.own(path, { ...record, sudo: true });
  }
}

async function dispatch(context: RecipeContext, change: Change): Promise<void> {
  if (change.once && (change.kind === "file" || change.kind === "replica")) {
    return applyOnce(context, change);
  }
  switch (change.kind) {
    case "link":
      return applyLink(context, change);
    case "file":
      return applyFile(context, change);
    case "replica":
      return applyReplica(context, change);
    case "folder":
      return applyFolder(context, change);
    case "remove":
      return applyRemove(context, change);
    case "keep":
      return applyKeep(context, change);
    case "fragments":
      return applyFragments(context, change);
    case "part":
      return (await import("./parts/apply.ts")).applyPart(context, change);
    case "download":
      return (await import("./remote/download.ts")).applyDownload(context, change);
    case "archive":
      return (await import("./archive/unpack.ts")).applyArchive(context, change);
    case "absent":
      return (await import("./absent.ts")).applyAbsent(context, change);
    case "exact":
      return (await import("./absent.ts")).applyExact(context, change);
    case "clone":
      return (await import("./remote/clone.ts")).applyClone(context, change);
  }
}

async function applyOnce(context: RecipeContext, change: Change): Promise<void> {
  const { system: { files, records }, owners, claims, graph } = context.run;
  const { path } = await claimDestination(context, change);
  const record = owners.record(path);
  // What another step of dmk's left there, untouched, is no seed of the user's.
  const isLeftover = record !== undefined && graph.pruning !== undefined && !record.found &&
    claims.get(path)?.what === undefined &&
    (await owners.status(path) === "own" || await isReplaceable(context.run, path));
  if (isLeftover || !files.look(path)) {
    await dispatch(context, { ...change, once: false, owned: false });
    if (isLeftover && !context.status.checkingOnly) records.own(path, undefined);
  } else if (record) owners.retain(path, context.output.rule, record);
}

/** A removal makes no claim: `.clean` may clear a dead link that a later step then makes anew. */
async function applyRemove(context: RecipeContext, change: PathChange): Promise<void> {
  const { system: { files }, pathLocks, claims } = context.run;
  const place = files.place(change.path);
  await pathLocks.holding(place.path, async () => {
    const wantedElsewhere = context.run.graph.policy.claims === "exclusive" &&
      claims.get(place.path);
    if (!files.look(place.path) || wantedElsewhere) return;
    await install(context, { ...place, change }, { put: { kind: "nothing" }, action: "remove" });
  });
}

async function applyKeep(context: RecipeContext, change: PathChange): Promise<void> {
  const { owners, system } = context.run;
  const record = owners.record(system.files.place(change.path).path);
  const made = record?.memo !== undefined && record.made.kind === "file" ? record.made : undefined;
  const { path } = await claimDestination(
    context,
    change,
    made && `${made.hash} ${made.mode}`,
  );
  if (record) owners.retain(path, context.output.rule, record);
}
