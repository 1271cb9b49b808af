// One home's state, as seen from where the home and its repositories are now. Files keep the paths
// that they were written with, and every reader gets them through `relocationsSince`, so nothing
// above this layer has to know that anything has moved.

import { orElse } from "../base/or_else.ts";
import { basename, child, dirname, foldersAbove, rebase, within } from "../base/paths.ts";
import type { Files } from "../model/files.ts";
import { ownFolders } from "../model/own_folders.ts";
import { type Memory, writeMemory } from "./memory.ts";
import { Records } from "./records.ts";
import { relocateMemory } from "./relocation.ts";
import { isGone, isSameEntry } from "./relocation/disk_checks.ts";
import { findHomeFolder, type HomeFolder } from "./relocation/home_folder.ts";
import {
  homeMoved,
  homeRenamed,
  type Relocation,
  renaming,
  repositoryMoved,
} from "./relocation/moves.ts";
import {
  isMissing,
  type Surroundings,
  withMove,
  withRepository,
} from "./relocation/repositories.ts";
import type { Stamp, StampedFolder } from "./stamp.ts";
import { makePrivateFolder } from "./store.ts";

interface HomeFiles extends Files {
  allowClosed(folder: string): void;
  ignoresCase(folder: string): boolean;
  place(path: string): { readonly path: string; readonly via: readonly string[] };
}

interface Loaded extends HomeFolder {
  /** The home, resolved. */
  readonly home: string;
  /** `memory` with the paths of today. */
  current: Memory;
}

export class HomeState implements StampedFolder {
  readonly #givenPath: string;
  #path: string | undefined;
  readonly #namedHome: string;
  readonly #files: HomeFiles;
  /** The rule files that have been `recognize`d. */
  readonly #met = new Set<string>();
  #startsAside = false;
  #cache: Loaded | undefined;

  constructor(path: string, home: string, files: HomeFiles) {
    this.#givenPath = path;
    this.#namedHome = home;
    this.#files = files;
  }

