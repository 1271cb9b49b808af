// Finds a Dotbot configuration that does not have one of the usual names.

import { absolute, dirname, relative, tilde, within } from "../base/paths.ts";
import { rememberedRuleFiles } from "../engine/context/saved_state.ts";
import type { Workspace } from "../engine/context/workspace.ts";
import { scriptCalls } from "../formats/dotbot/find/install_script.ts";
import { installerCalls, likelyCommands } from "../formats/dotbot/find/likely.ts";
import { Problem } from "../model/problem.ts";

const MOST_COMMANDS = 12;

/** The one that `--as dotbot` was given in `folder`, or else the only one that its script runs. */
export function dotbotFileIn(workspace: Workspace, folder: string): string | undefined {
  const { files } = workspace;
  const real = files.resolve(folder);
  for (const [file, { dotbot }] of rememberedRuleFiles(workspace)) {
    if (!dotbot) continue;
    const root = absolute(dirname(file), dotbot.root);
    const here = absolute(real, relative(root, file));
    // A repository that is gone may have moved here.
    if ((root === real || !files.look(root)) && files.follow(here)) return here;
  }
  const [call, ...others] = scriptCalls(workspace, real);
  const [file] = call?.isPlain && others.length === 0 ? call.files : [];
  return file !== undefined && files.follow(file) ? file : undefined;
}

/**
 * Throws if `folder` holds files that look like Dotbot's. Where there is a `fallback` to build, as
 * from any folder, it takes a script that calls Dotbot to prefer them.
 */
export function refuseUnchosen(workspace: Workspace, folder: string, fallback?: string): void {
  const problem = unchosenProblem(workspace, folder, fallback);
  if (problem) throw problem;
}

/** What `refuseUnchosen` throws. Its notes are the commands to choose from. */
export function unchosenProblem(
  workspace: Workspace,
  folder: string,
  fallback?: string,
): Problem | undefined {
  const { files, home } = workspace;
  const real = files.resolve(folder);
  if (within(real, files.resolve(home)) || (fallback && within(real, fallback))) return undefined;
  const calls = installerCalls(workspace, real);
  if (fallback && calls.length === 0) return undefined;
  const commands = likelyCommands(workspace, real, calls);
  if (commands.length === 0) return undefined;
  const more = commands.length - MOST_COMMANDS;
  const there = real === files.resolve(workspace.cwd) ? "" : " there";
  return new Problem(`cannot tell which Dotbot configuration in ${tilde(home, folder)} to run`, {
    notes: [
      ...commands.slice(0, MOST_COMMANDS),
      ...more > 0 ? [`and likewise for ${more} more`] : [],
    ]
      .map((message) => ({ message })),
    hint: `run one of these${there}, and dmk remembers it; \`dmk -n --as ...\` is a preview`,
  });
}
