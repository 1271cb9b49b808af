// `--managed [PATH...]`

import { namer } from "../../app/inventory.ts";
import { managedPaths } from "../../app/query/managed.ts";
import { printJson } from "../../report/json.ts";
import { printTable } from "../../report/output.ts";
import type { Invocation } from "../invocation.ts";
import { withWorkspace } from "../with_workspace.ts";

export async function run(invocation: Invocation): Promise<number> {
  const { exitCode } = await withWorkspace({ ...invocation, dryRun: true }, async (workspace) => {
    const { root, paths } = await managedPaths(workspace, invocation);
    if (invocation.json) return printJson(paths.map((each) => ({ type: "managed", ...each })));
    const name = namer(workspace, root);
    printTable(
      paths.map(({ path, step, sources }) => [name(path), step, sources.map(name).join(" ")]),
    );
  }, { style: "errors" });
  return exitCode;
}
