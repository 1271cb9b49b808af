// `--unlink`

import { loadProject } from "../../app/project.ts";
import { unlink } from "../../engine/remove/unlink.ts";
import { conduct } from "../with_workspace.ts";
import type { Invocation } from "../invocation.ts";

export async function run(invocation: Invocation): Promise<number> {
  const { exitCode } = await conduct(invocation, async (workspace) => {
    const project = await loadProject(workspace, invocation);
    await unlink(workspace, await project.graph(), invocation.targets.length === 0);
  });
  return exitCode;
}
