// Takes away, before a script runs, what earlier rules left where the script may write. Pruning
// comes too late for that: the script would write through an old link into the repository, or find
// its target already made.

import { basename, child, dirname } from "../../base/paths.ts";
import { isDenied } from "../../model/os_error.ts";
import { stepsOfKind } from "../../model/rule.ts";
import type { Ownership } from "../../state/ownership.ts";
import type { Put } from "../../system/fs/operation.ts";
import { applyChange } from "../apply/apply.ts";
import { applyBatch, type BatchItem } from "../apply/batch.ts";
import { isAbandonedLink } from "../apply/destination.ts";
import { isReplaceable } from "../apply/replaceable.ts";
import { stage } from "../apply/stage.ts";
import type { RecipeContext } from "../context/recipe_context.ts";
import type { Run } from "../context/run.ts";
import { mayBeComputed } from "./computed_links.ts";

export class Leftovers {
  readonly #run: Run;
  /** What has been removed, each with the way to make it again, if there is one. */
  readonly #removed = new Map<string, { record: Ownership; put?: Put }>();
  /** The text of all the scripts of this build. */
  #scripts: string | undefined;
  #clearedForFiles: Promise<boolean> | undefined;
  #clearedForTasks: Promise<boolean> | undefined;

  constructor(run: Run) {
    this.#run = run;
  }

  get removed(): ReadonlySet<string> {
    return new Set(this.#removed.keys());
  }

  /** The mode of the file that was removed from `path`, if one was. */
  modeBefore(path: string): number | undefined {
    const made = this.#removed.get(path)?.record.made;
    return made?.kind === "file" ? made.mode : undefined;
  }

  /** Whether what seems to be a script's `target` is only what a step that is gone has left. */
  async standsAt(target: string): Promise<boolean> {
    const { path, via } = this.#run.system.files.place(target);
    for (const link of via) if (await isAbandonedLink(this.#run, link)) return true;
    if (!await this.#isAbandoned(path)) return false;
    const { owners } = this.#run;
    if (await owners.status(path) === "own") return true;
    return owners.record(path)?.parts !== undefined && await isReplaceable(this.#run, path);
  }

  /** Clears the resolved `path` of a script's target. */
  async clearTarget(context: RecipeContext, path: string): Promise<void> {
    if (await this.standsAt(path)) await this.#remove(context, path);
  }

  /**
   * Removes the links that no rule wants, once in a run, and tells whether it could. A file rule's
   * script says what it writes, so for one of those a link that a step will replace is left to
   * that step.
   */
  clearLinks(forTask: boolean): Promise<boolean> {
    return forTask
      ? this.#clearedForTasks ??= this.#clearLinks(true)
      : this.#clearedForFiles ??= this.#clearLinks(false);
  }

  /** A run that fails prunes nothing, so what was removed comes back where its place is free. */
  async putBack(): Promise<void> {
    const { system: { files, records }, workspace: { signal } } = this.#run;
    if (signal.aborted) return;
    const items = [...this.#removed].map(([path, { record, put }]): BatchItem => ({
      rule: record.rule,
      perform(context) {
        const { path: place, via } = files.place(path);
        if (!put || via.length > 0 || files.look(place) || !files.isFolder(dirname(path))) return;
        stage(context, path, { put, record, action: "restore" }, { sudo: record.sudo });
        records.own(path, record);
      },
    }));
    if (items.length > 0) await applyBatch(this.#run, items);
  }

  async #clearLinks(evenIfReplaced: boolean): Promise<boolean> {
    const { graph, options, system } = this.#run;
    if (!graph.pruning || options.noLinks) return true;
    const items: BatchItem[] = [];
    for (const [path, record] of [...system.records.owned]) {
      try {
        if (!await this.#isOldLink(path, record, evenIfReplaced)) continue;
      } catch (error) {
        // A link in a folder that only root can enter is left to pruning.
        if (record.sudo && isDenied(error)) continue;
        throw error;
      }
      items.push({ rule: record.rule, perform: (context) => this.#remove(context, path) });
    }
    return items.length === 0 || await applyBatch(this.#run, items);
  }

  async #isOldLink(path: string, record: Ownership, evenIfReplaced: boolean): Promise<boolean> {
    const { owners, claims, lookahead, system } = this.#run;
    const isSymbolic = record.made.kind === "link";
    if (claims.get(path) || !(isSymbolic || record.source)) return false;
    if (!isSymbolic && !owners.isHardLink(path, record)) return false;
    const named = !mayBeComputed(this.#run, record.rule, path);
    const asLink = isSymbolic && evenIfReplaced;
    const isUnwanted = await lookahead.isLeftover(path, { asLink, named }) ||
      (this.#isLeftOutButNamed(path, record) &&
        !await lookahead.demand(path, record, { asLink, named }));
    if (!isUnwanted || lookahead.isRead(path)) return false;
    if (!evenIfReplaced && await lookahead.isInTheWay(path)) return false;
    if (this.#run.submodules.lacksSourceOf(path, record)) return false;
    return system.files.place(path).path === path && await owners.isIntact(path, record);
  }

  /** A build of some targets prunes none of the others' links, but its scripts may name one. */
  #isLeftOutButNamed(path: string, record: Ownership): boolean {
    const { owners, lookahead } = this.#run;
    if (record.found || !owners.isOurs(record) || lookahead.isReached(record.rule)) return false;
    this.#scripts ??= [...owners.reached].flatMap(({ steps }) => stepsOfKind(steps, "script"))
      .map(({ label }) => label).join("\n");
    return this.#scripts.split(`/${basename(path)}`).slice(1).some((rest) => !/^[\w.-]/.test(rest));
  }

  /** Whether dmk made `path` and all that it holds, and no step wants any of it. */
  async #isAbandoned(path: string): Promise<boolean> {
    const { graph, owners, lookahead, system: { files } } = this.#run;
    const record = owners.record(path);
    if (!record || !graph.pruning || owners.belongsToAnother(record)) return false;
    for (const made of record.feeds ?? [record]) {
      const demand = await lookahead.demand(path, made, { blocking: true });
      if (demand && (demand !== "unknown" || lookahead.targetOf(made.rule) === path)) return false;
    }
    if (record.made.kind !== "folder") return true;
    for (const name of files.list(path)) {
      if (!await this.#isAbandoned(child(path, name))) return false;
    }
    return true;
  }

  async #remove(context: RecipeContext, path: string): Promise<void> {
    const record = this.#run.owners.record(path);
    if (!record) return; // Another rule got here first.
    const put = this.#remake(path, record);
    await applyChange(context, { kind: "remove", path, sudo: record.sudo });
    this.#removed.set(path, { record, put });
  }

  #remake(path: string, record: Ownership): Put | undefined {
    const { owners, system: { files } } = this.#run;
    const { made, source } = record;
    if (made.kind === "link") {
      return { kind: "link", target: made.target, toFolder: files.isFolder(path) };
    }
    if (owners.isHardLink(path, record)) return { kind: "hard link", source: source! };
    if (made.kind !== "file" || record.sudo) return undefined;
    return { kind: "file", content: files.read(path), mode: made.mode };
  }
}
