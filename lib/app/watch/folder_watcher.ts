// Sleeps until something happens in a set of folders. It watches folders and not files, since an
// editor that saves by renaming leaves a new file each time.

import { sep } from "../../base/paths.ts";
import { messageOf, Problem } from "../../model/problem.ts";

export interface Folder {
  readonly path: string;
  readonly recursive: boolean;
  /** A folder that is deleted and made again needs a new watch. */
  readonly inode: number;
}

/** One save is several events, and one `git pull` many. */
const QUIET_MILLISECONDS = 100;
/** A program that writes all the time must not hold a build off for ever. */
const MOST_QUIET_PERIODS = 10;

export class FolderWatcher implements Disposable {
  readonly #watches = new Map<string, Deno.FsWatcher>();
  #stirred = Promise.withResolvers<void>();
  #events = 0;
  #failure: Problem | undefined;

  /** Watches these folders, and no others, from now on. */
  cover(folders: readonly Folder[]): void {
    const wanted = new Map(folders.map((folder) => [JSON.stringify(folder), folder]));
    for (const [key, watch] of this.#watches) {
      if (wanted.has(key)) continue;
      watch.close();
      this.#watches.delete(key);
    }
    for (const [key, { path, recursive }] of wanted) {
      if (this.#watches.has(key)) continue;
      try {
        const watch = Deno.watchFs(path, { recursive });
        this.#watches.set(key, watch);
        this.#listen(watch).catch((error) => {
          this.#failure = cannotWatch(path, error);
          this.#stirred.resolve();
        });
      } catch (error) {
        if (!(error instanceof Deno.errors.NotFound)) throw cannotWatch(path, error);
      }
      // Whatever happened before the watch began was not heard.
      this.#stirred.resolve();
    }
  }

  /** Resolves once something has happened since it last did, and things have settled. */
  async next(): Promise<void> {
    await this.#stirred.promise;
    for (
      let period = 0, seen = -1;
      seen !== this.#events && period < MOST_QUIET_PERIODS;
      period++
    ) {
      seen = this.#events;
      await new Promise((resolve) => setTimeout(resolve, QUIET_MILLISECONDS));
    }
    if (this.#failure) throw this.#failure;
    this.#stirred = Promise.withResolvers();
  }

  [Symbol.dispose](): void {
    this.cover([]);
  }

  async #listen(watch: Deno.FsWatcher): Promise<void> {
    for await (const { kind, paths } of watch) {
      const isGit = paths.length > 0 && paths.every((path) => path.includes(`${sep}.git${sep}`));
      if (kind === "access" || isGit) continue;
      this.#events++;
      this.#stirred.resolve();
    }
  }
}

function cannotWatch(path: string, error: unknown): Problem {
  const isLimit = /limit|too many|no space/i.test(messageOf(error));
  return new Problem(`cannot watch ${path}: ${messageOf(error)}`, {
    hint: isLimit ? "on Linux, raise the `fs.inotify` limits with `sysctl`" : undefined,
  });
}
