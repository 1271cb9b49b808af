// `--convert`

import { convert } from "../../app/convert.ts";
import { Problem } from "../../model/problem.ts";
import { printJson } from "../../report/json.ts";
import { print } from "../../report/output.ts";
import type { Invocation } from "../invocation.ts";
import { withWorkspace } from "../with_workspace.ts";

export async function run(invocation: Invocation): Promise<number> {
  const { exitCode } = await withWorkspace(invocation, async (workspace) => {
    const [file = invocation.file, ...others] = invocation.targets;
    if (others.length > 0 || (invocation.targets.length > 0 && invocation.file !== undefined)) {
      throw new Problem("`--convert` takes one file or folder");
    }
    const text = await convert(workspace, { file, variables: invocation.variables });
    if (invocation.json) printJson([{ type: "dmkfile", text }]);
    else print(text);
  }, { style: "errors" });
  return exitCode;
}
