// Finds what has changed in the home since dmk built it: edited paths, and strays in exact folders.

import { shellPath } from "../../base/shell_text.ts";
import { findStrays } from "../../engine/apply/absent.ts";
import { hasEditedParts } from "../../engine/apply/parts/records.ts";
import { ownedPaths } from "../../engine/context/saved_state.ts";
import type { Workspace } from "../../engine/context/workspace.ts";
import { recipeContextFor } from "../../engine/recipe/reapply.ts";
import { Problem } from "../../model/problem.ts";
import type { Inventory } from "../inventory.ts";

/** The resolved paths of `file`'s rules at which an edited file, or a file for a link, stands. */
export async function editedPaths(workspace: Workspace, file: string): Promise<string[]> {
  const { files, state, warn } = workspace;
  state.recognize(file);
  const paths: string[] = [];
  for (const [path, { file: owner, made, was, parts }] of ownedPaths(workspace)) {
    const ownParts = parts?.filter((part) => part.file === file);
    if (!(ownParts?.length ?? owner === file) || (made.kind !== "file" && made.kind !== "link")) {
      continue;
    }
    try {
      const entry = files.look(path);
      if (!entry || entry.kind === "link" || files.place(path).path !== path) continue;
      if (ownParts) {
        if (entry.kind === "file" && await hasEditedParts(files, path, ownParts)) paths.push(path);
        continue;
      }
      const hash = entry.kind === "file" && made.kind === "file" && await files.digest(path);
      const isAsMade = [made, was]
        .some((it) => it?.kind === "file" && it.hash === hash && it.mode === entry.mode);
      if (!isAsMade) paths.push(path);
    } catch (error) {
      if (!(error instanceof Problem)) throw error;
      warn(error); // One of root's files may be closed to this user.
    }
  }
  return paths.sort();
}

/** A stray may as well be litter as work, so it is adopted only by name. */
export async function warnOfStrays(workspace: Workspace, inventory: Inventory): Promise<void> {
  const exact = inventory.declarations.flatMap(({ changes }) => changes)
    .filter((change) => change.kind === "exact");
  if (exact.length === 0) return;
  const context = recipeContextFor(workspace, inventory.graph);
  const { owners, show, system: { files } } = context.run;
  const strays = new Set<string>();
  for (const change of exact.filter(({ sudo }) => !sudo)) {
    try {
      if (!files.isFolder(change.path)) continue;
      for (const path of await findStrays(context, change)) strays.add(path);
    } catch (error) {
      if (!(error instanceof Problem)) throw error;
      workspace.warn(error);
    }
  }
  for (const path of strays) {
    if (await owners.status(path) === "own") continue; // Its source is gone.
    workspace.output.emit({
      type: "warning",
      message: `${show(path)} is a stray in an exact folder, and the next build removes it`,
      hint: `\`dmk --adopt ${shellPath(show(path))}\` takes it into the repository`,
      skipped: "path",
    });
  }
}
