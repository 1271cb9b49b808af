// One run at a time for each home. The operating system frees the lock when its process dies.

import { child } from "../base/paths.ts";
import { cannot } from "../model/os_error.ts";
import { makePrivateFolder } from "./store.ts";

/** Tells a dmk that a recipe calls which run it is inside, as `DEPTH:STATE-FOLDER-ID`. */
export const INSIDE_RUN = "DMK_INSIDE_RUN";

const POLL_MILLISECONDS = 50;

export interface RunLock extends Disposable {
  readonly waited: boolean;
  /** This run was started by a recipe of the run that holds the home. */
  readonly nested: boolean;
  /** The value of `INSIDE_RUN` for this run's scripts. */
  readonly token: string;
}

/**
 * A nested run cannot wait for the home's lock, since the holder is waiting for it. It takes the
 * lock one level down, so nested runs still take turns among themselves.
 */
export async function lockHome(
  state: string,
  inherited: string | undefined,
  signal: AbortSignal,
  onWait: () => void,
): Promise<RunLock> {
  makePrivateFolder(state);
  const folder = Deno.realPathSync(state);
  // The folder may be renamed during the run, so it goes by its number where it has one.
  const { dev, ino } = Deno.statSync(folder);
  const id = ino ? `${dev}-${ino}` : folder;
  const [, outerDepth, outerId] = /^(\d+):(.*)$/s.exec(inherited ?? "") ?? [];
  const ownDepth = outerId === id || outerId === folder ? Number(outerDepth) + 1 : 0;

  for (let waited = false;; waited = true) {
    // The top lock is free if the token outlived its run, as in a daemon that a recipe started.
    for (const depth of new Set([0, ownDepth])) {
      const file = tryLock(child(folder, depth === 0 ? "lock" : `lock.${depth}`));
      if (!file) continue;
      return {
        waited,
        nested: depth > 0,
        token: `${depth}:${id}`,
        [Symbol.dispose]() {
          // Closing alone would leave it held by any process that is between fork and exec.
          file.unlockSync();
          file.close();
        },
      };
    }
    if (!waited) onWait();
    await new Promise((resolve) => setTimeout(resolve, POLL_MILLISECONDS));
    signal.throwIfAborted();
  }
}

function tryLock(path: string): Deno.FsFile | undefined {
  try {
    const file = Deno.openSync(path, { read: true, write: true, create: true, mode: 0o600 });
    if (file.tryLockSync(true)) return file;
    file.close();
    return undefined;
  } catch (error) {
    throw cannot(`lock ${path}`, error);
  }
}
