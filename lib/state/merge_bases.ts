// What dmk last wrote to each file and block, as the base for a three-way merge. Only a hash of each line is
// kept, so no secret is, and a run adds all of its files with one write.

import { hashLines, isMergeable } from "../base/line_hashes.ts";
import { child } from "../base/paths.ts";
import { Log } from "./log.ts";
import type { Ownership } from "./ownership.ts";
import type { StampedFolder } from "./stamp.ts";
import { STATE_VERSION } from "./store.ts";

/** The hashes of a file's lines, by the hash in the file's or the block's record. */
type Line = Readonly<Record<string, string>>;

/** Bases that no record names are dropped each time that the log has grown by this much. */
const COMPACTION_STEP = 256 * 1024;

/** Written directly, since `Log.rewrite` waits for the disk, which a base is not worth. */
const HEADER = `${JSON.stringify({ version: STATE_VERSION })}\n`;

export class Bases {
  readonly #log: Log<object, Line>;
  readonly #unsaved = new Map<string, string>();

  constructor(state: StampedFolder) {
    this.#log = new Log(() => child(state.folder, "bases.jsonl"), "move it away");
  }

  add(hash: string, content: Uint8Array): void {
    if (isMergeable(content)) this.#unsaved.set(hash, hashLines(content));
  }

  find(hash: string): string | undefined {
    return this.#unsaved.get(hash) ?? this.#read().findLast((line) => hash in line)?.[hash];
  }

  /** `owned` allows compaction, and is only for a run that has the state to itself. */
  save(owned?: ReadonlyMap<string, Ownership>): void {
    if (this.#unsaved.size === 0) return;
    const line = Object.fromEntries(this.#unsaved);
    this.#unsaved.clear();
    try {
      const before = this.#steps();
      if (before === undefined) Deno.writeTextFileSync(this.#log.path, HEADER, { mode: 0o600 });
      this.#log.append([line]);
      if (owned && before !== undefined && this.#steps() !== before) this.#compact(owned);
    } catch {
      // A merge says so when it has no base. That is no reason to fail a build.
    } finally {
      this.#log.close();
    }
  }

  #compact(owned: ReadonlyMap<string, Ownership>): void {
    const hashes = new Set(
      owned.values().flatMap(({ made, parts }) =>
        parts?.map(({ hash }) => hash) ?? [made.kind === "file" && made.hash]
      ),
    );
    const live = this.#read().flatMap(Object.entries).filter(([hash]) => hashes.has(hash));
    this.#log.rewrite({}, [Object.fromEntries(live)]);
  }

  #steps(): number | undefined {
    try {
      return Math.floor(Deno.statSync(this.#log.path).size / COMPACTION_STEP);
    } catch {
      return undefined;
    }
  }

  /** A damaged log counts as empty, and the next compaction replaces it. */
  #read(): Line[] {
    try {
      return this.#log.read((line) => typeof line === "object" && line !== null)?.lines ?? [];
    } catch {
      return [];
    }
  }
}
