// `digests.json`: the SHA-256 of files that dmk has read, so that it need not read them again.
// Like git's index, it goes by a file's size, inode and times. Every edit moves the change time,
// which no program can set back. Without this file, dmk is slower and does the same.

import { orElse } from "../base/or_else.ts";
import { child } from "../base/paths.ts";
import type { Entry } from "../model/files.ts";
import type { StampedFolder } from "./stamp.ts";
import { readIfPresent, replaceFile, STATE_VERSION } from "./store.ts";

/** Deno gives the change time in whole seconds, and the kernel's clock may be a tick behind. */
const SETTLING_MILLISECONDS = 1050;

/** FAT keeps the modification time in steps of two seconds. */
const COARSEST_MILLISECONDS = 2050;

/** Opening a file costs about as much as hashing this many bytes. */
const COST_OF_OPENING = 4096;

/** Less reading than this is quicker than a cache, so a small repository never gets one. */
const LEAST_WORTH_SAVING = 16 * COST_OF_OPENING;

const SHA256 = /^[0-9a-f]{64}$/;

export class DigestCache {
  readonly #state: Pick<StampedFolder, "folder">;
  /** By resolved path: the file's version, then its digest. */
  #loaded: Record<string, unknown> | undefined;
  /** The paths that this run has found as noted, which need no second look. */
  readonly #confirmed = new Set<string>();
  /** The cost of reading what has been added since the load. */
  #added = 0;
  #metUnsettled = false;

  /** With `afresh`, nothing that earlier runs saved is used. */
  constructor(state: Pick<StampedFolder, "folder">, { afresh = false } = {}) {
    this.#state = state;
    if (afresh) this.#loaded = {};
  }

  /** The digest of the file at the resolved `path`, if it has not changed since it was read. */
  get(path: string, entry: Entry): string | undefined {
    const [noted, version] = [this.#files[path], versionOf(entry)];
    if (typeof noted !== "string" || !noted.startsWith(version)) return undefined;
    const digest = noted.slice(version.length);
    if (!SHA256.test(digest)) return undefined;
    this.#confirmed.add(path);
    return digest;
  }

  /** `entry` was taken before the file was read, and the reading began at `readAt`. */
  add(path: string, entry: Entry, digest: string, readAt: number): void {
    const { changed, modified } = entry;
    // FAT and SSHFS keep no change time, and give their coarse modification time in its place.
    if (!changed || changed === modified) return;
    // A second edit so soon after the first might leave the times as they are.
    const isUnsettled = readAt < changed + SETTLING_MILLISECONDS ||
      (modified % 1000 === 0 && Math.abs(readAt - modified) < COARSEST_MILLISECONDS);
    if (isUnsettled) return void (this.#metUnsettled ||= changed <= readAt);
    this.#files[path] = versionOf(entry) + digest;
    this.#confirmed.add(path);
    this.#added += COST_OF_OPENING + entry.size;
  }

  /**
   * Saves the digests, but for those that `look` shows to be outdated. An `idle` run leaves that to
   * a later one while any file is too new to note, so that only one run after a build writes.
   */
  save(look: (path: string) => Entry | undefined, { idle }: { idle: boolean }): void {
    if (this.#added < LEAST_WORTH_SAVING || (idle && this.#metUnsettled)) return;
    const files = Object.fromEntries(
      Object.entries(this.#files).filter(([path]) => {
        if (this.#confirmed.has(path)) return true;
        const entry = orElse(undefined, () => look(path));
        return entry && this.get(path, entry);
      }),
    );
    const text = JSON.stringify({ version: STATE_VERSION, files });
    orElse(undefined, () => replaceFile(this.#path, text, { durable: false }));
  }

  get #path(): string {
    return child(this.#state.folder, "digests.json");
  }

  get #files(): Record<string, unknown> {
    return this.#loaded ??= orElse({}, () => {
      const { version, files } = JSON.parse(readIfPresent(this.#path) ?? "{}");
      return version === STATE_VERSION && files?.constructor === Object ? files : {};
    });
  }
}

/** The device is left out, since its number can differ after a restart. */
function versionOf({ size, modified, changed, inode }: Entry): string {
  return `${size} ${modified} ${changed} ${inode} `;
}
