// `dmk status`: a build whose target has a mode's name. If no rule has it, the mode was meant.

import { loadProject } from "../app/project.ts";
import { buildGraph } from "../engine/build.ts";
import { Problem } from "../graph/problem.ts";
import { conduct } from "./conduct.ts";
import type { Invocation } from "./invocation.ts";

export async function run(invocation: Invocation, name: string): Promise<number> {
  const words = invocation.targets.map((word) => word === name ? `--${name}` : word);
  const mistake = new Problem(`unknown target \`${name}\``, {
    hint: `did you mean \`dmk ${words.join(" ")}\`? Every bare word is a target`,
  });
  const { exitCode } = await conduct(invocation, async (workspace) => {
    const project = await loadProject(workspace, invocation).catch((error) => {
      // A mistake in a rule file has a place in it. Anything else is about the target or the lack
      // of a file, as with `dmk init` in an empty folder.
      throw error instanceof Problem && !error.details.span ? mistake : error;
    });
    const isTarget = project.targets.some((target) =>
      target.name === name || (target.kind === "pattern" && fits(target.name, name))
    );
    if (!isTarget) throw mistake;
    await buildGraph(workspace, await project.graph(), invocation);
  });
  return exitCode;
}

function fits(pattern: string, name: string): boolean {
  const [before = "", after = ""] = pattern.split("%");
  return name.length >= pattern.length && name.startsWith(before) && name.endsWith(after);
}
