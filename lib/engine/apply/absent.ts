// Paths that a step wants gone: those of `.remove`, and the strays of an exact folder. Writing the
// step is consent, so nothing here is a conflict. What goes is backed up like anything displaced.

import { below, child, dirname, sep, within } from "../../base/paths.ts";
import type { AbsentChange, ExactChange, Placement } from "../../model/change.ts";
import { Problem } from "../../model/problem.ts";
import { FILE_MANAGER_NAMES } from "../../model/source_tree.ts";
import { nameMatcher } from "../../system/fs/glob.ts";
import { callsOf } from "../context/named_paths.ts";
import type { RecipeContext } from "../context/recipe_context.ts";
import type { Run } from "../context/run.ts";
import { DeclaredPaths } from "./declared_paths.ts";
import { install } from "./install.ts";

export async function applyAbsent(context: RecipeContext, change: AbsentChange): Promise<void> {
  const { run } = context;
  const { show } = run;
  const { path } = run.system.files.place(change.path);
  // A glob passes over what may not go, as it would otherwise be of little use in a managed folder.
  const refuse = (reason: string, details?: Problem["details"]) => {
    if (change.matched) return;
    throw new Problem(`refusing to remove ${show(change.path)}: it ${reason}`, details);
  };
  const reason = run.protectedPaths.reasonToKeep(path);
  if (reason) return refuse(reason);

  const paths = await DeclaredPaths.under(context, path);
  const inner = paths.at(path) ? path : paths.firstInside(path);
  if (inner !== undefined) {
    const { rule, verb, span } = paths.at(inner)!;
    const what = inner === path ? "is what" : `holds ${show(inner)}, which`;
    return refuse(`${what} \`${rule}\` ${verb}`, {
      notes: span && [{ message: `the other step, in \`${rule}\``, span }],
      hint: "keep one of them, or give them guards that never hold together",
    });
  }
  for (const owned of recordedUnder(run, path)) {
    const record = run.owners.record(owned)!;
    const keeper = await keeperOf(run, owned);
    if (keeper === "unknown") return; // Pruning takes it, unless its rule turns out to want it.
    if (keeper === undefined) continue;
    const what = owned === path ? "is what" : `holds ${show(owned)}, which`;
    return refuse(`${what} \`${record.rule}\` of ${show(record.file)} makes`);
  }
  await remove(context, path, change);
}

export async function applyExact(context: RecipeContext, change: ExactChange): Promise<void> {
  const { run, status } = context;
  const folder = exactFolder(run, change);
  if (status.failed) return;
  if (run.postponed && hasUnknownWords(run)) {
    run.postponed.push([context.output.rule, change]);
    return;
  }
  for (const path of await findStrays(context, change, folder)) {
    await run.yieldIfDue();
    run.workspace.signal.throwIfAborted();
    await remove(context, path, change);
  }
}

/** The resolved folder of `change`. It throws for one that may not be made exact. */
function exactFolder(run: Run, change: ExactChange): string {
  const { system: { files }, workspace: { home }, protectedPaths, show } = run;
  const folder = files.resolve(change.path);
  const reason = within(folder, files.resolve(home)) || protectedPaths.isOffLimits(folder)
    ? protectedPaths.reasonToKeep(folder)
    : undefined;
  if (!reason) return folder;
  throw new Problem(`refusing to make ${show(change.path)} exact: it ${reason}`, {
    hint: "give `--exact` to a step for a folder that holds nothing else of yours",
  });
}

/** Whether a step that is yet to run names paths that only a `!=` command can tell. */
function hasUnknownWords({ owners }: Run): boolean {
  return owners.reached.values().some((rule) =>
    !owners.completed.has(rule.name) && callsOf(rule).some(({ words }) => !words)
  );
}

/** The paths that have to go to make the folder `top` exact. */
export async function findStrays(
  context: RecipeContext,
  change: ExactChange,
  top = exactFolder(context.run, change),
): Promise<string[]> {
  const { run, status } = context;
  const { system: { files }, protectedPaths, show } = run;
  const fold = (text: string) => files.ignoresCase(top) ? text.toLowerCase() : text;
  const isExcluded = await nameMatcher(change.exclude.map(fold));
  const wanted = new Set<string>();
  for (const named of change.wanted) {
    const { path, via } = files.place(named);
    for (let at of [path, ...via]) {
      for (; within(top, at) && !wanted.has(at); at = dirname(at)) wanted.add(at);
    }
  }
  // Most runs find no stray, and so never ask what the other rules declare.
  let declared: DeclaredPaths | undefined;

  /** The largest pieces of `folder` that can go, and whether those are all that it holds. */
  async function straysIn(folder: string): Promise<{ strays: string[]; isAll: boolean }> {
    const [strays, names] = [[] as string[], files.list(folder)];
    let isAll = true;
    for (const name of names) {
      const path = child(folder, name);
      const kind = files.look(path)?.kind;
      // A file manager would only write its own again.
      if (FILE_MANAGER_NAMES.includes(name) && kind === "file") continue;
      const verdict = kind ? await judge(path) : "stays";
      if (!kind && name.includes("\uFFFD") && !isExcluded(partsOf(path))) {
        status.warn(`${show(path)} stays, because its name is not UTF-8`, context.span);
      }
      const inner = kind === "folder" && verdict !== "stays" ? await straysIn(path) : undefined;
      if (verdict === "goes" && (inner?.isAll ?? true)) strays.push(path);
      else {
        isAll = false;
        for (const stray of inner?.strays ?? []) strays.push(stray);
      }
    }
    return { strays, isAll };
  }

  const partsOf = (path: string) => fold(below(top, path)).split(sep);

  /** A folder that `stays` is not entered. One that `is needed` stays too, but its strays do not. */
  async function judge(path: string): Promise<"stays" | "is needed" | "goes"> {
    if (isExcluded(partsOf(path))) return "stays";
    if (wanted.has(path)) return "is needed";
    if (protectedPaths.isOffLimits(path)) return "stays";
    if (protectedPaths.reasonToKeep(path)) return "is needed";
    declared ??= await DeclaredPaths.under(context, top);
    if (declared.at(path) || await keeperOf(run, path)) return "stays";
    return declared.firstInside(path) === undefined ? "goes" : "is needed";
  }

  return (await straysIn(top)).strays;
}

function recordedUnder({ system: { files, records } }: Run, path: string): string[] {
  const inner = files.look(path)?.kind === "folder" ? [...records.owned.keys()] : [path];
  return inner.filter((owned) =>
    within(path, owned) && records.owned.has(owned) && files.has(owned)
  );
}

/** Whether the maker of `path` wants it still, going by the record. That may be another repository. */
async function keeperOf(
  { owners, lookahead }: Run,
  path: string,
): Promise<"wanted" | "unknown" | undefined> {
  const record = owners.record(path);
  if (!record || record.parent) return undefined;
  if (owners.belongsToAnother(record)) return "wanted";
  for (const made of record.feeds ?? [record]) {
    const demand = await lookahead.demand(path, made);
    if (demand) return demand === "unknown" ? demand : "wanted";
  }
  return undefined;
}

async function remove(context: RecipeContext, path: string, { sudo }: Placement): Promise<void> {
  const { system: { files }, pathLocks, claims } = context.run;
  await pathLocks.holding(path, async () => {
    // Other rules have gone on meanwhile.
    if (!files.look(path) || claims.get(path) || claims.firstInside(path)) return;
    const destination = { path, via: [], change: { path, sudo, displace: "anything" } } as const;
    await install(context, destination, { put: { kind: "nothing" }, action: "remove" });
  });
}
