// `--status [PATH...]` and `--diff [PATH...]`: a dry run that reports every difference.

import { PathFilter } from "../../app/query/path_filter.ts";
import { buildGraph } from "../../engine/build.ts";
import type { BuildEvent } from "../../model/events.ts";
import type { Invocation } from "../invocation.ts";
import { withWorkspace } from "../with_workspace.ts";

export async function run(invocation: Invocation): Promise<number> {
  const compare = invocation.mode === "diff" ? "diff" : "status";
  const stale = new Set<string>();
  const due = new Set<string>();
  const paths = new PathFilter();
  const filter = (heard: BuildEvent): BuildEvent | undefined => {
    const event = paths.filter(heard);
    if (event?.type === "summary") {
      const changed = event.changed + stale.size;
      const exitCode = event.exitCode || (changed + due.size > 0 ? 1 : 0);
      return { ...event, changed, scripts: 0, exitCode, ...due.size > 0 && { due: due.size } };
    }
    if (event?.type !== "script") return event;
    // A script that runs every time says nothing of the home. Others count once for each rule.
    if (event.target === undefined && !event.due) return undefined;
    const [seen, name] = event.target === undefined ? [due, event.rule] : [stale, event.target];
    if (seen.has(name)) return undefined;
    seen.add(name);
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
