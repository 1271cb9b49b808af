// Every effect that a run can have. The engine is one code path over a real system and a dry one.

import type { OwnFolder } from "../model/own_folders.ts";
import type { Bases } from "../state/merge_bases.ts";
import type { PastRun } from "../state/past_run.ts";
import type { Records } from "../state/records.ts";
import type { Extracted, ExtractOptions } from "./archive/extract.ts";
import type { Content, Operation } from "./fs/operation.ts";
import type { View } from "./fs/view.ts";
import type { Connection, Remote } from "./git/clone.ts";
import type { DownloadOptions } from "./http/download.ts";

/** Hears what became of a staged operation: made, found needless, or failed. */
export type Done = (result: "made" | "needless" | Error) => void;

/** Notes what scripts made of a file. If they changed it, it gives the backup of any earlier one. */
export type Settle = () => Promise<{ readonly backup?: string } | undefined>;

export interface System {
  readonly dry: boolean;
  readonly files: View;
  readonly records: Records;
  readonly bases: Bases;
  /** Whether anything is staged. */
  readonly pending: boolean;

  /** Shows `operation` in `files` and `records` at once. It reaches the disk by the next commit. */
  stage(operation: Operation, done: Done): void;
  /** Journals what is staged, as one batch, then makes it. */
  commit(): void;

  /** Moves dmk's own `folder` to its spare place, and removes `top`, which held nothing else. */
  vacate(top: string, folder: OwnFolder): Promise<void>;

  /** Journals a script, and resolves to the exit status that `start` gives. */
  runScript(rule: string, label: string, start: () => Promise<number>): Promise<number>;
  /** Backs up a file that scripts are about to make. Call the result once they have ended. */
  protect(rule: string, path: string): Promise<Settle>;
  /** Takes what a skipped script would have made at `path` for a folder. False if it is no such path. */
  assumeFolder(path: string): boolean;
  recordRecipe(key: string, fingerprint: string): void;

  download(url: string, options: DownloadOptions): Promise<Content>;
  /** Reads an archive into scratch files, or in a preview into memory. `key` names its listing. */
  extract(path: string, key: string, options: ExtractOptions): Promise<Extracted>;
  /** Clones into a scratch folder, which a preview lacks. */
  clone(remote: Remote, via: Connection): Promise<string | undefined>;

  /** Takes back intent `index` of a past run, by operations that are not themselves journalled. */
  revert(run: PastRun, index: number, operations: readonly Operation[]): void;
  /** `left` are the intents whose paths were changed since, and stay. */
  markUndone(run: PastRun, left: readonly number[], byPath?: true): void;
  /** Ends an undo of only some of a run's changes, or one that `left` them all. */
  markPartlyUndone(run: PastRun, left?: readonly number[]): void;
  /** Deletes a past run with its backups. If that fails, `halfDroppedRuns` has the rest. */
  forget(run: PastRun): void;

  /** Commits, and ends the journal. */
  close(succeeded: boolean): void;
}
