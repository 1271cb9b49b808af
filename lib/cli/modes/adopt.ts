// `--adopt [PATH...]`

import { adopt } from "../../app/adopt/mod.ts";
import { Problem } from "../../model/problem.ts";
import type { Invocation } from "../invocation.ts";
import { withWorkspace } from "../with_workspace.ts";

export async function run(invocation: Invocation): Promise<number> {
  const { given, targets } = invocation;
  // Every word is a path, so that a shell's glob works: `dmk --adopt ~/.bash*`.
  const paths = [...given.get("adopt")!, ...targets];
  const [into, encrypt] = [given.get("into")?.at(-1), given.has("encrypt")];
  if (paths.length === 0 && (encrypt || into !== undefined)) {
    throw new Problem(`\`--${encrypt ? "encrypt" : "into"}\` needs a path to adopt`);
  }
  const options = { ...invocation, targets: [], into, encrypt };
  return (await withWorkspace(invocation, (workspace) => adopt(workspace, paths, options)))
    .exitCode;
}
