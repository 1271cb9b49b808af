// The repository's submodules that are not checked out. A machine may never need one, so `-include`
// and `--optional` skip it. Once dmk has made something from it, its absence is an error instead,
// because skipping it would prune what was made.

import { absolute, below, dirname, sep, within } from "../../../base/paths.ts";
import type { Graph } from "../../../model/graph.ts";
import { diagnose } from "../../../model/problem.ts";
import { someStep } from "../../../model/rule.ts";
import { isAbsent, notCheckedOut, submodulesAround } from "../../../model/source_tree.ts";
import type { Span } from "../../../model/span.ts";
import type { Ownership } from "../../../state/ownership.ts";
import { noteKey } from "../../../state/recipe_keys.ts";
import type { System } from "../../../system/system.ts";
import type { Workspace } from "../workspace.ts";
import type { Claimant } from "./claims.ts";
import type { Owners } from "./owners.ts";

/** As much of a run as this needs. */
interface PartialRun {
  readonly workspace: Workspace;
  readonly graph: Graph;
  readonly options: { readonly force?: boolean };
  readonly system: System;
  readonly owners: Owners;
  show(path: string): string;
}

const [INCLUDED, GIVEN_UP] = ["included", "given up"];
const HINT = "run `git submodule update --init --recursive`; " +
  "to do without it, `--force` prunes what came from it";

export class Submodules {
  readonly #run: PartialRun;
  /** The absent ones that a step has linked, each with that step. */
  readonly #linked = new Map<string, Claimant>();
  #found: readonly string[] | undefined;

  constructor(run: PartialRun) {
    this.#run = run;
  }

  /** Throws if `-include` passes over a submodule that gave an earlier build its rules. */
  checkIncludes(): void {
    const { graph, options, show, system: { records } } = this.#run;
    const key = (submodule: string) =>
      noteKey(graph.file, "", `submodule ${below(graph.root, submodule)}`);
    for (const { path, span } of graph.pruning?.optionalIncludes ?? []) {
      const submodule = this.#all.findLast((submodule) => within(submodule, path));
      if (submodule === undefined) continue;
      const noted = records.recipe(key(submodule));
      if (!this.#isAbsent(submodule)) records.setRecipe(key(submodule), INCLUDED);
      else if (noted === INCLUDED && !options.force) {
        throw notCheckedOut(show(submodule), { span, hint: HINT });
      } else if (noted) records.setRecipe(key(submodule), GIVEN_UP);
      else this.checkUnused(submodule, span);
    }
  }

  /** Throws if dmk has made something from an absent submodule at, around or below `source`. */
  checkUnused(source: string, span?: Span): void {
    const { options, owners, show, system: { records } } = this.#run;
    if (options.force) return;
    for (const submodule of this.#all) {
      const isConcerned = within(submodule, source) || within(source, submodule);
      if (!isConcerned || !this.#isAbsent(submodule)) continue;
      for (const [path, record] of records.owned) {
        if (!owners.isOurs(record) || !this.#comesFrom(submodule, path, record)) continue;
        throw notCheckedOut(show(submodule), { span, hint: HINT });
      }
    }
  }

  /** Whether dmk made `path` from a submodule that is absent. */
  lacksSourceOf(path: string, record: Ownership): boolean {
    return this.#all.some((it) => this.#comesFrom(it, path, record) && this.#isAbsent(it));
  }

  /** A link to an absent submodule is right if a later script checks that out, as is common. */
  noteLink(source: string, step: Claimant): void {
    if (this.#all.includes(source) && this.#isAbsent(source)) this.#linked.set(source, step);
  }

  /** After the rules have run: reports the linked ones that are still absent. False if that fails. */
  checkLinks(): boolean {
    const absent = [...this.#linked].filter(([submodule]) => this.#isAbsent(submodule));
    if (absent.length === 0) return true;
    const { graph, owners, show, system, workspace } = this.#run;
    // Other tools take such a link as made, and a preview has not run its scripts.
    const isExcused = !graph.pruning ||
      (system.dry && [...owners.reached].some(({ steps }) => someStep(steps, "script")));
    const type = isExcused ? "warning" : "error";
    for (const [submodule, { rule, span }] of absent) {
      workspace.output.emit({ type, rule, ...diagnose(notCheckedOut(show(submodule)), span) });
    }
    return isExcused;
  }

  get #all(): readonly string[] {
    return this.#found ??= submodulesAround(this.#run.system.files, this.#run.graph.root);
  }

  #isAbsent(submodule: string): boolean {
    return isAbsent(this.#run.system.files, submodule);
  }

  #comesFrom(submodule: string, path: string, { made, source, stranded }: Ownership): boolean {
    const origin = source ?? (made.kind === "link" && absolute(dirname(path), made.target));
    if (!origin || origin === submodule) return false;
    if (!stranded) return within(submodule, origin);
    // The link still names the repository's old place.
    return origin.includes(sep + below(this.#run.graph.root, submodule) + sep);
  }
}
