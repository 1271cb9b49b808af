// `--add TARGET` and `--remove TARGET`: change what this machine builds, then build it.

import { findRuleFile, load, requestFor } from "../../app/project.ts";
import { buildGraph } from "../../engine/build.ts";
import { Problem } from "../../model/problem.ts";
import type { Invocation } from "../invocation.ts";
import { forPaths } from "../mistaken_targets.ts";
import { withWorkspace } from "../with_workspace.ts";

export async function run(invocation: Invocation): Promise<number> {
  const add = invocation.given.get("add") ?? [];
  const remove = invocation.given.get("remove") ?? [];
  const { exitCode } = await withWorkspace(invocation, async (workspace) => {
    const request = requestFor(workspace, findRuleFile(workspace, invocation.file), invocation);
    const project = await load({ ...request, amendment: { add, remove } });
    const graph = await project.graph().catch((error) => {
      const [mode, operands] = add.length > 0 ? ["--add", add] : ["--remove", remove];
      const named = [...operands, ...invocation.targets];
      const hint = forPaths(workspace, mode, named, project.targets, invocation.dryRun);
      if (!hint || !(error instanceof Problem) || error.details.span) throw error;
      throw new Problem(`\`${mode}\` takes a target, and \`${named[0]}\` is a file`, { hint });
    });
    await buildGraph(workspace, graph, invocation);
  });
  return exitCode;
}
