// `--explain`: a dry run, told rule by rule.

import { Explainer } from "../../app/explain.ts";
import { namer } from "../../app/inventory.ts";
import { loadProject } from "../../app/project.ts";
import { buildGraph } from "../../engine/build.ts";
import type { BuildEvent } from "../../model/events.ts";
import { printJson } from "../../report/json.ts";
import { printTable } from "../../report/output.ts";
import type { Invocation } from "../invocation.ts";
import { withWorkspace } from "../with_workspace.ts";

export async function run(invocation: Invocation): Promise<number> {
  const explainer = new Explainer();
  const filter = (event: BuildEvent) => {
    explainer.hear(event);
    return ["warning", "error", "summary"].includes(event.type) ? event : undefined;
  };
  const { exitCode } = await withWorkspace({ ...invocation, dryRun: true }, async (workspace) => {
    const graph = await (await loadProject(workspace, invocation)).graph();
    await buildGraph(workspace, graph, { ...invocation, keepGoing: true });
    workspace.signal.throwIfAborted();
    const rows = explainer.explain(graph, namer(workspace, graph.root));
    if (!invocation.json) return printTable(rows.map((row) => [row.verdict, row.rule, row.reason]));
    printJson(rows.map((row) => ({ type: "explanation", ...row })));
  }, { style: "errors", filter });
  return exitCode;
}
