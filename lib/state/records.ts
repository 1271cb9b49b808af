// What dmk owns and which recipes have finished: held in memory, saved as a log of updates.

import { child } from "../base/paths.ts";
import { Log } from "./log.ts";
import type { Ownership } from "./ownership.ts";
import type { StampedFolder } from "./stamp.ts";
import { isUpdate, pack, relocateUpdate, unpack, type Update } from "./update.ts";

/** Stands for a recipe's fingerprint from when it starts until it succeeds. */
export const UNFINISHED = "unfinished";

const CURE =
  "move it away and run dmk again: files that already match their rules are managed again, " +
  "and your files and backups are not affected";

export class Records {
  readonly #state: StampedFolder;
  readonly #log: Log<object, Update>;
  readonly #owned = new Map<string, Ownership>();
  readonly #recipes = new Map<string, string>();
  readonly #unsavedPaths = new Set<string>();
  readonly #unsavedRecipes = new Set<string>();
  #exists = false;
  #written = false;
  #logged = 0;
  /** Some updates are from before a move, and have to be relocated each time that they are read. */
  #outdated = false;
  /** The home that the latest update was written for. */
  writtenFor: string | undefined;

  constructor(state: StampedFolder) {
    this.#state = state;
    this.#log = new Log(() => child(state.folder, "records.jsonl"), CURE);
    this.#load();
  }

  /** By path, with the links in its parent folders resolved. */
  get owned(): ReadonlyMap<string, Ownership> {
    return this.#owned;
  }

  own(path: string, ownership: Ownership | undefined): void {
    if (ownership === this.#owned.get(path)) return;
    if (ownership) this.#owned.set(path, ownership);
    else this.#owned.delete(path);
    this.#unsavedPaths.add(path);
  }

  recipe(key: string): string | undefined {
    return this.#recipes.get(key);
  }

  recipeKeys(): string[] {
    return [...this.#recipes.keys()];
  }

  setRecipe(key: string, fingerprint: string): void {
    if (this.#recipes.get(key) === fingerprint) return;
    this.#recipes.set(key, fingerprint);
    this.#unsavedRecipes.add(key);
  }

  /** Call it with `deletions` off ahead of the changes: a record must outlast its file. */
  save({ deletions } = { deletions: true }): void {
    const paths = [...this.#unsavedPaths].filter((path) => deletions || this.#owned.has(path));
    if (paths.length + this.#unsavedRecipes.size === 0) return;
    // A dmk that a recipe called may have started the log since.
    if (!this.#exists && !this.#log.read(isUpdate)) this.#log.rewrite({}, []);
    this.#exists = true;
    this.#log.append([this.#update(paths, this.#unsavedRecipes)]);
    this.#logged += paths.length + this.#unsavedRecipes.size;
    this.#written = true;
    for (const path of paths) this.#unsavedPaths.delete(path);
    this.#unsavedRecipes.clear();
  }

  /**
   * Rewrites the log after a move, or once a third of it is superseded. No other run may have it
   * open.
   */
  compact(): void {
    const isBloated = this.#logged > 1.5 * (this.#owned.size + this.#recipes.size) + 100;
    if (!this.#outdated && !(this.#written && isBloated)) return;
    // A dmk that a recipe called may have added to the log.
    this.#owned.clear();
    this.#recipes.clear();
    this.#load();
    this.#log.rewrite({}, [this.#update(this.#owned.keys(), this.#recipes.keys())]);
  }

  close(): void {
    this.#log.close();
  }

  #update(paths: Iterable<string>, keys: Iterable<string>): Update {
    const recipes = Array.from(keys, (key) => [key, this.#recipes.get(key)!] as const);
    return { ...this.#state.stamp, ...pack(paths, this.#owned), recipes };
  }

  #load(): void {
    const contents = this.#log.read(isUpdate);
    this.#exists = contents !== undefined;
    for (const written of contents?.lines ?? []) {
      const relocations = this.#state.relocationsSince(written);
      const update = relocations.reduce(relocateUpdate, written);
      this.#outdated ||= relocations.length > 0;
      this.writtenFor = written.home;
      this.#logged += unpack(update, this.#owned) + update.recipes.length;
      for (const [key, fingerprint] of update.recipes) this.#recipes.set(key, fingerprint);
    }
    const { respell } = this.#state;
    for (const [path, record] of respell ? [...this.#owned] : []) {
      const spelled = respell!(path);
      if (spelled === path) continue;
      if (!this.#owned.has(spelled)) this.own(spelled, record);
      this.own(path, undefined);
    }
  }
}
