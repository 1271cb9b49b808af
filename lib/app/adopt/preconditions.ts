// What cannot move into a repository, and what is worth a warning when it does.

import { encodingOf } from "../../base/encoding.ts";
import { LARGEST_MERGED } from "../../base/line_hashes.ts";
import { absolute, basename, child, dirname, isAbsolute, tilde, within } from "../../base/paths.ts";
import { refuseMount } from "../../engine/context/run/protected_paths.ts";
import type { Workspace } from "../../engine/context/workspace.ts";
import { Problem } from "../../model/problem.ts";
import { treeOf } from "./privacy.ts";

/** Refuses the home, the repository, the state, and any folder around one of them. */
export function checkNotVital(
  { files, home, state: { path: state } }: Workspace,
  root: string,
  path: string,
): void {
  const real = files.place(path).path;
  const vital = [[home, "the home"], [root, "the repository"], [state, "dmk's state"]] as const;
  for (const [named, what] of vital) {
    const { path: end, via } = files.trace(named);
    if (![end, ...via].some((step) => within(real, step))) continue;
    const relation = real === end || path === named ? "is" : "holds";
    throw new Problem(`cannot adopt ${tilde(home, path)}: it ${relation} ${what}`, {
      hint: "name the files and folders in it that you want to keep",
    });
  }
  if (within(files.resolve(state), real)) {
    throw new Problem(`cannot adopt ${tilde(home, path)}: it is part of dmk's state`);
  }
}

/** Throws if `top`, or something in it, would not work from the repository. */
export function checkMovable(workspace: Workspace, top: string, force: boolean): void {
  const { files, home, warn } = workspace;
  const name = (path: string) => tilde(home, path);
  const refuse = (path: string, why: string, hint: string) =>
    new Problem(`cannot adopt ${name(top)}: ${path === top ? "it" : name(path)} ${why}`, { hint });

  refuseMount(workspace, top, "adopt");
  const paths = [top];
  for (const path of paths) {
    const kind = files.look(path)?.kind;
    if (kind === undefined || (kind === "link" && files.linkTarget(path) === undefined)) {
      const what = kind ? "leads to" : "has";
      throw refuse(
        path,
        `${what} a name that is not UTF-8`,
        "rename it, or adopt the rest one by one",
      );
    }
    for (const entry of kind === "folder" ? files.list(path) : []) paths.push(child(path, entry));
    if (kind === "other") {
      throw refuse(path, "is a socket, pipe or device", "adopt the plain files one by one");
    }
    const target = kind === "link" ? files.linkTarget(path)! : undefined;
    if (target === undefined) continue;
    if (path === top) {
      const hint = "put the file itself in its place, and adopt that";
      throw refuse(path, `is a link to ${name(target)}, outside the repository`, hint);
    }
    if (!force && !isAbsolute(target) && !within(top, absolute(dirname(path), target))) {
      const hint = "make that link absolute, or go ahead with `--force`";
      throw refuse(path, `is a link to ${target}, which the move would break`, hint);
    }
  }

  const clone = paths.find((path) => basename(path) === ".git");
  if (clone) {
    warn(
      new Problem(`${name(dirname(clone))} is a git clone, whose files git will not commit`, {
        hint: "`.git DIR URL` in a rule clones it on each machine instead",
      }),
    );
  }
}

/** Throws if a file at or below `top` holds the value of a secret that has been learned. */
export function checkNoSecret(workspace: Workspace, top: string): void {
  const { files, home, secrets } = workspace;
  const leak = secrets.any && treeOf(workspace, top).find((path) => {
    const { kind, size } = files.look(path)!;
    if (kind !== "file" || size > LARGEST_MERGED) return false;
    const bytes = files.read(path);
    return secrets.occurIn(new TextDecoder(encodingOf(bytes)).decode(bytes));
  });
  if (!leak) return;
  throw new Problem(`cannot adopt ${tilde(home, leak)}: it holds the value of a secret`, {
    hint: "adopt it with `--encrypt`; `--force` takes it in the clear",
  });
}
