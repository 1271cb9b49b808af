// The repository's folder.

import { absolute, dirname } from "../../base/paths.ts";
import { rememberedFor } from "../../engine/context/saved_state.ts";
import type { Workspace } from "../../engine/context/workspace.ts";
import { findRuleFile } from "../project.ts";

/** The rules are not read, since one reason to go there is to mend them. */
export function repositoryFolder(workspace: Workspace, named: string | undefined): string {
  const file = findRuleFile(workspace, named);
  return absolute(dirname(file), rememberedFor(workspace, file)?.dotbot?.root ?? ".");
}
