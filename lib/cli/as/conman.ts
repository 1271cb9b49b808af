// `--as conman`: ConMan's own command line.

import { findRuleFile, requestFor } from "../../app/project.ts";
import { absolute, child, extname, tilde } from "../../base/paths.ts";
import { buildGraph } from "../../engine/build.ts";
import { lastRuleFile } from "../../engine/context/saved_state.ts";
import type { Workspace } from "../../engine/context/workspace.ts";
import { type ConManProject, openProject } from "../../formats/conman/project.ts";
import { readSetup } from "../../formats/conman/setup.ts";
import type { ShellPlugins } from "../../formats/conman/shell_plugins.ts";
import type { BuildEvent } from "../../model/events.ts";
import { Problem } from "../../model/problem.ts";
import { print, printTable } from "../../report/output.ts";
import type { ToolCall } from "../invocation.ts";
import { withWorkspace } from "../with_workspace.ts";

export async function run({ own, args }: ToolCall): Promise<number> {
  let builds = true;
  // After the help or an editor, "Nothing to do" would only puzzle.
  const filter = (event: BuildEvent) =>
    builds || own.json || event.type !== "summary" ? event : undefined;

  const { exitCode } = await withWorkspace(own, async (workspace) => {
    const request = requestFor(workspace, ruleFile(workspace, { own, args }), own);
    const setup = await readSetup(request, args);
    const { shell, settings: { EDIT_FILE } } = setup;
    builds = !shell.ending && !EDIT_FILE;
    if (shell.ending) return answer(shell);
    const project = await openProject(request, setup);
    if (EDIT_FILE) return await edit(workspace, project, absolute(workspace.cwd, EDIT_FILE));
    await buildGraph(workspace, await project.graph(), own);
  }, { filter });
  return exitCode;
}

/** ConMan works from any folder, since it lives in the repository. dmk goes by the last one built. */
function ruleFile(workspace: Workspace, { own, args }: ToolCall): string {
  const { files, cwd } = workspace;
  if (own.file !== undefined) {
    const file = findRuleFile(workspace, own.file);
    if (extname(file) === ".m4") return file;
    throw new Problem(`${own.file} is neither a ConMan repository nor its config.m4`);
  }
  const here = child(files.resolve(cwd), "config.m4");
  if (own.cwd !== undefined || files.follow(here) || args.includes("-C")) return here;
  const last = lastRuleFile(workspace);
  return last && extname(last) === ".m4" && files.follow(last) ? last : here;
}

function answer({ ending, said, flags }: ShellPlugins): void {
  if (said) print(`${said}\n`);
  if (ending !== "help") return;
  print("Usage: dmk [OPTIONS] [COMPUTER] --as conman [CONMAN OPTIONS]\n\n");
  printTable(Array.from(flags, ([flag, help]) => [`  ${flag}`, help]));
}

async function edit(workspace: Workspace, project: ConManProject, path: string): Promise<void> {
  const template = await project.templateOf(path);
  if (template === undefined) {
    throw new Problem(`no template generates ${tilde(workspace.home, path)} on this computer`);
  }
  await (await import("../../engine/editor.ts")).openEditor(workspace, template);
}
