// The paths that dmk never replaces, not even with `--force`.

import { orElse } from "../../../base/or_else.ts";
import { basename, child, dirname, foldersAbove, tilde, within } from "../../../base/paths.ts";
import { ownFolders } from "../../../model/own_folders.ts";
import { Problem } from "../../../model/problem.ts";
import { localDisk } from "../../../system/fs/disk.ts";
import { checkNoMount, findMount, type Mount, mountFilter } from "../../../system/fs/mounts.ts";
import type { Place, View } from "../../../system/fs/view.ts";
import type { Workspace } from "../workspace.ts";

export class ProtectedPaths {
  readonly #files: View;
  readonly #show: (path: string) => string;
  readonly #reasons = new Map<string, string>();
  readonly #home: string;
  readonly #repository: string;
  #state = "";
  readonly #mayHoldMount = mountFilter();
  /** Absent if the home is in the repository, where every destination is a repository file. */
  readonly #root: string | undefined;

  constructor({ files, home, state }: Workspace, root: string, show: (path: string) => string) {
    this.#files = files;
    this.#show = show;
    this.#home = home;
    this.#repository = root;
    const realRoot = files.resolve(root);
    this.#root = within(realRoot, files.resolve(home)) ? undefined : realRoot;
    this.protectState(state.path);
  }

