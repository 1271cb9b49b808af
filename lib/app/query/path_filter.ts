// Narrows a preview to some paths. All the rules are gone through, since only that shows what
// would be pruned, and what is said of other paths is dropped.

import { within } from "../../base/paths.ts";
import { Tally } from "../../engine/context/tally.ts";
import type { Workspace } from "../../engine/context/workspace.ts";
import type { BuildEvent, Summary } from "../../model/events.ts";
import { type Graph, reachable } from "../../model/graph.ts";
import { findRuleFile, loadProject, type ProjectOptions } from "../project.ts";
import { warnIfElsewhere } from "../unconverted.ts";
import { select, targetsAndPaths } from "./selection.ts";

interface Scope {
  /** The rules whose failure leaves the answer unknown. */
  readonly rules: ReadonlySet<string>;
  covers(path: string): boolean;
  /** Whether one of the paths would go with `folder`. */
  liesIn(folder: string): boolean;
}

export class PathFilter {
  #scope: Scope | undefined;
  readonly #tally = new Tally();

  /** The graph to preview. If any of the `targets` are paths, `filter` keeps to them from now on. */
  async load(workspace: Workspace, options: ProjectOptions): Promise<Graph> {
    const file = findRuleFile(workspace, options.file);
    if (options.file === undefined) warnIfElsewhere(workspace, file);
    const { targets, paths } = await targetsAndPaths(workspace, file, options);
    const graphOf = async (targets: readonly string[]) =>
      await (await loadProject(workspace, { ...options, file, targets })).graph();
    if (paths.length === 0) return await graphOf(targets);

    const { inventory, managed, removers, places } = await select(
      workspace,
      file,
      { ...options, targets: [] },
      paths,
    );
    const goals = inventory.graph.pruning ? inventory.graph.goals.map(({ name }) => name) : [];
    const named = targets.length > 0 ? [...reachable((await graphOf(targets)).goals)] : [];
    const graph = await graphOf([...goals, ...targets]);
    const byName = new Set(named.map(({ name }) => name));
    const makers = [...managed.map(({ rule }) => rule), ...removers, ...named];
    const made = [...managed, ...inventory.all().filter(({ rule }) => byName.has(rule.name))];
    // Asked as written too, since the preview may put a link in the way that is not there yet.
    const exact = new Set(
      made.flatMap(({ path, change, rule }) => [path, change?.path ?? rule.target]),
    );
    const tops = [...paths, ...places];
    this.#scope = {
      rules: new Set(Array.from(reachable(makers), ({ name }) => name)),
      covers: (path) => exact.has(path) || tops.some((top) => within(top, path)),
      liesIn: (folder) => tops.some((top) => within(folder, top)),
    };
    return graph;
  }

  filter(event: BuildEvent): BuildEvent | undefined {
    if (!this.#scope) return event;
    if (event.type === "summary") return { ...event, ...this.#recount(event) };
    if (!concerns(event, this.#scope)) return undefined;
    this.#tally.count(event);
    return event;
  }

  #recount({ exitCode, dryRun }: Summary): Partial<Summary> {
    const { changed, scripts, failed, skipped } = this.#tally.summary(false, dryRun);
    const code = exitCode === 1 && failed === 0 ? 0 : exitCode;
    return { exitCode: code, changed, scripts, failed, skipped, backups: 0 };
  }
}

function concerns(event: BuildEvent, { rules, covers, liesIn }: Scope): boolean {
  if (event.type === "change" && event.action === "remove" && liesIn(event.path)) return true;
  if ("path" in event) return covers(event.path);
  if (event.type === "script") return event.target !== undefined && covers(event.target);
  return !("rule" in event) || event.rule === undefined || rules.has(event.rule);
}
