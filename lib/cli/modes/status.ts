// `--status` and `--diff`: a dry run that reports every difference.

import { loadProject } from "../../app/project.ts";
import { buildGraph } from "../../engine/build.ts";
import type { BuildEvent } from "../../model/events.ts";
import type { Invocation } from "../invocation.ts";
import { withWorkspace } from "../with_workspace.ts";

export async function run(invocation: Invocation): Promise<number> {
  const compare = invocation.mode === "diff" ? "diff" : "status";
  const stale = new Set<string>();
  const filter = (event: BuildEvent): BuildEvent | undefined => {
    if (event.type === "summary") {
      const changed = event.changed + stale.size;
      return { ...event, changed, scripts: 0, exitCode: event.exitCode || (changed > 0 ? 1 : 0) };
    }
    if (event.type !== "script") return event;
    // A task's scripts always run, and say nothing about files. A file rule's mean it is stale.
    if (event.target === undefined || stale.has(event.target)) return undefined;
    stale.add(event.target);
    return event;
  };
  const { exitCode, changed } = await withWorkspace(
    { ...invocation, dryRun: true },
    async (workspace) => {
      const project = await loadProject(workspace, invocation);
      await buildGraph(workspace, await project.graph(), { ...invocation, compare });
    },
    { style: compare, filter },
  );
  return exitCode || (changed + stale.size > 0 ? 1 : 0);
}
