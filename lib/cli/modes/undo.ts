// `--undo`

import { undo } from "../../engine/undo/undo.ts";
import { Problem } from "../../model/problem.ts";
import type { Invocation } from "../invocation.ts";
import { withWorkspace } from "../with_workspace.ts";

export async function run(invocation: Invocation): Promise<number> {
  if (invocation.targets.length > 0) {
    throw new Problem("`--undo` takes back a whole run, and takes no target", {
      hint: `to remove what one target made, use \`dmk --unlink ${invocation.targets[0]}\``,
    });
  }
  const force = invocation.force ?? false;
  return (await withWorkspace(invocation, (workspace) => undo(workspace, force), { style: "undo" }))
    .exitCode;
}
