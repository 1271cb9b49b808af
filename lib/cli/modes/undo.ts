// `--undo [PATH...]`

import { pathNamed } from "../../app/inventory.ts";
import { undo } from "../../engine/undo/undo.ts";
import { undoPaths } from "../../engine/undo/undo_paths.ts";
import type { Invocation } from "../invocation.ts";
import { withWorkspace } from "../with_workspace.ts";

export async function run(invocation: Invocation): Promise<number> {
  const { targets, force = false } = invocation;
  const { exitCode } = await withWorkspace(invocation, (workspace) => {
    const paths = targets.map((name) => pathNamed(workspace, name));
    return paths.length > 0 ? undoPaths(workspace, paths, force) : undo(workspace, force);
  }, { style: "undo" });
  return exitCode;
}
