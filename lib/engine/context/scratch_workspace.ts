// A workspace for reading rule files and trying things out, which leaves the real one as it is.

import { dirname } from "../../base/paths.ts";
import type { Put } from "../../system/fs/operation.ts";
import { View } from "../../system/fs/view.ts";
import type { Workspace } from "./workspace.ts";

/** Stands for the output of a command that was not run, or an answer that was not asked for. */
export const UNKNOWN = "dmk-unknown-output";

/** It gives no warnings and asks for no secret or answer. Without `commands`, it runs nothing at all. */
export function scratchWorkspace(
  workspace: Workspace,
  { commands } = { commands: true },
): Workspace {
  const unknown = { code: 0, stdout: new TextEncoder().encode(UNKNOWN), stderr: "" };
  return {
    ...workspace,
    files: new View(),
    warn() {},
    ask: (_name, _question, fallback) => Promise.resolve(fallback ?? UNKNOWN),
    capture: (command, options) =>
      commands && !options?.secret
        ? workspace.capture(command, { env: options?.env })
        : Promise.resolve(unknown),
    succeeds: (command, { env }) =>
      commands ? workspace.succeeds(command, { env }) : Promise.resolve(true),
  };
}

/** Shows `put` at `path` in a scratch workspace's files, with the folders that it needs. */
export function simulate(scratch: Workspace, path: string, put: Put): void {
  if (!scratch.files.isFolder(dirname(path))) simulate(scratch, dirname(path), { kind: "folder" });
  scratch.files.addStaged(scratch.files.place(path).path, put);
}
