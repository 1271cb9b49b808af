// No mode: build the targets.

import { loadProject } from "../../app/project.ts";
import { buildGraph } from "../../engine/build.ts";
import { conduct } from "../with_workspace.ts";
import type { Invocation } from "../invocation.ts";

export async function run(invocation: Invocation): Promise<number> {
  const { exitCode } = await conduct(invocation, async (workspace) => {
    const project = await loadProject(workspace, invocation);
    await buildGraph(workspace, await project.graph(), invocation);
  });
  return exitCode;
}
