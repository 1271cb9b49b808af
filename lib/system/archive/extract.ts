// Picks an archive's members, and keeps their content aside. No name from the archive is used as a
// path here, so an archive is known whole before any of it goes near the home.

import { createHash } from "node:crypto";
import { joinBytes } from "../../base/bytes.ts";
import type { Env } from "../../base/environment.ts";
import { count } from "../../base/format.ts";
import { LIMITS } from "../../base/limits.ts";
import { sep, withSlashes } from "../../base/paths.ts";
import { leadsOutside, linkLeadsOutside, type Member } from "../../model/archive.ts";
import type { ArchiveChange } from "../../model/change.ts";
import { Problem } from "../../model/problem.ts";
import { writeAll } from "../../state/store.ts";
import { nameMatcher } from "../fs/glob.ts";
import type { Content } from "../fs/operation.ts";
import type { ArchiveEntry } from "./entry.ts";
import { readArchive } from "./read.ts";

export interface ExtractOptions extends Pick<ArchiveChange, "strip" | "include" | "exclude"> {
  readonly env: Env;
  readonly signal: AbortSignal;
  onProgress(entries: number, bytes: number): void;
}

export interface Extracted {
  /** In order of name, so that a folder comes before what it holds. */
  readonly members: readonly Member[];
  /** The files' content by hash. */
  readonly contents: ReadonlyMap<string, Content>;
}

/** Gives the path for a new scratch file. A preview has none, and keeps what fits in memory. */
type Scratch = (() => string) | undefined;

/** An entry that is no hard link, with its number in the archive. */
type Original = Omit<ArchiveEntry, "body"> & { readonly index: number };

const MOST_IN_MEMORY = 64 * 1024 * 1024;
/** No set-ID bit is kept, and only the owner may write. */
const KEPT_BITS = 0o755;

export async function extract(
  path: string,
  options: ExtractOptions,
  scratch?: Scratch,
): Promise<Extracted> {
  const select = await selector(options);
  const store = new ContentStore(scratch, options.signal);
  const byName = new Map<string, Original>();
  const chosen = new Map<string, Original>();
  let [index, bytes] = [0, 0];
  for await (const entry of readArchive(path, options.env)) {
    options.signal.throwIfAborted();
    const parts = partsOf(entry.name, `its entry ${entry.name}`);
    const original = entry.kind === "hard link" ? originalOf(entry, byName) : { ...entry, index };
    checkLimits(++index, bytes += original.size);
    byName.set(parts.join("/"), original);
    const name = select(parts);
    if (name === undefined) continue;
    checkEntry(name, original);
    chosen.set(name, original); // Of two entries with one name the later wins, as with `tar`.
    if (entry.kind === "file") await store.add(original.index, entry);
    options.onProgress(index, bytes);
  }
  if (chosen.size === 0) throw nothingChosen(byName.keys());

  // A hard link may repeat a file that was passed over.
  const lacking = new Set(
    chosen.values().filter(({ kind, index }) => kind === "file" && !store.hashes.has(index))
      .map(({ index }) => index),
  );
  index = 0;
  for await (const entry of lacking.size > 0 ? readArchive(path, options.env) : []) {
    if (lacking.has(index)) await store.add(index, entry);
    index++;
  }
  const members = [...chosen.keys()].sort().map((name): Member => {
    const { kind, mode, target, index } = chosen.get(name)!;
    const keeping = (bits: number) => mode === undefined ? undefined : mode & KEPT_BITS | bits;
    if (kind === "link") return { name, kind, target: target! };
    if (kind === "folder") return { name, kind, mode: keeping(0o700) };
    return { name, kind: "file", hash: store.hashes.get(index)!, mode: keeping(0o400) };
  });
  return { members, contents: store.contents };
}

