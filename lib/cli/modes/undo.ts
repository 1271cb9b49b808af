// `--undo`

import { undo } from "../../engine/undo/undo.ts";
import { Problem } from "../../model/problem.ts";
import { conduct } from "../with_workspace.ts";
import type { Invocation } from "../invocation.ts";

export async function run(invocation: Invocation): Promise<number> {
  if (invocation.targets.length > 0) {
    throw new Problem("`--undo` takes back a whole run, and takes no target", {
      hint: `to remove what one target made, use \`dmk --unlink ${invocation.targets[0]}\``,
    });
  }
  const force = invocation.force ?? false;
  return (await conduct(invocation, (workspace) => undo(workspace, force), { style: "undo" }))
    .exitCode;
}
