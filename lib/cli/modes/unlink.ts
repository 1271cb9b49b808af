// `--unlink`

import { loadProject } from "../../app/project.ts";
import { unlink } from "../../engine/remove/unlink.ts";
import type { Invocation } from "../invocation.ts";
import { withWorkspace } from "../with_workspace.ts";

export async function run(invocation: Invocation): Promise<number> {
  const { exitCode } = await withWorkspace(invocation, async (workspace) => {
    const project = await loadProject(workspace, invocation);
    await unlink(workspace, await project.graph(), invocation.targets.length === 0);
  });
  return exitCode;
}
