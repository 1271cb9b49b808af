// The public way to run a build.

import { buildGraph } from "../engine/build.ts";
import { inWorkspace } from "../engine/context/workspace.ts";
import type { BuildEvent, Summary } from "../model/events.ts";
import { loadProject } from "./project.ts";

/** What to build, and how. Each option is the command-line option of the same meaning. */
export interface BuildOptions {
  /** The folder to start from (`-C`). By default, the working folder. */
  readonly cwd?: string;
  /** The rule file (`-f`). By default it is searched for. */
  readonly file?: string;
  /** The goals. By default the machine's host, else `default`, else the first rule. */
  readonly targets?: readonly string[];
  /** `NAME=value` settings, which win over the file's. */
  readonly variables?: Readonly<Record<string, string>>;
  /** Extra tags (`--variant`). */
  readonly variants?: readonly string[];
  /** The folder that `~` means (`--home`). */
  readonly home?: string;
  /** The whole environment, in place of this process's. */
  readonly env?: Readonly<Record<string, string>>;
  /** How many rules may run at once (`-j`). */
  readonly jobs?: number;
  /** Report the plan and change nothing (`-n`). */
  readonly dryRun?: boolean;
  /** Go on with whatever does not depend on a failure (`-k`). */
  readonly keepGoing?: boolean;
  /** Treat everything as out of date (`-B`). */
  readonly rebuild?: boolean;
  /** Replace what is in the way, keeping a backup. */
  readonly force?: boolean;
  /** Update clones and downloads. */
  readonly refresh?: boolean;
  /** Leave out scripts. */
  readonly noScripts?: boolean;
  /** Leave out links. */
  readonly noLinks?: boolean;
  /** Ends the build and its scripts, as Ctrl-C does. */
  readonly signal?: AbortSignal;
  /** Hears everything that happens. */
  readonly onEvent?: (event: BuildEvent) => void;
}

/**
 * Builds a dotfiles repository, in any format that dmk reads. It prints nothing and asks nothing.
 * A failure is an `error` event and a non-zero `exitCode`, never a rejection.
 *
 * @example Link a file into a scratch home
 * ```ts
 * import { build } from "@dmk/dmk";
 *
 * const [cwd, home] = [Deno.makeTempDirSync(), Deno.makeTempDirSync()];
 * Deno.writeTextFileSync(`${cwd}/vimrc`, "set number\n");
 * Deno.writeTextFileSync(`${cwd}/Dmkfile`, "vim:\n  .link ~/.vimrc vimrc\n");
 *
 * const { changed } = await build({ cwd, home, onEvent: (event) => console.log(event.type) });
 * if (changed !== 1) throw new Error("expected one link");
 * for (const folder of [cwd, home]) Deno.removeSync(folder, { recursive: true });
 * ```
 */
export function build(options: BuildOptions = {}): Promise<Summary> {
  return inWorkspace(options, async (workspace) => {
    const project = await loadProject(workspace, options);
    await buildGraph(workspace, await project.graph(), options);
  });
}
