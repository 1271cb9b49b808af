// Clears the way for something that is not yet at its destination, and stages it.

import { octal } from "../../base/modes.ts";
import { dirname, isAbsolute } from "../../base/paths.ts";
import type { Placement } from "../../model/change.ts";
import { Missing, Problem } from "../../model/problem.ts";
import type { RecipeContext } from "../context/recipe_context.ts";
import { type Equivalence, mayDisplace } from "./conflict.ts";
import type { Destination } from "./destination.ts";
import { learnSecrets } from "./learn_secrets.ts";
import { giveModeIfNew, occupantOf, vacate } from "./own_folders.ts";
import { stage, type Wanted } from "./stage.ts";

/** Callers that may race for one path hold its lock. */
export async function install(
  context: RecipeContext,
  destination: Destination,
  wanted: Wanted,
  isEquivalent?: Equivalence,
): Promise<void> {
  const { run: { system, protectedPaths, superuser }, output } = context;
  const { path, change } = destination;
  let before = system.files.look(path);
  const occupant = before?.kind === "folder" && occupantOf(context.run, path);
  if (occupant) {
    if (context.status.checkingOnly) return;
    await vacate(context.run, path, occupant);
    before = undefined;
  }
  const source = wanted.source && isAbsolute(wanted.source) ? wanted.source : undefined;
  if (!before && wanted.put.kind === "folder") protectedPaths.checkNewFolder(path);
  else protectedPaths.check(path, source, before !== undefined);
  if (before) protectedPaths.checkMounts(path, wanted.record ? "replace" : "remove");

  if (change.adopt) {
    const { adoptEdit } = await import("./adopt.ts");
    return await adoptEdit(context, destination, wanted, change.adopt === "replace");
  }
  const displaced = before &&
    (wanted.displaced ?? await mayDisplace(context, destination, before, wanted, isEquivalent));
  if (displaced === "kept") return;
  if (change.sudo && !system.dry) await superuser.authenticate(output);
  if (!before && !await makeFolder(context, dirname(path), change)) return;
  if (!change.bookkeeping) await showDiff(context, path, { ...wanted, displaced });
  stage(context, path, { ...wanted, before, displaced }, change);
}

export async function showDiff(
  context: RecipeContext,
  path: string,
  wanted: Wanted,
): Promise<void> {
  const { run, output, status } = context;
  if (run.options.compare !== "diff") return;
  const showsUsersText = run.system.files.look(path)?.kind === "file" &&
    wanted.put.kind !== "mode" && (wanted.displaced !== "own" || wanted.record?.shared);
  if (showsUsersText) await learnSecrets(run.graph, status);
  const text = (await import("./diff.ts")).diff(run, path, wanted);
  if (text) output.emit({ type: "diff", rule: output.rule, path: run.logicalPath(path), text });
}

/** Makes the resolved `path` a folder, to hold something. False if the user chose not to. */
export async function makeFolder(
  context: RecipeContext,
  path: string,
  placement: Placement,
): Promise<boolean> {
  const { system, pathLocks, protectedPaths, show } = context.run;
  const { files } = system;
  if (files.isFolder(path) || system.assumeFolder(path)) {
    giveModeIfNew(context, path, placement);
    return true;
  }
  if (placement.parents === false) throw new Missing(`the folder ${show(path)} does not exist`);
  return await pathLocks.holding(path, async () => {
    if (files.isFolder(path)) return true;
    // Whatever may replace the file itself says nothing about what stands in for its folder.
    const displace = placement.displace === "nothing" ? "nothing" : "own";
    const { sudo, dirMode, bookkeeping } = placement;
    if (dirMode !== undefined && (dirMode & 0o100) === 0 && !sudo && Deno.uid()) {
      throw new Problem(`with the mode ${octal(dirMode)}, not even you could enter ${show(path)}`, {
        hint: `a folder needs execute permission for its owner, as in ${octal(dirMode | 0o500)}`,
      });
    }
    const change = { path, sudo, dirMode, bookkeeping, displace } as const;
    if (files.look(path)) protectedPaths.checkParent(path);
    await install(context, { path, via: [], change }, {
      put: { kind: "folder", mode: dirMode },
      record: { made: { kind: "folder" }, parent: true },
      action: "mkdir",
    });
    return files.isFolder(path);
  });
}
