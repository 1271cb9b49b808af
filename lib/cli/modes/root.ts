// `--root`

import { repositoryFolder } from "../../app/query/root.ts";
import { Problem } from "../../model/problem.ts";
import { printJson } from "../../report/json.ts";
import { print } from "../../report/output.ts";
import type { Invocation } from "../invocation.ts";
import { withWorkspace } from "../with_workspace.ts";

export async function run(invocation: Invocation): Promise<number> {
  if (invocation.targets.length > 0) throw new Problem("`--root` takes no target or path");
  const { exitCode } = await withWorkspace({ ...invocation, dryRun: true }, (workspace) => {
    const path = repositoryFolder(workspace, invocation.file);
    if (invocation.json) printJson([{ type: "root", path }]);
    else print(`${path}\n`);
    return Promise.resolve();
  }, { style: "errors" });
  return exitCode;
}
