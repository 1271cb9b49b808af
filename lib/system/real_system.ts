// The system of a real run. Nothing reaches the disk before the journal has it.

import { below, child, dirname, within } from "../base/paths.ts";
import { UNPACKED } from "../model/archive.ts";
import { cannot } from "../model/os_error.ts";
import { holdsOnly, type OwnFolder } from "../model/own_folders.ts";
import { dropUnusedListings, writeListing } from "../state/archive_listings.ts";
import type { HomeState } from "../state/home_state.ts";
import {
  type Intent,
  Journal,
  type JournalLine,
  type RunHeader,
  stopTimeFile,
} from "../state/journal.ts";
import { Bases } from "../state/merge_bases.ts";
import type { Ownership } from "../state/ownership.ts";
import type { PastRun } from "../state/past_run.ts";
import { Records } from "../state/records.ts";
import { makePrivateFolder } from "../state/store.ts";
import { tidyAfterKill } from "./after_kill.ts";
import type { Extracted, ExtractOptions } from "./archive/extract.ts";
import { dropRun } from "./drop_run.ts";
import { type Disk, localDisk } from "./fs/disk.ts";
import { type Content, inPlaceState, type Operation, sameEntry } from "./fs/operation.ts";
import { copyToBackup, perform, sweep } from "./fs/perform.ts";
import { ReadOnlyFolders, relock } from "./fs/read_only_folders.ts";
import { snapshot, snapshotEvenIfUnreadable } from "./fs/snapshots.ts";
import type { View } from "./fs/view.ts";
import { clone, type Connection, type Remote } from "./git/clone.ts";
import type { DownloadOptions } from "./http/download.ts";
import { finishLoadingFrom, moveAside } from "./own_folders.ts";
import { StopClock } from "./process/stop_time.ts";
import type { Done, Settle, System } from "./system.ts";

export interface RealSystemOptions {
  readonly files: View;
  readonly state: HomeState;
  readonly header: RunHeader;
  readonly env: Readonly<Record<string, string>>;
  /** Another run, whose recipe started this one, has the state open too. */
  readonly nested: boolean;
  /** The disk for `--sudo` operations, once the user has been let in. */
  rootDisk(): Disk;
}

interface Staged {
  readonly operation: Operation;
  readonly previous: Ownership | undefined;
  readonly contents: Intent["contents"];
  readonly done: Done;
}

/** Bounds the memory that a batch holds, and the wait for Ctrl-C. */
const LARGEST_BATCH = 4096;

/** A process number, a time and a count, as `#scratchPath` joins them. */
const SCRATCH_NAME = /^\d+-\d{13}-\d+/;

export class RealSystem implements System {
  readonly dry = false;
  readonly files: View;
  readonly records: Records;
  readonly bases: Bases;
  readonly #options: RealSystemOptions;
  readonly #staged = new Map<string, Staged>();
  /** A run gets a journal with its first change. Lines wait here until then. */
  #journal: Journal | undefined;
  #waiting: JournalLine[] = [];
  #intents = 0;
  #scratchNames = 0;
  readonly #readOnlyFolders: ReadOnlyFolders;
  #stopClock: StopClock | undefined;
  /** The scripts' targets whose outcome is not in the journal yet. */
  #unsettled = 0;
  /** An archive was read, or something from one was changed. */
  #outdatesListings = false;

  constructor(options: RealSystemOptions) {
    this.#options = options;
    this.files = options.files;
    this.records = new Records(options.state);
    this.bases = new Bases(options.state);
    this.#readOnlyFolders = new ReadOnlyFolders(this.records);
    if (options.nested) return;
    tidyAfterKill(options.state, (intent) => {
      sweep(localDisk, intent.path);
      relock(intent);
    });
  }

  get pending(): boolean {
    return this.#staged.size > 0;
  }

