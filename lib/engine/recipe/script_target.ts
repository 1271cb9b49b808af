// A file rule's target while its scripts write to it: its place is cleared and backed up first, and
// if a script fails, what was there before the first of them comes back.

import { isMoreReadable, octal } from "../../base/modes.ts";
import { dirname, within } from "../../base/paths.ts";
import type { Rule } from "../../model/rule.ts";
import { snapshot } from "../../system/fs/snapshots.ts";
import { unfoldAbandoned } from "../apply/destination.ts";
import { makeFolder } from "../apply/install.ts";
import { stage, type Wanted } from "../apply/stage.ts";
import type { RecipeContext } from "../context/recipe_context.ts";
import type { Run } from "../context/run.ts";
import type { Leftovers } from "./leftovers.ts";

export class ScriptTarget {
  readonly #rule: Rule;
  readonly #named: string;
  readonly #leftovers: Leftovers;
  /** Present once a script has changed the file. Without `backup`, there was no file before. */
  #lastGood: { readonly path: string; readonly backup?: string } | undefined;

  constructor(rule: Rule, named: string, leftovers: Leftovers) {
    this.#rule = rule;
    this.#named = named;
    this.#leftovers = leftovers;
  }

  async writtenBy(context: RecipeContext, script: () => Promise<void>): Promise<void> {
    const { run, output: { rule }, span, status } = context;
    const { path: target } = await unfoldAbandoned(context, { path: this.#named });
    run.claims.addScript(target, { rule, span });
    await this.#leftovers.clearTarget(context, target);
    if (!await makeFolder(context, dirname(target), {})) return;
    run.remade.expect(this.#named);
    run.system.commit();
    if (status.failed) return; // An old link may still be in the way.

    const path = writtenPath(run, target);
    const settle = await run.system.protect(rule, path);
    run.remade.add(this.#named);
    run.secretFiles.noteScript(this.#rule, target);
    try {
      await script().finally(async () => {
        const change = await settle();
        this.#lastGood ??= change && { path, backup: change.backup };
      });
    } catch (error) {
      await this.#takeBack(context).catch((fault) => status.fail(fault, span));
      throw error;
    }
    const [before, now] = [this.#leftovers.modeBefore(target), run.system.files.look(target)];
    if (before !== undefined && now?.kind === "file" && isMoreReadable(now.mode, before)) {
      const message = `${run.show(target)} was private, and its script gave it the mode ` +
        `${octal(now.mode)}; end the script with \`chmod ${octal(before)} $@\``;
      status.warn(message, span);
    }
  }

  /** What the scripts left goes to the backup store, like anything that is displaced. */
  async #takeBack(context: RecipeContext): Promise<void> {
    if (!this.#lastGood) return;
    const { system, owners } = context.run;
    const { path, backup } = this.#lastGood;
    const [before, record] = [system.files.look(path), owners.record(path)];
    // With no earlier file to put back, the new one goes only to make room for a cleared leftover.
    const makesRoom = before?.kind === "file" && this.#leftovers.removed.has(path);
    if (backup === undefined && !makesRoom) return;
    const made = backup === undefined ? undefined : await snapshot(system.files, backup);
    const wanted: Wanted = made
      ? { put: { kind: "replica", from: backup }, record: { made }, action: "restore" }
      : { put: { kind: "nothing" }, action: "remove" };
    stage(context, path, { ...wanted, before, displaced: before && "own" }, { owned: false });
    system.records.own(path, record);
  }
}

/** The path to back up: `target`, or the user's own file that a link there leads to. */
function writtenPath({ system: { files }, workspace, graph }: Run, target: string): string {
  const end = files.resolve(target);
  const isUsers = end !== target && files.look(end)?.kind === "file" &&
    [workspace.home, graph.root].some((folder) => within(files.resolve(folder), end));
  return isUsers ? end : target;
}
