// Finds the paths that have been edited in the home since dmk made them.

import { hasEditedParts } from "../../engine/apply/parts/records.ts";
import { ownedPaths } from "../../engine/context/saved_state.ts";
import type { Workspace } from "../../engine/context/workspace.ts";
import { Problem } from "../../model/problem.ts";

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