  stage(operation: Operation, done: Done): void {
    const { path, put, ownership } = operation;
    // Undo tells from the disk how far a batch got, which needs each path to be in it only once.
    if (this.#staged.has(path) || this.#staged.size >= LARGEST_BATCH) this.commit();
    const [previous, contents] = [this.records.owned.get(path), this.#recordsInside(operation)];
    this.#staged.set(path, { operation, previous, contents, done });
    if (previous?.memo === UNPACKED) this.#outdatesListings = true;
    this.files.addStaged(path, put);
    this.records.own(path, ownership);
  }

  commit(): void {
    if (this.#staged.size === 0) return;
    const batch = [...this.#staged.values()];
    this.#staged.clear();
    this.files.settle();
    this.#readOnlyFolders.refresh();

    let first: number;
    try {
      first = this.#declare(batch.map((staged) => intentOf(staged, this.#options.state.folder)));
      this.records.save({ deletions: false });
    } catch (error) {
      for (const { operation, previous, done } of batch) {
        this.records.own(operation.path, previous);
        done(cannot("write the journal", error));
      }
      return;
    }
    const failed = new Map<string, Error>();
    batch.forEach((staged, offset) => this.#make(staged, first + offset, failed));
  }

  async vacate(top: string, folder: OwnFolder): Promise<void> {
    await finishLoadingFrom(this.files, folder.usual);
    this.commit();
    try {
      moveAside(top, folder);
    } finally {
      this.files.refresh();
      this.#options.state.reload();
    }
  }

  async runScript(rule: string, label: string, start: () => Promise<number>): Promise<number> {
    this.#note({ script: label, rule });
    return await start().finally(() => this.files.refresh());
  }

  async protect(rule: string, path: string): Promise<Settle> {
    this.commit();
    this.files.refresh(); // Nothing checks this look again before the script writes.
    const before = this.files.look(path);
    if (before && before.kind !== "file") return () => Promise.resolve(undefined);
    const ownership = this.records.owned.get(path);
    const foreign = before && true;
    const original = await snapshot(this.files, path);
    const index = this.#declare([{
      path,
      rule,
      before,
      after: "unknown",
      foreign,
      ownership,
      scripted: true,
    }]);
    const backup = this.#journal!.backup(index, path);
    try {
      if (before) copyToBackup(localDisk, path, backup);
    } catch (error) {
      this.#note({ dropped: index });
      throw cannot(`back up ${path}`, error);
    }
    this.#stopClock ??= new StopClock(stopTimeFile(this.#journal!));
    this.#unsettled++;
    return async () => {
      // A script with sudo may leave a file that only root can read.
      const after = await snapshotEvenIfUnreadable(this.files, path);
      const untouched = sameEntry(before, this.files.look(path)) &&
        JSON.stringify(after) === JSON.stringify(original);
      this.#note(untouched ? { dropped: index } : { settled: index, after });
      this.#unsettled--;
      if (untouched) localDisk.erase(backup);
      return untouched ? undefined : { backup: before && backup };
    };
  }

  assumeFolder(): boolean {
    return false;
  }

  recordRecipe(key: string, fingerprint: string): void {
    this.#note({ recipe: key });
    this.records.setRecipe(key, fingerprint);
    this.records.save({ deletions: false });
  }

  async download(url: string, options: DownloadOptions): Promise<Content> {
    const { download } = await import("./http/download.ts");
    const path = this.#scratchPath();
    await download(url, path, options).finally(() => this.files.refresh());
    return { copyOf: path };
  }

  async extract(path: string, key: string, options: ExtractOptions): Promise<Extracted> {
    const { extract } = await import("./archive/extract.ts");
    const stem = this.#scratchPath();
    let files = 0;
    const extracted = await extract(path, options, () => `${stem}-${files++}`);
    this.#outdatesListings = true;
    writeListing(this.#options.state.folder, key, extracted.members);
    return extracted;
  }

  async clone(remote: Remote, via: Connection): Promise<string> {
    const path = this.#scratchPath();
    await clone(remote, path, via).finally(() => this.files.refresh());
    return path;
  }

  revert({ journal, intents }: PastRun, index: number, operations: readonly Operation[]): void {
    const intent = intents.get(index)!;
    sweep(this.#disk(intent), intent.path);
    relock(intent);
    this.#readOnlyFolders.refresh();
    for (const operation of operations) {
      let backup = this.#vacatedOrigin(intent, operation) ??
        `${journal.backup(index, operation.path)}.undone`;
      while (localDisk.look(backup)) backup += "+"; // An undo that was killed got this far.
      this.#perform(operation, backup, journal, index);
      this.files.refresh();
      this.records.own(operation.path, operation.ownership);
    }
    this.records.save();
    journal.append([{ reverted: index }]);
  }

  markUndone({ journal }: PastRun, left: readonly number[], byPath?: true): void {
    this.records.save();
    journal.append([...left.map((index) => ({ left: index })), { undone: true, byPath }]);
    journal.sync();
    journal.close();
  }

  markPartlyUndone({ journal, status }: PastRun, left: readonly number[] = []): void {
    if (left.length > 0) journal.append(left.map((index) => ({ left: index })));
    // Without its ending as the last line, each later run would take it for killed, and tidy up.
    if (status !== "unfinished") {
      journal.append([status === "undone" ? { undone: true } : { ended: status }]);
    }
    journal.sync();
    journal.close();
  }

  forget(run: PastRun): void {
    dropRun(run, () => this.#options.rootDisk());
  }

  close(succeeded: boolean): void {
    try {
      this.commit();
      this.records.save();
      this.#note({ ended: succeeded ? "done" : "failed" });
      this.#journal?.sync();
      const idle = !this.#journal && !this.#waiting.some((line) => "script" in line);
      this.files.digests?.save(localDisk.look, { idle });
      this.bases.save(this.#options.nested ? undefined : this.records.owned);
      if (this.#options.nested) return;
      this.#options.state.reload(); // A dmk that a recipe called may have noticed a move.
      this.records.compact();
      if (succeeded && this.#outdatesListings) {
        dropUnusedListings(this.#options.state.folder, this.records.owned.values());
      }
      clearScratch(child(this.#options.state.folder, "scratch"));
      clearScratch(this.#options.state.spareScratch);
    } finally {
      this.#stopClock?.stop(this.#unsettled > 0);
      this.records.close();
      this.#journal?.close();
    }
  }

  #make({ operation, previous, done }: Staged, index: number, failed: Map<string, Error>): void {
    const { path, before } = operation;
    const backup = this.#journal!.backup(index, path);
    let result: Parameters<Done>[0];
    try {
      // What is on the way is not what the decision assumed, and might lead into the repository.
      for (const [folder, error] of failed) if (within(folder, path)) throw error;
      result = this.#perform(operation, backup, this.#journal!, index) ? "made" : "needless";
    } catch (error) {
      result = error as Error;
      if (operation.put.kind === "folder") failed.set(path, result);
    }
    if (result !== "made") {
      this.records.own(path, previous);
      try {
        // If it failed half way, the intent stays for undo to act on.
        const intact = result === "needless" || sameEntry(before, this.files.look(path));
        if (intact && operation.put.kind !== "mode") this.#note({ dropped: index });
      } catch {
        // Undo copes with an intent that came to nothing.
      }
    }
    done(result);
  }

  /** `index` is the intent in `journal` that the operation makes or takes back. */
  #perform(operation: Operation, backup: string, journal: Journal, index: number): boolean {
    try {
      return this.#readOnlyFolders.unlocking(
        operation,
        (mode) => journal.append([{ unlocked: index, mode }]),
        () => perform(this.#disk(operation), operation, backup, this.#options.env),
      );
    } catch (error) {
      const verb = !operation.after ? "remove" : operation.before ? "replace" : "make";
      throw cannot(`${verb} ${operation.path}`, error);
    }
  }

  /** The records of what is in a folder that `operation` displaces. */
  #recordsInside(operation: Operation): Intent["contents"] {
    const { path, before } = operation;
    if (before?.kind !== "folder" || inPlaceState(operation)) return undefined;
    const contents: [string, Ownership][] = [];
    for (const [inner, ownership] of this.records.owned) {
      if (inner !== path && within(path, inner)) contents.push([below(path, inner), ownership]);
    }
    return contents.length > 0 ? contents : undefined;
  }

  /** A backup that was moved back into the home returns to its place, for its own run's undo. */
  #vacatedOrigin({ origin, path }: Intent, operation: Operation): string | undefined {
    if (origin === undefined || operation.path !== path) return undefined;
    const place = child(this.#options.state.folder, origin);
    return localDisk.look(dirname(place)) && !localDisk.look(place) ? place : undefined;
  }

  #disk({ sudo }: { sudo?: boolean }): Disk {
    return sudo ? this.#options.rootDisk() : localDisk;
  }

  /** Journals `intents`, and returns the number of the first. */
  #declare(intents: readonly Intent[]): number {
    this.#journal ??= Journal.start(this.#options.state, this.#options.header);
    this.#journal.append([...this.#waiting, { intents }]);
    this.#waiting = [];
    const first = this.#intents;
    this.#intents += intents.length;
    // A power cut may lose the record of what a rerun would make again, never of a user's file.
    if (intents.some(({ foreign }) => foreign)) this.#journal.sync();
    return first;
  }

  #note(line: JournalLine): void {
    if (this.#journal) this.#journal.append([line]);
    else this.#waiting.push(line);
  }

  #scratchPath(): string {
    const { state } = this.#options;
    // A download must not have its folder moved from under it.
    const mayMove = state.isInUsualPlace &&
      holdsOnly(this.files, dirname(dirname(state.path)), state.path);
    const folder = mayMove ? state.spareScratch : child(state.folder, "scratch");
    makePrivateFolder(folder);
    return child(folder, `${Deno.pid}-${Date.now()}-${this.#scratchNames++}`);
  }
}

/** Goes by name, since `DMK_STATE_DIR` may be a folder with a `scratch` of the user's own. */
function clearScratch(folder: string): void {
  if (localDisk.look(folder)?.kind !== "folder") return;
  const names = localDisk.list(folder);
  const own = names.filter((name) => SCRATCH_NAME.test(name));
  for (const name of own) localDisk.erase(child(folder, name));
  if (own.length === names.length) localDisk.removeEmptyFolder(folder);
}

function intentOf({ operation, previous: ownership, contents }: Staged, state: string): Intent {
  const { path, rule, put, before, after, foreign, sudo, parts } = operation;
  const inPlace = inPlaceState(operation);
  const origin = put.kind === "replica" && put.restores ? below(state, put.from!) : undefined;
  return { path, rule, before, after, inPlace, foreign, ownership, contents, origin, sudo, parts };
}
