// `--status [PATH...]` and `--diff [PATH...]`: a dry run that reports every difference.

import { PathFilter } from "../../app/query/path_filter.ts";
import { buildGraph } from "../../engine/build.ts";
import type { BuildEvent } from "../../model/events.ts";
import type { Invocation } from "../invocation.ts";
import { withWorkspace } from "../with_workspace.ts";

export async function run(invocation: Invocation): Promise<number> {
  const compare = invocation.mode === "diff" ? "diff" : "status";
  const stale = new Set<string>();
  const paths = new PathFilter();
  const filter = (heard: BuildEvent): BuildEvent | undefined => {
    const event = paths.filter(heard);
    if (event?.type === "summary") {
      const changed = event.changed + stale.size;
      return { ...event, changed, scripts: 0, exitCode: event.exitCode || (changed > 0 ? 1 : 0) };
    }
    if (event?.type !== "script") return event;
    // A task's scripts always run, and say nothing about files. A file rule's mean it is stale.
    if (event.target === undefined || stale.has(event.target)) return undefined;
    stale.add(event.target);
    return event;
  };
  const { exitCode } = await withWorkspace(
    { ...invocation, dryRun: true },
    async (workspace) => {
      const graph = await paths.load(workspace, invocation);
      await buildGraph(workspace, graph, { ...invocation, compare });
    },
    { style: compare, filter },
  );
  return exitCode;
}
