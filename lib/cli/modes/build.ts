// No mode: build the targets.

import { findRuleFile, loadProject } from "../../app/project.ts";
import { buildGraph } from "../../engine/build.ts";
import type { Workspace } from "../../engine/context/workspace.ts";
import { Problem } from "../../model/problem.ts";
import type { Project, Target } from "../../model/project.ts";
import { MODES } from "../flags.ts";
import type { Invocation } from "../invocation.ts";
import { withWorkspace } from "../with_workspace.ts";

export async function run(invocation: Invocation): Promise<number> {
  const { exitCode } = await withWorkspace(invocation, async (workspace) => {
    const project = await load(workspace, invocation);
    await buildGraph(workspace, await project.graph(), invocation);
  });
  return exitCode;
}

/** A target that has a mode's name and no rule, as in `dmk status`, was meant as the mode. */
async function load(workspace: Workspace, invocation: Invocation): Promise<Project> {
  const { targets, file } = invocation;
  const modes = targets.filter((word) => Object.hasOwn(MODES, word));
  const mistake = (name: string) => {
    const words = targets.map((word) => word === name ? `--${name}` : word);
    return new Problem(`unknown target \`${name}\``, {
      hint: `did you mean \`dmk ${words.join(" ")}\`?`,
    });
  };
  // A wrong `-f` or `-C` is the first thing to say.
  const isFolder = workspace.files.isFolder(workspace.cwd);
  if (modes.length > 0 && (file !== undefined || !isFolder)) findRuleFile(workspace, file);
  const project = await loadProject(workspace, invocation).catch((error) => {
    // A mistake in a rule file has a place in it. Anything else is about the target or the lack
    // of a file, as with `dmk init` in an empty folder.
    const isPlaceless = error instanceof Problem && !error.details.span;
    throw isPlaceless && modes[0] ? mistake(modes[0]) : error;
  });
  const unknown = modes.find((name) => !project.targets.some((target) => makes(target, name)));
  if (unknown !== undefined) throw mistake(unknown);
  return project;
}

function makes({ name, kind }: Target, word: string): boolean {
  if (kind !== "pattern") return name === word;
  const [before = "", after = ""] = name.split("%");
  return word.length >= name.length && word.startsWith(before) && word.endsWith(after);
}
