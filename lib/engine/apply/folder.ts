// Folders and their modes.

import { isReadOnly } from "../../base/modes.ts";
import type { FolderChange } from "../../model/change.ts";
import { sameMode } from "../../system/fs/disk.ts";
import type { RecipeContext } from "../context/recipe_context.ts";
import { claimDestination, isAbandonedLink, privateModeBehind } from "./destination.ts";
import { install, showDiff } from "./install.ts";
import { stage } from "./stage.ts";

export async function applyFolder(context: RecipeContext, change: FolderChange): Promise<void> {
  const { run, output } = context;
  const { files } = run.system;
  const { mode } = change;
  const destination = await claimDestination(context, change, mode?.toString());
  const { path } = destination;
  const record = { made: { kind: "folder", mode } } as const;
  await run.pathLocks.holding(path, async () => {
    run.system.assumeFolder(path);
    if (!files.isFolder(path) || await isAbandonedLink(run, path, true)) {
      return await install(context, destination, {
        put: { kind: "folder", mode: mode ?? privateModeBehind(files, path) },
        record,
        action: "mkdir",
      });
    }
    // A folder that was already there is not dmk's to prune. If its rule makes it read-only, it is
    // recorded as found, which lets dmk make it writable for its own changes.
    const real = files.resolve(path);
    const known = run.owners.record(real);
    const isKnown = known?.made.kind === "folder";
    const owned = isKnown || (mode !== undefined && isReadOnly(mode));
    const kept = { ...record, found: isKnown ? known.found : true };
    const before = files.look(real)!;
    if (mode === undefined || sameMode(before.mode, mode)) {
      return owned ? run.owners.retain(real, output.rule, kept) : undefined;
    }
    if (change.sudo && !run.system.dry) await run.superuser.authenticate(output);
    const wanted = { put: { kind: "mode", mode }, record: kept, action: "chmod" } as const;
    await showDiff(context, real, wanted);
    stage(context, real, { ...wanted, before }, { ...change, owned });
  });
}
