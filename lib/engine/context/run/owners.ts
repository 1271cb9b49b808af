// Whose a path is, going by dmk's records and by what is there now.

import { child, dirname } from "../../../base/paths.ts";
import { type Graph, reachable } from "../../../model/graph.ts";
import type { Rule } from "../../../model/rule.ts";
import type { Ownership } from "../../../state/ownership.ts";
import { isGone, isSameEntry } from "../../../state/relocation/disk_checks.ts";
import { matches } from "../../../system/fs/snapshots.ts";
import type { System } from "../../../system/system.ts";

/** `edited` is dmk's but changed since; `other` belongs to another repository. */
export type OwnerStatus = "own" | "edited" | "foreign" | "other";

/** A record, less what follows from the rule that makes it. */
export type PathRecord = Omit<Ownership, "file" | "rule" | "hosted">;

export class Owners {
  /** The rules that the goals lead to. */
  readonly reached: ReadonlySet<Rule>;
  /** The rules that ran to their end, and so have declared all that they want. */
  readonly completed = new Set<string>();
  /** The links that the rules want, and that `--no-links` kept from being claimed. */
  readonly skippedLinks = new Set<string>();
  readonly #graph: Graph;
  readonly #system: System;
  readonly #env: Readonly<Record<string, string>>;
  readonly #elsewhere = new Map<string, boolean>();
  #stranded: readonly string[] | undefined;
  #reachedNames: ReadonlySet<string> | undefined;

  constructor(graph: Graph, system: System, env: Readonly<Record<string, string>>) {
    this.reached = reachable(graph.goals);
    this.#graph = graph;
    this.#system = system;
    this.#env = env;
  }

  record(path: string): Ownership | undefined {
    return this.#system.records.owned.get(path);
  }

  isOurs({ file }: Pick<Ownership, "file">): boolean {
    return file === this.#graph.file;
  }

  /** Whether `rule` has a link from before a move that no step has seen to yet. */
  hasStrandedLinks(rule: string): boolean {
    this.#stranded ??= this.#system.records.owned.entries()
      .filter(([, { stranded }]) => stranded).map(([path]) => path).toArray();
    return this.#stranded.some((path) => {
      const record = this.record(path);
      return record?.stranded && record.rule === rule && this.isOurs(record);
    });
  }

  /** Whether another repository, which still exists, made this. */
  belongsToAnother({ file }: Pick<Ownership, "file">): boolean {
    if (file === this.#graph.file) return false;
    let isOther = this.#elsewhere.get(file);
    if (isOther === undefined) {
      const { files } = this.#system;
      isOther = !isGone(files, file) &&
        !isSameEntry(files, dirname(file), dirname(this.#graph.file));
      this.#elsewhere.set(file, isOther);
    }
    return isOther;
  }

  /** Whether the rule behind a record is known to want nothing beyond what it has claimed. */
  isFullyDeclared({ rule, hosted }: Pick<Ownership, "rule" | "hosted">): boolean {
    const { pruning } = this.#graph;
    return this.completed.has(rule) || pruning === undefined || !pruning.defines(rule) ||
      (pruning.whole === "machine" && hosted === true && !this.#isReached(rule));
  }

  #isReached(rule: string): boolean {
    return (this.#reachedNames ??= new Set(Array.from(this.reached, ({ name }) => name))).has(rule);
  }

  async status(path: string): Promise<OwnerStatus> {
    const record = this.record(path);
    if (!record || record.shared) return "foreign";
    if (!await this.isIntact(path, record)) {
      return this.belongsToAnother(record) ? "foreign" : "edited";
    }
    if (record.made.kind !== "folder") return this.belongsToAnother(record) ? "other" : "own";
    // A folder is only as much dmk's as everything in it.
    for (const name of this.#system.files.list(path)) {
      if (await this.status(child(path, name)) !== "own") return "foreign";
    }
    return "own";
  }

  /** Whether `path` is one more name for its source, and so changes whenever that does. */
  isHardLink(path: string, { source }: Pick<Ownership, "source">): boolean {
    const { files } = this.#system;
    const [here, origin] = source === undefined ? [] : [files.look(path), files.follow(source)];
    return here?.kind === "file" && here.inode !== 0 && here.inode === origin?.inode &&
      here.device === origin.device && files.resolve(source!) !== path;
  }

  async isIntact(path: string, record: Ownership): Promise<boolean> {
    const [{ files }, env, { made, was }] = [this.#system, this.#env, record];
    return await matches(files, path, made, env) || this.isHardLink(path, record) ||
      (was !== undefined && await matches(files, path, was, env));
  }

  /** The record that `rule` would have for `path`. */
  recordFor(path: string, rule: string, wanted: PathRecord): Ownership {
    const previous = this.record(path);
    const hosted = this.#graph.pruning?.hosts(rule) || (previous?.rule === rule && previous.hosted);
    return { ...wanted, file: this.#graph.file, rule, hosted: hosted || undefined };
  }

  /** Takes a path that is already as wanted. Its record is touched only if it must change. */
  retain(path: string, rule: string, wanted: PathRecord): void {
    const record = this.record(path);
    if (record && this.belongsToAnother(record)) return;
    if (record?.file === this.#graph.file && !record.stranded && sameRecord(record, wanted)) {
      // Of several rules that want it, the recorded one keeps it until pruning finds otherwise.
      if (record.rule !== rule || record.hosted || !this.#graph.pruning?.hosts(rule)) return;
    }
    this.#system.records.own(path, this.recordFor(path, rule, wanted));
  }
}

function sameRecord(a: PathRecord, b: PathRecord): boolean {
  if (a.made.kind === "link" && b.made.kind === "link") return a.made.target === b.made.target;
  const isSameContent = a.made.kind === "file" && b.made.kind === "file"
    ? a.made.hash === b.made.hash && a.made.mode === b.made.mode
    : isEqual(a.made, b.made);
  return isSameContent && a.parent === b.parent && a.source === b.source && a.memo === b.memo &&
    a.secret === b.secret && isEqual(a.feeds, b.feeds) && isEqual(a.parts, b.parts);
}

function isEqual(a: unknown, b: unknown): boolean {
  return a === b || JSON.stringify(a) === JSON.stringify(b);
}
