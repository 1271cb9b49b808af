// `--pull`: bring the repository up to date, then build.

import { findRuleFile, loadProject } from "../../app/project.ts";
import { buildGraph } from "../../engine/build.ts";
import { pullRepository } from "../../engine/pull.ts";
import type { Invocation } from "../invocation.ts";
import { withWorkspace } from "../with_workspace.ts";

export async function run(invocation: Invocation): Promise<number> {
  const { exitCode } = await withWorkspace(invocation, async (workspace) => {
    // The rule file is read only afterwards: the pull may be what mends it.
    if (!await pullRepository(workspace, findRuleFile(workspace, invocation.file))) return;
    workspace.files.refresh();
    const project = await loadProject(workspace, invocation);
    await buildGraph(workspace, await project.graph(), invocation);
  });
  return exitCode;
}
