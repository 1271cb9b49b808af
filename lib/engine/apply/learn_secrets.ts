// A person may paste any secret into a file, also one that no rule has asked for. dmk has to know
// them all before it shows such a file, or takes it into the repository.

import type { Graph } from "../../model/graph.ts";
import { diagnose } from "../../model/problem.ts";

/** Works out every secret of the graph, which the workspace's `secrets` then hold. */
export async function learnSecrets(
  { scope }: Graph,
  listener: { warn(message: string): void },
): Promise<void> {
  for (const name of scope?.secretNames ?? []) {
    await scope!.variable(name).catch((error) =>
      listener.warn(`cannot look for \`${name}\` in the file: ${diagnose(error).message}`)
    );
  }
}
