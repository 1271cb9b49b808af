// `--list`

import { loadProject } from "../../app/project.ts";
import type { Target } from "../../model/project.ts";
import { printJson } from "../../report/json.ts";
import { print, printTable } from "../../report/output.ts";
import type { Invocation } from "../invocation.ts";
import { withWorkspace } from "../with_workspace.ts";

const HEADINGS = { host: "Hosts", task: "Tasks", file: "Files", pattern: "Patterns" };

export async function run(invocation: Invocation): Promise<number> {
  const { exitCode } = await withWorkspace(invocation, async (workspace) => {
    const { targets } = await loadProject(workspace, invocation);
    if (!invocation.json) return show(targets);
    printJson(
      targets.map(({ name, kind, description }) => ({ type: "target", name, kind, description })),
    );
  }, { style: "errors" });
  return exitCode;
}

function show(targets: readonly Target[]): void {
  for (const [kind, heading] of Object.entries(HEADINGS)) {
    const rows = targets.filter((target) => target.kind === kind)
      .map(({ name, description = "" }) => [`  ${name}`, description]);
    if (rows.length === 0) continue;
    print(`${heading}:\n`);
    printTable(rows);
  }
}
