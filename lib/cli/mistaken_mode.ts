// `dmk status`: a build whose target has a mode's name. If no rule has it, the mode was meant.

import { loadProject } from "../app/project.ts";
import { buildGraph } from "../engine/build.ts";
import { Problem } from "../model/problem.ts";
import type { Target } from "../model/project.ts";
import { conduct } from "./with_workspace.ts";
import type { Invocation } from "./invocation.ts";

/** `names` are the targets that are modes too. */
export async function run(invocation: Invocation, names: readonly string[]): Promise<number> {
  const mistake = (name: string) => {
    const words = invocation.targets.map((word) => word === name ? `--${name}` : word);
    const hint = `did you mean \`dmk ${words.join(" ")}\`?`;
    return new Problem(`unknown target \`${name}\``, { hint });
  };
  const { exitCode } = await conduct(invocation, async (workspace) => {
    const project = await loadProject(workspace, invocation).catch((error) => {
      // A mistake in a rule file has a place in it. Anything else is about the target or the lack
      // of a file, as with `dmk init` in an empty folder.
      throw error instanceof Problem && !error.details.span ? mistake(names[0]!) : error;
    });
    const unknown = names.find((name) => !project.targets.some((target) => makes(target, name)));
    if (unknown !== undefined) throw mistake(unknown);
    await buildGraph(workspace, await project.graph(), invocation);
  });
  return exitCode;
}

function makes({ name, kind }: Target, word: string): boolean {
  if (kind !== "pattern") return name === word;
  const [before = "", after = ""] = name.split("%");
  return word.length >= name.length && word.startsWith(before) && word.endsWith(after);
}
