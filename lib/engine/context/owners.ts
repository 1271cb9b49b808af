// Whose a path is, going by dmk's records and by what is there now.

import type { Graph } from "../../model/graph.ts";
import { absolute, below, child, dirname, within } from "../../base/paths.ts";
import { reachable } from "../../model/reachable.ts";
import type { Rule } from "../../model/rule.ts";
import type { Ownership } from "../../state/records.ts";
import { matches } from "../../system/fs/snapshots.ts";
import type { Session } from "./session.ts";

/** `edited` is dmk's but changed since; `other` belongs to another repository. */
export type Standing = "own" | "edited" | "foreign" | "other";

/** A record, less what follows from the rule that makes it. */
export type Deed = Omit<Ownership, "file" | "rule" | "hosted">;

export class Owners {
  /** The rules that the goals lead to. */
  readonly reached: ReadonlySet<Rule>;
  /** The rules that ran to their end, and so have declared all that they want. */
  readonly completed = new Set<string>();
  /** Paths that the rule file is known to have had before the repository was moved. */
  readonly #formerFiles = new Set<string>();
  readonly #graph: Graph;
  readonly #session: Session;
  readonly #rivals = new Map<string, boolean>();
  #reachedNames: ReadonlySet<string> | undefined;

  constructor(graph: Graph, session: Session) {
    this.reached = reachable(graph.goals);
    this.#graph = graph;
    this.#session = session;
  }

  record(path: string): Ownership | undefined {
    return this.#session.system.records.owned.get(path);
  }

  /** Whether this repository is known to have made it, here or before it was moved. */
  isOurs({ file }: Ownership): boolean {
    return file === this.#graph.file || this.#formerFiles.has(file);
  }

  /** A link into a repository that is gone, to a file that `isSource` here, shows a move. */
  noticeMove(path: string, isSource: (path: string) => boolean): void {
    const record = this.record(path);
    if (record?.made.kind !== "link" || this.isOurs(record) || this.isRival(record)) return;
    const { root } = this.#graph;
    const oldRoot = dirname(record.file);
    const oldSource = absolute(dirname(path), record.made.target);
    if (oldRoot === root || !within(oldRoot, oldSource)) return;
    if (isSource(absolute(root, below(oldRoot, oldSource)))) this.#formerFiles.add(record.file);
  }

  /** Whether another repository, which still exists, made this. One that is gone has moved here. */
  isRival({ file }: Ownership): boolean {
    if (file === this.#graph.file) return false;
    let rival = this.#rivals.get(file);
    if (rival === undefined) {
      const { files } = this.#session.system;
      const folder = (path: string) => files.resolve(dirname(path));
      rival = folder(file) !== folder(this.#graph.file) && files.look(file) !== undefined;
      this.#rivals.set(file, rival);
    }
    return rival;
  }

  /** Whether the rule behind a record is known to want nothing beyond what it has claimed. */
  hasSpoken({ rule, hosted }: Pick<Ownership, "rule" | "hosted">): boolean {
    const { pruning } = this.#graph;
    return this.completed.has(rule) || pruning === undefined || !pruning.defines(rule) ||
      (pruning.whole === "machine" && hosted === true && !this.#isReached(rule));
  }

  #isReached(rule: string): boolean {
    return (this.#reachedNames ??= new Set(Array.from(this.reached, ({ name }) => name))).has(rule);
  }

  async standing(path: string): Promise<Standing> {
    const record = this.record(path);
    if (!record) return "foreign";
    if (!await this.isIntact(path, record)) return this.isRival(record) ? "foreign" : "edited";
    if (record.made.kind !== "folder") return this.isRival(record) ? "other" : "own";
    // A folder is only as much dmk's as everything in it.
    for (const name of this.#session.system.files.list(path)) {
      if (await this.standing(child(path, name)) !== "own") return "foreign";
    }
    return "own";
  }

  async isIntact(path: string, { made, was }: Ownership): Promise<boolean> {
    const { system: { files }, env } = this.#session;
    return await matches(files, path, made, env) ||
      (was !== undefined && await matches(files, path, was, env));
  }

  /** The record that `rule` would have for `path`. */
  issue(path: string, rule: string, deed: Deed): Ownership {
    const previous = this.record(path);
    const hosted = this.#graph.pruning?.hosts(rule) || (previous?.rule === rule && previous.hosted);
    return { ...deed, file: this.#graph.file, rule, hosted: hosted || undefined };
  }

  /** Takes a path that is already as wanted. Its record is touched only if it must change. */
  retain(path: string, rule: string, deed: Deed): void {
    const record = this.record(path);
    if (record && this.isRival(record)) return;
    if (record?.file === this.#graph.file && sameDeed(record, deed)) {
      // Of several rules that want it, the recorded one keeps it until pruning finds otherwise.
      if (record.rule !== rule || record.hosted || !this.#graph.pruning?.hosts(rule)) return;
    }
    this.#session.system.records.own(path, this.issue(path, rule, deed));
  }
}

function sameDeed(a: Deed, b: Deed): boolean {
  if (a.made.kind === "link" && b.made.kind === "link") return a.made.target === b.made.target;
  const essence = ({ made, parent, source, memo, secret, feeds }: Deed) =>
    JSON.stringify([made, parent, source, memo, secret, feeds]);
  return essence(a) === essence(b);
}
