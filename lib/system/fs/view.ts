// The disk with staged operations laid over it. A real run and a dry run both decide from this
// view, which is why they agree; the real one then makes the operations and clears them.

import { joinBytes } from "../../base/bytes.ts";
import { digest } from "../../base/digest.ts";
import { orElse } from "../../base/or_else.ts";
import { absolute, basename, child, dirname, isAbsolute, sep, within } from "../../base/paths.ts";
import type { Entry, Files, Matches } from "../../model/files.ts";
import { cannot, isDenied } from "../../model/os_error.ts";
import { Missing } from "../../model/problem.ts";
import type { DigestCache } from "../../state/digest_cache.ts";
import { type Disk, localDisk } from "./disk.ts";
import { glob } from "./glob.ts";
import { ListingCache } from "./listing_cache.ts";
import type { Put } from "./operation.ts";
import { type SpelledFolder, Spellings, USUALLY_IGNORES_CASE } from "./spelling.ts";
import { ABSENT, outcomeOf, StagedEntries, type StagedEntry } from "./staged.ts";

/** A path with the links in its parent folders resolved, and spelled as the disk has it. */
export interface Place {
  readonly path: string;
  /** The links that were followed. */
  readonly via: readonly string[];
}

interface Folder extends Place, SpelledFolder {}

type PlainFile =
  | { readonly entry: Entry; readonly bytes: Uint8Array; readonly onDisk?: undefined }
  | { readonly entry: Entry; readonly bytes?: undefined; readonly onDisk: string };

const MOST_LINKS = 40;
const MOST_ANSWERS = 16_384;

export class View implements Files {
  /** Every path that `read` has been asked for, such as rule files and what templates include. */
  readonly filesRead = new Set<string>();
  /** A run sets it, once it knows its state folder. */
  digests: DigestCache | undefined;
  #revision = 0;
  #staged = new StagedEntries();
  readonly #folders = new Map<string, Folder>();
  /** The resolved paths that `#folders` passes through. */
  readonly #passed = new Set<string>();
  /** Those of them where the disk had nothing. Asking again would cost an exception each time. */
  readonly #absent = new Set<string>();
  /** Where the links among them point that lead to no folder. */
  readonly #deadEnds = new Set<string>();
  readonly #times = new Map<string, number | undefined>();
  readonly #programs = new Map<string, { path: string | undefined; revision: number }>();
  /** What the disk has said during a call of `askOnce`, or since `askOnceUntilChanged`. */
  #answers: Map<string, Entry | undefined> | undefined;
  #listings = new ListingCache();
  readonly #spellings = new Spellings();
  readonly #mayBeClosed = new Set<string>();
  readonly #elevated: { top: string; rootDisk: Disk }[] = [];

  /** Goes up whenever dmk, or a process that it waited for, may have changed a file. */
  get revision(): number {
    return this.#revision;
  }

