// Builds, and builds again whenever an input changes. Each build has a workspace of its own, so
// nothing is held in between: no lock, and no stale view of the disk or the state.

import { dirname, tilde, within } from "../../base/paths.ts";
import { buildGraph } from "../../engine/build.ts";
import { inWorkspace, type Workspace } from "../../engine/context/workspace.ts";
import type { Summary } from "../../model/events.ts";
import { Problem } from "../../model/problem.ts";
import type { BuildOptions } from "../build.ts";
import { findRuleFile, loadProject, type ProjectOptions } from "../project.ts";
import { repositoryFolder } from "../query/root.ts";
import { type Folder, FolderWatcher } from "./folder_watcher.ts";
import { differences, InputReader, type Inputs } from "./inputs.ts";

const MOST_BUILDS_WITH_SCRIPTS = 2;
/** Even with no scripts, a `!=` command or a probe may write to an input. */
const MOST_BUILDS_IN_A_ROW = 10;

export interface Watcher {
  /** Runs one build in a new workspace, and reports it. */
  run(work: (workspace: Workspace) => Promise<void>): Promise<Summary>;
  /** Nothing is left to do until the next change. `name` is how messages name the folder. */
  idle(root: string, name: string): void;
}

/** It returns only when a build is interrupted, and throws if it cannot watch. */
export async function watch(
  options: BuildOptions & ProjectOptions,
  { run, idle }: Watcher,
): Promise<void> {
  const { file, root, name } = await quietly(options, (workspace) => {
    const file = findRuleFile(workspace, options.file);
    const root = repositoryFolder(workspace, file);
    return { file, root, name: tilde(workspace.home, root) };
  });
  const reader = new InputReader(file, options);
  using folders = new FolderWatcher();
  const readInputs = () =>
    quietly(options, async (workspace) => {
      if (!workspace.files.isFolder(root)) throw new Problem(`${name} is gone, so the watch ends`);
      const inputs = await reader.read(workspace);
      folders.cover(foldersFor(workspace, root, inputs));
      return inputs;
    });

  let before = await readInputs();
  for (let { askAgain } = options;; askAgain = false) {
    // An input that changes during a build may be a person's save, which calls for another build,
    // or a script's work, which must not go on for ever. So later tries run no scripts.
    for (let tries = 1; tries <= MOST_BUILDS_IN_A_ROW; tries++) {
      const noScripts = options.noScripts || tries > MOST_BUILDS_WITH_SCRIPTS;
      const settings = { ...options, file, noScripts, askAgain: askAgain && tries === 1 };
      if ((await run((workspace) => build(workspace, settings))).exitCode === 130) return;
      reader.forgetCommands();
      const started = before;
      before = await readInputs();
      if (differences(started, before).length === 0) break;
    }
    idle(root, name);
    const settled = before;
    while (differences(settled, before).length === 0 && settled.errors === before.errors) {
      await folders.next();
      before = await readInputs();
    }
  }
}

/** Nobody may be looking, so a conflict is reported and does not hold up the other rules. */
async function build(workspace: Workspace, options: BuildOptions): Promise<void> {
  const graph = await (await loadProject(workspace, options)).graph();
  const { onFailure } = graph.policy;
  const policy = {
    ...graph.policy,
    asks: false,
    onFailure: onFailure === "ask" ? "stop" : onFailure,
  };
  await buildGraph(workspace, { ...graph, policy }, { ...options, keepGoing: true });
}

function foldersFor({ files, home }: Workspace, root: string, inputs: Inputs): Folder[] {
  // A whole home has more folders than a system will watch.
  const isWatchable = (path: string) => !within(path, files.resolve(home));
  const candidates = [...new Set([root, ...inputs.trees])].filter(isWatchable);
  const trees = candidates.filter((path) =>
    !candidates.some((it) => it !== path && within(it, path))
  );
  const existing = (path: string): string => files.isFolder(path) ? path : existing(dirname(path));
  const others = new Set(
    [root, ...inputs.trees, ...Array.from(inputs.versions.keys(), dirname)]
      .filter((path) => !trees.some((tree) => within(tree, path))).map(existing),
  );
  return [...trees, ...others].map((path) => ({
    path,
    recursive: !others.has(path),
    inode: files.follow(path)!.inode,
  }));
}

/** Runs `work` in a preview's workspace that reports nothing, and passes on what it throws. */
function quietly<T>(
  options: BuildOptions,
  work: (workspace: Workspace) => T | Promise<T>,
): Promise<T> {
  const { promise, resolve, reject } = Promise.withResolvers<T>();
  const onEvent: BuildOptions["onEvent"] = (event) => {
    if (event.type === "error") reject(new Problem(event.message, { hint: event.hint }));
  };
  inWorkspace(
    { ...options, dryRun: true, onEvent },
    async (workspace) => resolve(await work(workspace)),
  );
  return promise;
}
