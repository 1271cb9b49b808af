// Keeps what was private so on other machines. git has no modes for that, so the rules must.

import { basename, child, dirname, tilde, within } from "../../base/paths.ts";
import type { Workspace } from "../../engine/context/workspace.ts";
import { Problem } from "../../model/problem.ts";

/** The rights of the group and of others. */
const SHARED = 0o077;

/** Each private file gets a line in the rules, so a folder with more stays whole. */
const MOST_PRIVATE = 100;

export function isPrivate({ files }: Workspace, path: string): boolean {
  return Deno.build.os !== "windows" && (files.follow(path)!.mode & SHARED) === 0;
}

/** The folders between the home and `path` that keep others out. */
export function privateFolders(workspace: Workspace, path: string): string[] {
  const { home } = workspace;
  const folders: string[] = [];
  for (let at = dirname(path); within(home, at) && at !== home; at = dirname(at)) {
    if (isPrivate(workspace, at)) folders.unshift(at);
  }
  return folders;
}

/** The mode for the folders that have to be made for `path`. */
export function privateFolderMode(workspace: Workspace, path: string): number | undefined {
  return privateFolders(workspace, path).length > 0 ? 0o700 : undefined;
}

/** `top` and all that is in it. */
export function treeOf({ files }: Workspace, top: string): string[] {
  const paths = [top];
  for (const path of paths) {
    if (files.look(path)?.kind !== "folder") continue;
    for (const name of files.list(path)) paths.push(child(path, name));
  }
  return paths;
}

/** Whether `folder` must be adopted piece by piece to keep its modes, and can be. */
export function needsSplitting(workspace: Workspace, folder: string): boolean {
  const paths = treeOf(workspace, folder);
  const isPlain = (path: string) =>
    basename(path) !== ".git" && ["file", "folder"].includes(workspace.files.look(path)?.kind!);
  if (!paths.every(isPlain)) return false;
  const { length } = paths.filter((path) => isPrivate(workspace, path));
  return length > 0 && length <= MOST_PRIVATE;
}

/** For what goes into the repository in the clear. `keepsModes` is whether a rule will set them. */
export function warnIfPrivate(workspace: Workspace, top: string, keepsModes: boolean): void {
  const { files, home, warn } = workspace;
  const found = treeOf(workspace, top)
    .filter((path) => files.look(path)!.kind !== "link" && isPrivate(workspace, path));
  const path = found.find((path) => files.look(path)!.kind === "file") ?? found[0];
  if (path === undefined) return;
  const risk = keepsModes ? "but anyone with the repository will" : "and git will not keep it so";
  warn(
    new Problem(`only you may read ${tilde(home, path)}, ${risk}`, {
      hint: "if it holds a secret, do not commit it; in a Dmkfile, `--adopt PATH --encrypt` " +
        "stores a file encrypted, once `dmk --undo` has taken this run back",
    }),
  );
}
