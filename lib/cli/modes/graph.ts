// `--graph`, with `--dot` or `--json`

import { ruleGraph } from "../../app/rule_graph.ts";
import { dot, mermaid } from "../../report/drawing.ts";
import { printJson } from "../../report/json.ts";
import { print } from "../../report/output.ts";
import type { Invocation } from "../invocation.ts";
import { withWorkspace } from "../with_workspace.ts";

export async function run(invocation: Invocation): Promise<number> {
  const { exitCode } = await withWorkspace(invocation, async (workspace) => {
    const rules = await ruleGraph(workspace, invocation);
    if (invocation.json) return printJson(rules.map((rule) => ({ type: "rule", ...rule })));
    // A glob can make prerequisite files of a whole tree, which would drown the rules.
    const drawn = invocation.verbose ? rules : rules.map((rule) => ({ ...rule, inputs: [] }));
    print((invocation.given.has("dot") ? dot : mermaid)(drawn));
  }, { style: "errors" });
  return exitCode;
}