  /** Takes `state` for the state folder, in place of any earlier one. */
  protectState(state: string): void {
    const [files, home, root] = [this.#files, this.#home, this.#repository];
    this.#state = files.resolve(state);
    this.#reasons.clear();
    const vital = [[home, "the home"], [root, "the repository"], [state, "dmk's state"]] as const;
    for (const [named, what] of vital) {
      const { path, via } = files.trace(named);
      this.#reasons.set(path, `is ${what}`);
      for (const link of via) {
        if (!this.#reasons.has(link)) this.#reasons.set(link, `leads to ${what}`);
      }
      for (let at of [path, ...via]) {
        while (!this.#reasons.has(at = dirname(at))) this.#reasons.set(at, `holds ${what}`);
      }
    }
  }

  /** Throws if nothing may be put at the resolved `path`, to be made from `source`. */
  check(path: string, source: string | undefined, occupied: boolean): void {
    const reason = this.#isInState(path)
      ? "is part of dmk's state"
      : this.#reasonFor(path, occupied);
    if (reason) {
      throw new Problem(`refusing to replace ${this.#show(path)}: it ${reason}`, {
        hint: "name a file inside it, or use a glob such as `home/**` to fill a folder",
      });
    }
    if (source === undefined || !occupied) return;
    const origin = this.#files.trace(source);
    if ([origin.path, ...origin.via].some((step) => this.#holds(path, step))) {
      const relation = isSamePlace(origin.path, path) ? "is" : "holds or leads to";
      throw new Problem(
        `refusing to replace ${this.#show(path)}: it ${relation} the source itself`,
        {
          hint:
            "if a folder on the way is a link into the repository, remove that link or this step",
        },
      );
    }
  }

  /** Why not even a step that asks for it may remove the resolved `path`, if there is a reason. */
  reasonToKeep(path: string): string | undefined {
    const reason = this.#reasons.get(path);
    if (reason) return reason;
    for (const [folder, what] of this.#offLimits()) {
      if (within(folder, path)) return `is ${path === folder ? "" : "part of "}${what}`;
      if (within(path, folder) && this.#files.has(folder)) return `holds ${what}`;
    }
    return undefined;
  }

  /** Whether the resolved `path` is, or lies in, a folder from which no step may remove anything. */
  isOffLimits(path: string): boolean {
    return this.#offLimits().some(([folder]) => within(folder, path)) ||
      (this.#reasons.has(path) && this.#files.linkTarget(path) !== undefined);
  }

  /** Where the home is the repository, only git's folder and the rule files are surely the latter's. */
  #offLimits(): (readonly [folder: string, what: string])[] {
    const files = this.#files;
    const { usual, spare } = ownFolders(this.#home).cache;
    const [root, home] = [files.resolve(this.#repository), files.resolve(this.#home)];
    const repository = this.#root !== undefined
      ? [root]
      : root === home
      ? [child(root, ".git"), ...files.filesRead]
      : files.list(root).map((name) => child(root, name)).filter((path) => !within(path, home));
    return [
      [this.#state, "dmk's state"],
      ...[usual, spare].map((path) => [files.resolve(path), "dmk's cache"] as const),
      ...repository.map((path) => [files.resolve(path), "the repository"] as const),
    ];
  }

  /** Throws if the resolved `path` is or holds a mount point. */
  checkMounts(path: string, verb: string): void {
    if (this.#mayHoldMount(path)) checkNoMount(this.#files, path, verb, this.#show);
  }

  /** The first mount point at or below the resolved `path`. */
  mountIn(path: string): Mount | undefined {
    return this.#mayHoldMount(path) ? findMount(this.#files, path) : undefined;
  }

  /** Like `check`, for a folder where nothing is. That may be the home, which `--home` need not have made. */
  checkNewFolder(path: string): void {
    if (this.#isInState(path)) this.check(path, undefined, false);
  }

  #reasonFor(path: string, occupied: boolean): string | undefined {
    const reason = this.#reasons.get(path);
    if (reason || !occupied) return reason;
    return this.#reasons.entries().find(([vital]) => isSamePlace(path, vital))?.[1];
  }

  /** Whether the resolved `inner` is `outer` or lies in it, by whichever way each is reached. */
  #holds(outer: string, inner: string): boolean {
    if (within(outer, inner) || isSamePlace(outer, inner)) return true;
    return this.#files.look(outer)?.kind === "folder" &&
      foldersAbove(inner).some((folder) => isSamePlace(outer, folder));
  }

  #isInState(path: string): boolean {
    return within(this.#state, path) && path !== this.#state;
  }

  /** Throws if what is at `path`, where a folder is needed, is a file of the repository. */
  checkParent(path: string): void {
    if (this.#root === undefined || !within(this.#root, path)) return;
    throw new Problem(`refusing to replace the repository's own ${this.#show(path)} by a folder`);
  }

  /** Throws if `named` lies in the repository only because a folder on the way is a link. */
  checkRepository(named: string, { path, via }: Place): void {
    const root = this.#root;
    if (root === undefined || !within(root, path) || within(root, named)) return;
    const link = via.findLast((link) => within(root, this.#files.resolve(link)));
    const occupied = this.#files.look(path) !== undefined;
    if (link === undefined && !occupied) return;
    const [name, real, culprit] = [named, path, link ?? dirname(named)].map(this.#show);
    throw new Problem(
      occupied
        ? `refusing to replace ${name}: it is the repository's own ${real}`
        : `refusing to make ${name}: it would land in the repository, as ${real}`,
      { hint: `${culprit} is a link into the repository; remove that link or this step` },
    );
  }
}

/** Throws if `path` is or holds a mount point. This is for checks before a run has started. */
export function refuseMount({ files, home }: Workspace, path: string, verb: string): void {
  checkNoMount(files, path, verb, (path) => tilde(home, path));
}

/** A bind mount gives one place two paths, which resolving does not bring together. */
function isSamePlace(a: string, b: string): boolean {
  return a === b || isSameFolder(a, b) ||
    (basename(a) === basename(b) && isSameFolder(dirname(a), dirname(b)));
}

/** It asks the disk itself, since a staged copy has its original's inode. */
function isSameFolder(a: string, b: string): boolean {
  return orElse(false, () => {
    const one = localDisk.look(a);
    if (one?.kind !== "folder" || one.inode === 0) return false;
    const other = localDisk.look(b);
    return one.inode === other?.inode && one.device === other.device;
  });
}
