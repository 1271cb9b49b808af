// `--status` and `--diff`: a dry run that reports every difference.

import { loadProject } from "../../app/project.ts";
import { buildGraph } from "../../engine/build.ts";
import type { BuildEvent } from "../../model/events.ts";
import { conduct } from "../with_workspace.ts";
import type { Invocation } from "../invocation.ts";

export async function run(invocation: Invocation): Promise<number> {
  const survey = invocation.mode === "diff" ? "diff" : "status";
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
  const { exitCode, changed } = await conduct(
    { ...invocation, dryRun: true },
    async (workspace) => {
      const project = await loadProject(workspace, invocation);
      await buildGraph(workspace, await project.graph(), { ...invocation, survey });
    },
    { style: survey, filter },
  );
  return exitCode || (changed + stale.size > 0 ? 1 : 0);
}