/** Makes the function that names an entry in the folder, or gives nothing if it is left out. */
async function selector(
  { strip = 0, include = [], exclude = [] }: ExtractOptions,
): Promise<(parts: readonly string[]) => string | undefined> {
  const [isIncluded, isExcluded] = [await nameMatcher(include), await nameMatcher(exclude)];
  return (parts) => {
    const stripped = parts.slice(strip);
    const spellings = [parts, stripped];
    const isMacMetadata = parts[0] === "__MACOSX" || parts.at(-1)?.startsWith("._");
    const isChosen = stripped.length > 0 && !isMacMetadata && !spellings.some(isExcluded) &&
      (include.length === 0 || spellings.some(isIncluded));
    return isChosen ? stripped.join("/") : undefined;
  };
}

/** A `.` is no part, so that `./tool/bin` is stripped and matched like `tool/bin`. */
function partsOf(name: string, what: string): string[] {
  const parts = withSlashes(name).split("/").filter((part) => part !== "" && part !== ".");
  if (isRooted(name) || parts.includes("..")) throw leadsOutside(what);
  if (name.includes("\0") || (sep !== "/" && name.includes(":"))) {
    throw new Problem(`${what} has a name that no file can have here`);
  }
  return parts;
}

function isRooted(name: string): boolean {
  return /^(\/|[a-z]:\/)/i.test(withSlashes(name));
}

function originalOf({ name, target }: ArchiveEntry, byName: Map<string, Original>): Original {
  const what = `its hard link ${name} -> ${target}`;
  const original = byName.get(partsOf(target!, what).join("/"));
  if (original && original.kind !== "folder") return original;
  throw new Problem(`${what} leads to no file of the archive`);
}

/** This goes by a link's text alone. Where it leads through other links depends on the folder. */
function checkEntry(name: string, { kind, target = "" }: Original): void {
  if (kind === "other") {
    throw new Problem(`its entry ${name} is a device, a pipe or a sparse file`, {
      hint: "leave it out with `--exclude`",
    });
  }
  if (kind !== "link") return;
  if (target === "" || target.includes("\0")) throw new Problem(`its link ${name} is damaged`);
  let depth = name.split("/").length - 1;
  const climbsOut = withSlashes(target).split("/").some((part) =>
    (depth += part === ".." ? -1 : part === "" || part === "." ? 0 : 1) < 0
  );
  if (climbsOut || isRooted(target)) throw linkLeadsOutside(name, target);
}

function checkLimits(entries: number, bytes: number): void {
  const excess = entries > LIMITS.archiveEntries
    ? `${count(LIMITS.archiveEntries)} entries`
    : bytes > LIMITS.unpackedBytes && `${LIMITS.unpackedBytes / 2 ** 30} GiB`;
  if (!excess) return;
  throw new Problem(`it holds more than ${excess}, the limit`, {
    hint: "if you trust it, unpack it with a script",
  });
}

function nothingChosen(names: IteratorObject<string>): Problem {
  const examples = names.filter(Boolean).take(3).toArray().join(", ");
  if (examples === "") return new Problem("it is empty");
  return new Problem("`--strip`, `--include` and `--exclude` leave nothing of it", {
    hint: `its first entries are ${examples}`,
  });
}

class ContentStore {
  /** By the entry's number. */
  readonly hashes = new Map<number, string>();
  readonly contents = new Map<string, Content>();
  readonly #scratch: Scratch;
  readonly #signal: AbortSignal;
  #inMemory = 0;

  constructor(scratch: Scratch, signal: AbortSignal) {
    this.#scratch = scratch;
    this.#signal = signal;
  }

  async add(index: number, entry: ArchiveEntry): Promise<void> {
    const path = this.#scratch?.();
    using file = path === undefined
      ? undefined
      : Deno.openSync(path, { write: true, createNew: true, mode: 0o600 });
    const fits = !file && this.#inMemory + entry.size <= MOST_IN_MEMORY;
    if (fits) this.#inMemory += entry.size;
    const [hasher, pieces] = [createHash("sha256"), [] as Uint8Array[]];
    for await (const piece of entry.body()) {
      this.#signal.throwIfAborted();
      hasher.update(piece);
      if (file) writeAll(file, piece);
      else if (fits) pieces.push(piece);
    }
    const hash = hasher.digest("hex");
    this.hashes.set(index, hash);
    this.contents.set(hash, path ? { copyOf: path } : fits ? joinBytes(pieces) : "unknown");
  }
}
