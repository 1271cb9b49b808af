// From a person's options to a project: which rule file, in which format.

import { absolute, basename, child, dirname, tilde, within } from "../base/paths.ts";
import { lastRuleFile, rememberedFor } from "../engine/context/saved_state.ts";
import type { Workspace } from "../engine/context/workspace.ts";
import { formatOf, FORMATS, nearestDmkfile, ruleFileIn } from "../formats/detect.ts";
import { Problem } from "../model/problem.ts";
import type { LoadRequest, Project } from "../model/project.ts";
import { BUILT_IN_STEPS } from "../steps/mod.ts";
import { dotbotFileIn, refuseUnchosen } from "./dotbot_search.ts";
import { refuseUnconverted, warnIfElsewhere } from "./unconverted.ts";

export interface ProjectOptions {
  readonly file?: string;
  readonly targets?: readonly string[];
  readonly variables?: Readonly<Record<string, string>>;
  readonly variants?: readonly string[];
  readonly jobs?: number;
  readonly askAgain?: boolean;
}

export async function loadProject(workspace: Workspace, options: ProjectOptions): Promise<Project> {
  const file = findRuleFile(workspace, options.file);
  if (options.file === undefined) warnIfElsewhere(workspace, file);
  return await load(requestFor(workspace, file, options));
}

export async function load(request: LoadRequest): Promise<Project> {
  const format = await FORMATS[formatOf(request.machine.files, request.file)]();
  return await format(request);
}

export function requestFor(
  workspace: Workspace,
  file: string,
  options: ProjectOptions,
): LoadRequest {
  const { targets = [], variables = {}, variants, jobs, askAgain } = options;
  const remembered = rememberedFor(workspace, file);
  return {
    file,
    targets,
    variables,
    variants,
    jobs,
    remembered,
    askAgain,
    firstHome: workspace.state.memory.firstHome,
    steps: BUILT_IN_STEPS,
    machine: workspace,
  };
}

/** The result is the same however the repository was reached, since the state goes by it. */
export function findRuleFile(workspace: Workspace, named: string | undefined): string {
  const { files, cwd } = workspace;
  if (files.follow(cwd)?.kind !== "folder") throw new Problem(`the folder ${cwd} does not exist`);
  const file = named === undefined ? search(workspace) : given(workspace, named);
  return formatOf(files, file) === "dmkfile"
    ? files.resolve(file)
    : child(files.resolve(dirname(file)), basename(file));
}

function given(workspace: Workspace, named: string): string {
  const { files, cwd } = workspace;
  const path = absolute(cwd, named);
  const kind = files.follow(path)?.kind;
  if (kind === undefined) throw new Problem(`the rule file ${named} does not exist`);
  if (kind !== "folder") return path;
  const file = ruleFileIn(files, basename(path) === "meta" ? dirname(path) : path) ??
    dotbotFileIn(workspace, path);
  if (file) return file;
  refuseUnchosen(workspace, path);
  throw new Problem(`the folder ${named} holds no rule file`);
}

function search(workspace: Workspace): string {
  const { files, cwd, home } = workspace;
  const file = nearestDmkfile(files, cwd) ?? ruleFileIn(files, cwd) ?? dotbotFileIn(workspace, cwd);
  const last = file ? undefined : lastRuleFile(workspace);
  const found = file ?? (last && files.follow(last) ? last : undefined);
  if (!file) refuseUnchosen(workspace, cwd, found);
  refuseUnconverted(workspace, found);
  if (found) return found;
  throw new Problem(`no Dmkfile in ${tilde(home, cwd)} or above it`, {
    hint: last
      ? `${tilde(home, last)} was built last, and is gone; run dmk once in its new folder`
      : within(files.resolve(cwd), files.resolve(home))
      ? "go to your dotfiles folder, or start one with `dmk --init`"
      : "go to your dotfiles folder, or start one with `dmk --init`; " +
        "if links in your home point here, `dmk --convert > Dmkfile` writes rules for them",
  });
}

/** The hosts to choose from, if nothing can be built until this machine has one. */
export async function unchosenHosts(
  project: Project,
  { targets = [] }: ProjectOptions,
): Promise<string[]> {
  const hosts = project.targets.filter(({ kind }) => kind === "host").map(({ name }) => name);
  if (targets.length > 0 || hosts.length === 0) return [];
  // A mistake in a rule file has a place in it, and the lack of a host has none.
  const lacksHost = (error: unknown) => error instanceof Problem && !error.details.span;
  return await project.graph().then(() => [], (error) => lacksHost(error) ? hosts : []);
}
