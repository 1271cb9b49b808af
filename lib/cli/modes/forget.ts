// `--forget PATH...`

import { forget } from "../../app/forget/mod.ts";
import { Problem } from "../../model/problem.ts";
import type { Invocation } from "../invocation.ts";
import { withWorkspace } from "../with_workspace.ts";

export async function run(invocation: Invocation): Promise<number> {
  const paths = invocation.targets;
  if (paths.length === 0) throw new Problem("`--forget` needs a path: `--forget PATH...`");
  const options = { ...invocation, targets: [] };
  return (await withWorkspace(invocation, (workspace) => forget(workspace, paths, options)))
    .exitCode;
}
