// `--init [URL [TARGET...]]`

import { start, startFrom } from "../../app/init.ts";
import { Problem } from "../../model/problem.ts";
import type { Invocation } from "../invocation.ts";
import { withWorkspace } from "../with_workspace.ts";

export async function run(invocation: Invocation): Promise<number> {
  const [url, ...targets] = invocation.targets;
  if (url === undefined && invocation.file !== undefined) {
    throw new Problem("`--init` writes a file called Dmkfile, and takes no `-f`", {
      hint: "name its folder with `-C DIR`",
    });
  }
  const { exitCode } = await withWorkspace(
    invocation,
    (workspace) =>
      url === undefined
        ? start(workspace, invocation)
        : startFrom(workspace, url, { ...invocation, targets }),
  );
  return exitCode;
}
