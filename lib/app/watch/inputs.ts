// What a build reads, with a version of each. The system's events only say that something happened
// near by; comparing two of these says whether it matters.

import { basename, child, dirname, within } from "../../base/paths.ts";
import { scratchWorkspace } from "../../engine/context/scratch_workspace.ts";
import type { Workspace } from "../../engine/context/workspace.ts";
import { declarationsOf, operandPaths } from "../../engine/recipe/inspect.ts";
import { sourcesOf } from "../../model/change.ts";
import type { Files } from "../../model/files.ts";
import { reachable } from "../../model/graph.ts";
import { messageOf } from "../../model/problem.ts";
import { IGNORED_NAMES } from "../../model/source_tree.ts";
import { load, type ProjectOptions, requestFor } from "../project.ts";

export interface Inputs {
  /** By resolved path. What the rules make is left out, or a build would start the next. */
  readonly versions: ReadonlyMap<string, string>;
  /** The folders in which a new file may be a new source. */
  readonly trees: readonly string[];
  /** What fails now. A file that appears may mend it, though nothing could read that file before. */
  readonly errors: string;
}

/** Swap, backup and lock files, and the file with which Vim tries a folder. */
const EDITOR_FILE = /\.sw[a-px]x?$|~$|^\.#|^#.*#$|^4913$|___jb_\w+___$/;

export class InputReader {
  readonly #file: string;
  readonly #options: ProjectOptions;
  /** A `!=` or a test runs once for each build, and not whenever a file is touched. */
  readonly #results = new Map<string, Promise<unknown>>();

  constructor(file: string, options: ProjectOptions) {
    this.#file = file;
    this.#options = options;
  }

  forgetCommands(): void {
    this.#results.clear();
  }

  async read(workspace: Workspace): Promise<Inputs> {
    const scratch = this.#scratch(workspace);
    const { files } = scratch;
    const sources = [this.#file];
    const [trees, made, errors]: [string[], string[], string[]] = [[], [], []];
    try {
      const project = await load(requestFor(scratch, this.#file, this.#options));
      sources.push(...project.plugins ?? []);
      const graph = await project.graph();
      for (const { target, steps, inputs = [] } of reachable(graph.goals)) {
        if (target !== undefined && steps.length > 0) made.push(target);
        for (const input of inputs) for (const path of filesIn(files, input)) sources.push(path);
        for (const input of inputs) if (files.isFolder(input)) trees.push(input);
      }
      for (const { changes, call, error } of await declarationsOf(scratch, graph)) {
        if (error) errors.push(messageOf(error));
        for (const change of changes) {
          if (change.kind !== "folder") made.push(change.path);
          for (const source of sourcesOf(change)) sources.push(source);
        }
        const isWhole = changes.length === 1 && changes[0]!.kind === "link" && !call?.globs;
        const named = call && !isWhole ? await operandPaths(files, call, "SOURCE") : [];
        for (const path of named) (files.isFolder(path) ? trees : sources).push(path);
      }
    } catch (error) {
      workspace.signal.throwIfAborted();
      errors.push(messageOf(error));
    }

    const outputs = new Set(made.map((path) => files.place(path).path));
    const isMade = (path: string): boolean =>
      outputs.has(path) || (path !== dirname(path) && isMade(dirname(path)));
    const versions = new Map<string, string>();
    for (const source of new Set([...sources, ...files.filesRead])) {
      if (EDITOR_FILE.test(basename(source))) continue;
      try {
        const path = files.resolve(source);
        const isOwn = within(workspace.state.path, path) || isMade(files.place(source).path);
        if (!isOwn && !isMade(path)) versions.set(path, versionOf(files, path));
      } catch (error) {
        errors.push(messageOf(error));
      }
    }
    return { versions, trees: trees.map((path) => files.resolve(path)), errors: errors.join("\n") };
  }

  #scratch(workspace: Workspace): Workspace {
    const scratch = scratchWorkspace(workspace);
    const once = <T>(key: unknown, run: () => Promise<T>): Promise<T> => {
      const text = JSON.stringify(key);
      if (!this.#results.has(text)) this.#results.set(text, run());
      return this.#results.get(text) as Promise<T>;
    };
    return {
      ...scratch,
      capture: (command, options) =>
        once(["capture", command], () => scratch.capture(command, options)),
      succeeds: (command, options) =>
        once(["succeeds", command], () => scratch.succeeds(command, options)),
    };
  }
}

/** The paths that were added, removed or changed. */
export function differences(before: Inputs, after: Inputs): string[] {
  const paths = new Set([...before.versions.keys(), ...after.versions.keys()]);
  return [...paths].filter((path) => before.versions.get(path) !== after.versions.get(path));
}

/** A folder's own time changes with every swap file, so only its being there counts. */
function versionOf(files: Files, path: string): string {
  const entry = files.look(path);
  if (entry?.kind !== "file") return entry?.kind ?? "missing";
  return [entry.inode, entry.size, entry.modified, entry.mode].join();
}

function* filesIn(files: Files, path: string): Generator<string> {
  yield path;
  if (files.look(path)?.kind !== "folder") return;
  for (const name of files.list(path)) {
    if (!IGNORED_NAMES.includes(name)) yield* filesIn(files, child(path, name));
  }
}
