// No mode: build the targets.

import { findRuleFile, loadProject } from "../../app/project.ts";
import { buildGraph } from "../../engine/build.ts";
import type { Workspace } from "../../engine/context/workspace.ts";
import { Problem } from "../../model/problem.ts";
import type { Project } from "../../model/project.ts";
import { MODES } from "../flags.ts";
import type { Invocation } from "../invocation.ts";
import { isCommandWord, makes, meantAsMode } from "../mistaken_targets.ts";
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
  const modes = targets.filter(isCommandWord);
  // A wrong `-f` or `-C` is the first thing to say.
  const isFolder = workspace.files.isFolder(workspace.cwd);
  if (modes.length > 0 && (file !== undefined || !isFolder)) findRuleFile(workspace, file);
  const project = await loadProject(workspace, invocation).catch((error) => {
    // A mistake in a rule file has a place in it. Anything else is about the target or the lack
    // of a file, as with `dmk init` in an empty folder.
    const isPlaceless = error instanceof Problem && !error.details.span;
    const mode = modes.find((word) => Object.hasOwn(MODES, word));
    throw isPlaceless && mode ? meantAsMode(workspace, invocation, mode, []) : error;
  });
  const unknown = modes.find((name) => !project.targets.some((target) => makes(target, name)));
  if (unknown !== undefined) throw meantAsMode(workspace, invocation, unknown, project.targets);
  return project;
}
