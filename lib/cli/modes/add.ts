// `--add TARGET` and `--remove TARGET`: change what this machine builds, then build it.

import { findRuleFile, load, requestFor } from "../../app/project.ts";
import { buildGraph } from "../../engine/build.ts";
import type { Invocation } from "../invocation.ts";
import { withWorkspace } from "../with_workspace.ts";

export async function run(invocation: Invocation): Promise<number> {
  const add = invocation.given.get("add") ?? [];
  const remove = invocation.given.get("remove") ?? [];
  const { exitCode } = await withWorkspace(invocation, async (workspace) => {
    const request = requestFor(workspace, findRuleFile(workspace, invocation.file), invocation);
    const project = await load({ ...request, amendment: { add, remove } });
    await buildGraph(workspace, await project.graph(), invocation);
  });
  return exitCode;
}