  /** The state folder, which other homes may share. */
  get path(): string {
    if (this.#path !== undefined) return this.#path;
    const { usual, spare } = ownFolders(this.#namedHome).state;
    const isAside = this.#givenPath === usual &&
      (this.#startsAside || orElse(false, () => this.#files.look(spare)?.kind === "folder"));
    return this.#path = isAside ? spare : this.#givenPath;
  }

  get isInUsualPlace(): boolean {
    return this.path === ownFolders(this.#namedHome).state.usual;
  }

  /** For unfinished downloads, while the state folder may yet move to its spare place. */
  get spareScratch(): string {
    return `${ownFolders(this.#namedHome).state.spare}.scratch`;
  }

  get folder(): string {
    return this.#loaded.folder;
  }

  get memory(): Memory {
    return this.#loaded.current;
  }

  get stamp(): Stamp {
    return { home: this.#loaded.home, lastMove: this.memory.moves.at(-1)?.id };
  }

  relocationsSince({ home, lastMove = 0 }: Stamp): Relocation[] {
    return [
      ...home === undefined ? this.#sinceVersion1() : this.#sinceHomeWas(home),
      ...this.memory.moves.filter(({ id }) => id > lastMove).map(repositoryMoved),
    ];
  }

  get respell(): StampedFolder["respell"] {
    const files = this.#files;
    if (!files.ignoresCase(this.#loaded.home)) return undefined;
    return (path) =>
      orElse(path, () => {
        const place = files.look(path) && files.place(path);
        return place?.via.length === 0 ? place.path : path;
      });
  }

  /** Takes the rule file `file` for the repository that it was before a move, if it was one. */
  recognize(file: string): void {
    if (this.#met.has(file)) return;
    if (this.#wouldStartIn(dirname(file))) {
      this.#startsAside = true;
      this.reload();
    }
    this.#recognize(this.#loaded, file);
    this.#met.add(file);
  }

  /** For work that reads no rule file: looks for a missing repository at `folder` and above. */
  recognizeAround(folder: string): void {
    const files = this.#files;
    const here = files.resolve(folder);
    for (const old of Object.keys(this.memory.repositories)) {
      if (!isMissing(this.memory, old, files)) continue;
      const file = [here, ...foldersAbove(here)].map((at) => child(at, basename(old)))
        .find((path) => !isGone(files, path));
      if (file !== undefined) this.recognize(files.resolve(file));
    }
  }

  /** Another dmk may have written since this one last read. */
  reload(): void {
    this.#cache = this.#path = undefined;
  }

  /**
   * Saves the memory, with any moves, if it differs from the file. That one atomic write is also
   * the whole upgrade from version 1.
   */
  update(change: (memory: Memory) => Memory = (memory) => memory): void {
    this.reload();
    const loaded = this.#loaded;
    loaded.current = change(loaded.current);
    if (!loaded.saved) makePrivateFolder(loaded.folder);
    writeMemory(loaded.folder, loaded.current, loaded.saved);
  }

  get #loaded(): Loaded {
    if (this.#cache) return this.#cache;
    const files = this.#files;
    const home = files.resolve(this.#namedHome);
    const found = findHomeFolder(this.path, home, files);
    const loaded = this.#cache = { ...found, home, current: found.memory };
    const moved = this.#sinceHomeWas(found.memory.home ?? home)
      .reduce((memory, to) => relocateMemory(to, memory), found.memory);
    const firstHome = moved.firstHome ??
      (found.memory.home === home ? this.#namedHome : found.memory.home);
    // A copy's links still lead to the original, which may be another user's.
    for (const old of [found.memory.home, firstHome]) {
      if (old !== undefined && !within(old, home) && old !== this.#namedHome) {
        files.allowClosed(old);
      }
    }
    loaded.current = { ...moved, home, firstHome, stateFolder: files.resolve(this.path) };
    for (const file of this.#met) this.#recognize(loaded, file);
    return loaded;
  }

  /** Whether a new state folder would land in `repository`, as when `~/.local` is a link into it. */
  #wouldStartIn(repository: string): boolean {
    const files = this.#files;
    return this.isInUsualPlace && within(repository, files.resolve(this.path)) &&
      !within(repository, files.resolve(this.#namedHome)) && isGone(files, this.path);
  }

  #recognize(loaded: Loaded, file: string): void {
    const { home, memory: { home: oldHome = home, repositories } } = loaded;
    let owned: Records["owned"] | undefined;
    const around: Surroundings = {
      files: this.#files,
      home,
      owned: () => owned ??= new Records(this).owned,
    };
    // The copy of a home may be built from the original's repository, and not from its own copy.
    const copy = rebase(oldHome, home, file);
    if (copy !== file && file in repositories && !(file in loaded.current.repositories)) {
      loaded.current = withMove(loaded.current, copy, file, around);
    }
    loaded.current = withRepository(loaded.current, file, around);
  }

  #sinceHomeWas(old: string): Relocation[] {
    const { home } = this.#loaded;
    if (old === home) return [];
    return [(isSameEntry(this.#files, old, home) ? homeRenamed : homeMoved)(old, home)];
  }

  #sinceVersion1(): Relocation[] {
    const { home, memory: { version1, repositories } } = this.#loaded;
    const { home: old = home, shared = version1?.home === undefined } = version1 ?? {};
    const isAccountedFor = (path: string) =>
      within(old, path) || Object.keys(repositories).some((file) => within(dirname(file), path));
    const asRead: Relocation = {
      // It kept file rules' targets by the name that the home was given.
      ...renaming((path) => within(old, path) ? path : rebase(this.#namedHome, old, path)),
      leavesBehind: (path, { sudo }) => shared && !sudo && !isAccountedFor(path),
    };
    return [asRead, ...this.#sinceHomeWas(old)];
  }
}
