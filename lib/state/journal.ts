// The write-ahead journal of one run, and the folder that holds its backups.

import { basename, child } from "../base/paths.ts";
import type { Entry } from "../model/files.ts";
import type { Remembered } from "../model/graph.ts";
import { cannot, errorCode } from "../model/os_error.ts";
import type { PartEdits } from "../model/part.ts";
import { Log } from "./log.ts";
import type { Ownership } from "./ownership.ts";
import type { Snapshot } from "./snapshot.ts";
import type { Stamp, StampedFolder } from "./stamp.ts";
import { makePrivateFolder } from "./store.ts";

export interface RunHeader extends Stamp {
  readonly started: string;
  readonly file: string;
  readonly goals: readonly string[];
  /** What the machine built before this run. */
  readonly remembered?: Remembered;
}

/** One change to one path. It is written before the change, so the change may not have happened. */
export interface Intent {
  readonly path: string;
  readonly rule: string;
  /** What stood there. It goes to the backup store, unless the change is `inPlace`. */
  readonly before?: Entry;
  /** Absent for a removal, and `unknown` until a script that makes the path has ended. */
  readonly after?: Snapshot | "unknown";
  /** How to take back a change that displaces nothing: the old mode or commit, or a folder. */
  readonly inPlace?: Snapshot;
  /** If only parts of the file changed: which, so that undo can keep later changes to the rest. */
  readonly parts?: PartEdits;
  /** `before` was not dmk's own. */
  readonly foreign?: boolean;
  /** The path's record before the change. */
  readonly ownership?: Ownership;
  /** If `before` is a folder: the records of what was in it, by their paths from that folder. */
  readonly contents?: readonly (readonly [name: string, ownership: Ownership])[];
  /** The backup that the change puts back, by its path from the state folder. */
  readonly origin?: string;
  /** The mode of the read-only folder around the path, which was made writable for the change. */
  readonly folderMode?: number;
  readonly sudo?: boolean;
  /** A script makes the change, perhaps with rights that dmk lacks. */
  readonly scripted?: boolean;
  /** Set on reading: the path lay outside a home that has since been moved or copied. */
  readonly leftBehind?: boolean;
}

/** Intents are numbered from 0, in the order written. */
export type JournalLine =
  | { readonly intents: readonly Intent[] }
  /** What a script left at an intent's path. */
  | { readonly settled: number; readonly after?: Snapshot }
  /** The folder around an intent's path is about to be made writable, and has this mode. */
  | { readonly unlocked: number; readonly mode: number }
  /** An intent that came to nothing. */
  | { readonly dropped: number }
  | { readonly script: string; readonly rule: string }
  /** A recipe that was recorded as finished. */
  | { readonly recipe: string }
  | { readonly ended: "done" | "failed" }
  /** An intent that undo has taken back, or has left because its path was changed since. */
  | { readonly reverted: number }
  | { readonly left: number }
  /** With `byPath`, `--undo PATH` took back the last of its changes. */
  | { readonly undone: true; readonly byPath?: true };

/** A run's journal has this name from when its deletion starts, so that undo passes it over. */
export const DROPPED_JOURNAL = "dropped.jsonl";

export class Journal extends Log<RunHeader, JournalLine> {
  readonly id: number;
  readonly #state: StampedFolder;

  constructor(state: StampedFolder, id: number, name = "journal.jsonl") {
    const folder = () => child(runsFolder(state), String(id));
    super(
      () => child(folder(), name),
      `the run's backups are still in ${folder()}; move that folder away to go on without the run`,
    );
    this.id = id;
    this.#state = state;
  }

  get folder(): string {
    return child(runsFolder(this.#state), String(this.id));
  }

  /** Starts the next run. Making its folder settles a race with a dmk that a recipe called. */
  static start(state: StampedFolder, header: RunHeader): Journal {
    makePrivateFolder(runsFolder(state));
    for (let id = (runIds(state).at(-1) ?? 0) + 1;; id++) {
      const journal = new Journal(state, id);
      try {
        Deno.mkdirSync(journal.folder, { mode: 0o700 });
      } catch (error) {
        if (errorCode(error) === "EEXIST") continue;
        throw cannot(`make ${journal.folder}`, error);
      }
      journal.rewrite({ ...header, ...state.stamp }, []);
      return journal;
    }
  }

  /** Where an intent's `before` is kept. The name helps a person who looks by hand. */
  backup(index: number, path: string): string {
    return child(this.folder, `${index}-${basename(path).slice(-48).toWellFormed()}`);
  }
}

/** The file whose time tells when a run stopped, if that was in the middle of a script. */
export function stopTimeFile({ folder }: Journal): string {
  return child(folder, "stopped");
}

/** The runs on record, oldest first. */
export function runIds(state: StampedFolder): number[] {
  try {
    return [...Deno.readDirSync(runsFolder(state))]
      .filter(({ name }) => /^[1-9]\d*$/.test(name))
      .map(({ name }) => Number(name))
      .sort((a, b) => a - b);
  } catch (error) {
    if (errorCode(error) === "ENOENT") return [];
    throw cannot(`read ${runsFolder(state)}`, error);
  }
}

function runsFolder({ folder }: StampedFolder): string {
  return child(folder, "runs");
}
