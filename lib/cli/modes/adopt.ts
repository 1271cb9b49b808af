// `--adopt PATH...`

import { adopt } from "../../app/adopt/mod.ts";
import type { Invocation } from "../invocation.ts";
import { withWorkspace } from "../with_workspace.ts";

export async function run(invocation: Invocation): Promise<number> {
  const { given, targets } = invocation;
  // Every word is a path, so that a shell's glob works: `dmk --adopt ~/.bash*`.
  const paths = [...given.get("adopt")!, ...targets];
  const options = { ...invocation, targets: [], into: given.get("into")?.at(-1) };
  return (await withWorkspace(invocation, (workspace) => adopt(workspace, paths, options)))
    .exitCode;
}
