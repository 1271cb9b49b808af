// A person may paste any secret into a file, also one that no rule has asked for. dmk has to know
// them all before it shows such a file, or takes it into the repository.

import type { Graph } from "../../model/graph.ts";
import { diagnose } from "../../model/problem.ts";

interface Listener {
  warn(message: string): void;
}

/** So that a command which fails is warned of once, however many files are shown. */
const attempts = new WeakMap<Graph, Promise<void>>();

/** Works out every secret of the graph, which the workspace's `secrets` then hold. */
export function learnSecrets(graph: Graph, listener: Listener): Promise<void> {
  if (!attempts.has(graph)) attempts.set(graph, learnEach(graph, listener));
  return attempts.get(graph)!;
}

async function learnEach({ scope }: Graph, listener: Listener): Promise<void> {
  for (const name of scope?.secretNames ?? []) {
    await scope!.variable(name).catch((error) =>
      listener.warn(`cannot look for \`${name}\` in the file: ${diagnose(error).message}`)
    );
  }
}