  /** Looks at each path only once while `questions` runs, which must not change any file. */
  askOnce<T>(questions: () => T): T {
    if (this.#answers) return questions();
    this.#answers = new Map();
    try {
      return questions();
    } finally {
      this.#answers = undefined;
    }
  }

  /**
   * The same, until a change is staged or a process has run. A build with nothing to do then asks
   * the disk about a copy and its source twice, not six times.
   */
  askOnceUntilChanged(): void {
    this.#answers = new Map();
  }

  look(path: string): Entry | undefined {
    return this.#look(this.#folder(dirname(path)), basename(path));
  }

  /** Whether `look` would find anything. */
  has(path: string): boolean {
    return this.#kind(this.#folder(dirname(path)), basename(path)) !== undefined;
  }

  follow(path: string): Entry | undefined {
    const entry = this.look(path);
    if (entry?.kind !== "link") return entry;
    const end = this.look(this.resolve(path));
    return end?.kind === "link" ? undefined : end;
  }

  /** When what `path` leads to was last written. The answer is kept until anything changes. */
  modified(path: string): number | undefined {
    let time = this.#times.get(path);
    if (time === undefined) this.#times.set(path, time = this.follow(path)?.modified);
    return time;
  }

  linkTarget(path: string): string | undefined {
    return this.#linkTarget(this.#folder(dirname(path)), basename(path));
  }

  /** Whether `path` leads to a folder. It is asked for every link's parent, so it uses the cache. */
  isFolder(path: string): boolean {
    const folder = this.#folder(path);
    return folder.onDisk !== undefined || this.look(folder.path)?.kind === "folder";
  }

  /** Whether the disk takes `rc` and `RC` in this folder for one name. */
  ignoresCase(folder: string): boolean {
    return this.#folder(folder).ignoresCase;
  }

  place(path: string): Place {
    const [parent, given] = [dirname(path), basename(path)];
    const folder = this.#folder(parent);
    const name = this.#spellings.spell(folder, given);
    const isAsGiven = folder.path === parent && name === given && !path.endsWith(sep);
    return { path: isAsGiven ? path : child(folder.path, name), via: folder.via };
  }

  resolve(path: string): string {
    return this.trace(path).path;
  }

  /** Like `place`, but follows links at the end of the path too. */
  trace(path: string, budget = { links: MOST_LINKS }): Place {
    const folder = this.#folder(dirname(path), budget);
    const here = child(folder.path, this.#spellings.spell(folder, basename(path)));
    // Asking what is no link for its target costs an exception, and so several times as much.
    const isLink = this.#look(folder, basename(path))?.kind === "link";
    const target = isLink ? this.#linkTarget(folder, basename(path)) : undefined;
    if (target === undefined || budget.links-- <= 0) return { path: here, via: folder.via };
    const end = this.trace(this.#destination(folder.path, target, budget), budget);
    return { path: end.path, via: [...folder.via, here, ...end.via] };
  }

  list(path: string): string[] {
    if (!this.isFolder(path)) return [];
    const folder = this.#folder(path);
    const { onDisk } = folder;
    const names = new Set(onDisk ? this.#ask(onDisk, (disk) => disk.list(onDisk)) : []);
    for (const [name, { entry }] of this.#staged.in(folder.path) ?? []) {
      if (entry) names.add(name);
      else names.delete(name);
    }
    return [...names].sort();
  }

  read(path: string): Uint8Array {
    this.filesRead.add(path);
    return this.#consume(this.#file(path), joinBytes);
  }

  readDigest(path: string): Promise<string> {
    this.filesRead.add(path);
    return this.digest(path);
  }

  /** The SHA-256 of a file. */
  async digest(path: string): Promise<string> {
    try {
      const file = this.#file(path);
      const { entry, onDisk } = file;
      // What only root can read must not seem readable to a later run.
      const isCacheable = onDisk !== undefined && this.#diskFor(onDisk) === localDisk;
      const known = isCacheable && this.digests?.get(onDisk, entry);
      if (known) return known;
      const readAt = Date.now();
      const hash = await this.#consume(file, digest);
      if (isCacheable) this.digests?.add(onDisk, entry, hash, readAt);
      return hash;
    } catch (error) {
      throw cannot(`read ${path}`, error);
    }
  }

  findProgram(candidates: readonly string[]): string | undefined {
    const key = candidates.join("\0");
    const known = this.#programs.get(key);
    if (known?.revision === this.#revision) return known.path;
    const path = candidates.find((path) => {
      // A shell passes over a folder that it may not enter.
      const entry = orElse(undefined, () => this.follow(path));
      return entry?.kind === "file" && (Deno.build.os === "windows" || (entry.mode & 0o111) !== 0);
    });
    this.#programs.set(key, { path, revision: this.#revision });
    return path;
  }

  glob(folder: string, pattern: string, options?: { dot?: boolean }): Promise<Matches> {
    return glob(this, folder, pattern, options?.dot ?? true);
  }

  /** Shows `put` at the resolved `path` from now on. */
  addStaged(path: string, put: Put): void {
    const next = outcomeOf(
      path,
      put,
      (path, options) => this.#find(options?.follow ? this.resolve(path) : path),
    );
    if (next === undefined) return;
    this.#revision++;
    this.#answers = undefined;
    if (this.#times.size > 0) this.#times.clear();
    if (put.kind !== "mode") this.#staged.forgetBelow(path);
    // A new folder where nothing was resolves as before, and that is the common case.
    const reroutes = this.#passed.has(path) &&
      (put.kind !== "folder" || this.#deadEnds.has(path) || this.look(path));
    if (reroutes) this.refresh();
    this.#staged.set(path, next);
  }

  /** The staged operations are now on the disk, or have failed. */
  settle(): void {
    this.#staged = new StagedEntries();
    this.refresh();
  }

  /** A process may have changed the disk. */
  refresh(): void {
    this.#revision++;
    this.#times.clear();
    this.retrace();
  }

  /** Forgets where folders lead. */
  retrace(): void {
    this.#answers = undefined;
    this.#folders.clear();
    this.#passed.clear();
    this.#absent.clear();
    this.#deadEnds.clear();
    this.#listings = new ListingCache();
    this.#spellings.refresh();
  }

  /** Reads `path`, what is in it and the way to it through `disk`. */
  elevate(path: string, disk: Disk): void {
    this.#answers = undefined;
    this.#elevated.push({ top: path, rootDisk: disk });
  }

  /** If `folder` is closed to this user, links into it count as dead, and not as errors. */
  allowClosed(folder: string): void {
    this.#mayBeClosed.add(folder);
  }

  #stagedAt(folder: Folder, name: string): StagedEntry | undefined {
    return this.#staged.in(folder.path)?.get(this.#spellings.spell(folder, name));
  }

  #find(path: string): StagedEntry {
    const folder = this.#folder(dirname(path));
    const name = basename(path);
    const staged = this.#stagedAt(folder, name);
    if (staged) return staged;
    const entry = this.#look(folder, name);
    const target = entry?.kind === "link" ? this.#linkTarget(folder, name) : undefined;
    return entry ? { entry, target, onDisk: child(folder.onDisk!, name) } : ABSENT;
  }

  #look(folder: Folder, name: string): Entry | undefined {
    const staged = this.#stagedAt(folder, name);
    if (staged || folder.onDisk === undefined) return staged?.entry;
    const path = child(folder.onDisk, name);
    if (this.#absent.size > 0 && this.#absent.has(path)) return undefined;
    if (this.#answers?.has(path)) return this.#answers.get(path);
    const entry = this.#peek(path, (disk) => disk.look(path));
    if (this.#answers && this.#answers.size < MOST_ANSWERS) this.#answers.set(path, entry);
    return entry;
  }

  #kind(folder: Folder, name: string): Entry["kind"] | undefined {
    const { onDisk } = folder;
    const isReal = onDisk !== undefined && !this.#stagedAt(folder, name);
    return (isReal && this.#listings.kind(onDisk, name)) || this.#look(folder, name)?.kind;
  }

  #linkTarget(folder: Folder, name: string): string | undefined {
    const staged = this.#stagedAt(folder, name);
    if (staged || folder.onDisk === undefined) return staged?.target;
    const path = child(folder.onDisk, name);
    return this.#peek(path, (disk) => disk.linkTarget(path));
  }

  /** The plain file that `path` leads to. */
  #file(path: string): PlainFile {
    const found = this.#find(path);
    const { entry, bytes, onDisk } = found.entry?.kind === "link"
      ? this.#find(this.resolve(path))
      : found;
    if (entry === undefined) throw new Missing(`${path} does not exist`);
    if (entry.kind !== "file") throw cannot(`read ${path}`, "it is not a plain file");
    if (bytes) return { entry, bytes };
    if (onDisk === undefined) throw new Missing(`the content of ${path} is not known yet`);
    return { entry, onDisk };
  }

  #consume<T>(
    { entry, bytes, onDisk }: PlainFile,
    use: (pieces: Iterable<Uint8Array>, size: number) => T,
  ): T {
    if (bytes) return use([bytes], bytes.length);
    return this.#ask(onDisk, (disk) => use(disk.pieces(onDisk), entry.size));
  }

  /** A link that leads to no folder is not followed: it is then what stands in the way. */
  #folder(path: string, budget?: { links: number }): Folder {
    const known = this.#folders.get(path);
    if (known) return known;
    if (dirname(path) === path) return this.#root(path);

    const parent = this.#folder(dirname(path), budget);
    const name = this.#spellings.spell(parent, basename(path));
    const here = child(parent.path, name);
    const { kind, device } = this.#look(parent, name) ?? {};
    const staged = this.#stagedAt(parent, name);
    const onDisk = staged ? staged.onDisk : parent.onDisk && child(parent.onDisk, name);
    let folder: Folder = {
      path: here,
      via: parent.via,
      onDisk: kind === "folder" ? onDisk : undefined,
      ignoresCase: kind === "folder" && !staged
        ? this.#spellings.ignoresCase(onDisk!, device!)
        : parent.ignoresCase,
    };
    if (kind === undefined && onDisk) this.#absent.add(onDisk);
    if (kind === "link") {
      const end = this.trace(here, budget);
      if (
        this.#look(this.#folder(dirname(end.path), budget), basename(end.path))?.kind === "folder"
      ) {
        folder = { ...this.#folder(end.path), via: [...parent.via, ...end.via] };
      } else this.#deadEnds.add(end.path);
      for (const passed of [...end.via, end.path]) this.#passed.add(passed);
    }
    this.#passed.add(here);
    this.#folders.set(path, folder);
    return folder;
  }

  #root(given: string): Folder {
    const path = given.replace(/^[a-z]:/, (drive) => drive.toUpperCase());
    const root = { path, via: [], onDisk: path, ignoresCase: USUALLY_IGNORES_CASE };
    this.#folders.set(given, root);
    return root;
  }

  /** Where a link's text points. `..` climbs from the resolved folder, as the kernel has it. */
  #destination(folder: string, target: string, budget: { links: number }): string {
    if (sep !== "/" || !target.includes("..")) return absolute(folder, target);
    return target.split("/").reduce(
      (path, name) =>
        name === ".." ? dirname(this.#folder(path, budget).path) : absolute(path, name),
      isAbsolute(target) ? "/" : folder,
    );
  }

  #peek<T>(path: string, question: (disk: Disk) => T): T | undefined {
    try {
      return this.#ask(path, question);
    } catch (error) {
      const isAllowed = this.#mayBeClosed.values().some((it) =>
        within(it, path) || within(path, it)
      );
      if (isAllowed && isDenied(error)) return undefined;
      throw error;
    }
  }

  #diskFor(path: string): Disk {
    let disk = localDisk;
    for (const { top, rootDisk } of this.#elevated) {
      if (within(top, path) || within(path, top)) disk = rootDisk;
    }
    return disk;
  }

  #ask<T>(path: string, question: (disk: Disk) => T): T {
    try {
      return question(this.#diskFor(path));
    } catch (error) {
      throw cannot(`read ${path}`, error);
    }
  }
}
