// `--adopt PATH...`

import { adopt } from "../../app/adopt/mod.ts";
import { conduct } from "../with_workspace.ts";
import type { Invocation } from "../invocation.ts";

export async function run(invocation: Invocation): Promise<number> {
  const { given, targets } = invocation;
  // Every word is a path, so that a shell's glob works: `dmk --adopt ~/.bash*`.
  const paths = [...given.get("adopt")!, ...targets];
  const options = { ...invocation, targets: [], into: given.get("into")?.at(-1) };
  return (await conduct(invocation, (workspace) => adopt(workspace, paths, options))).exitCode;
}
