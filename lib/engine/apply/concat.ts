// Joined files. The record lists each rule's fragments, so one rule can be built without the rest.

import { join } from "../../base/digest.ts";
import { basename } from "../../base/paths.ts";
import type { FragmentsChange } from "../../model/change.ts";
import { Missing } from "../../model/problem.ts";
import { missingSource } from "../../model/source_tree.ts";
import type { Feed } from "../../state/ownership.ts";
import type { RecipeContext } from "../context/recipe_context.ts";
import { claimDestination, type Destination } from "./destination.ts";
import { hashOf, inheritedMode, putFile } from "./file.ts";

export async function applyFragments(
  context: RecipeContext,
  change: FragmentsChange,
): Promise<void> {
  const { run, output: { rule } } = context;
  const missing = change.sources.find((source) => !run.system.files.follow(source));
  if (missing) throw missingSource(run.show(missing));
  const destination = await claimDestination(context, change);
  const { path } = destination;
  const slot = run.claims.count(path, rule) - 1;

  await run.pathLocks.holding(path, async () => {
    const record = run.owners.record(path);
    const feeds = record && !run.owners.belongsToAnother(record) ? record.feeds ?? [] : [];
    const previous = feeds.find((feed) => feed.rule === rule);
    const shares = [...previous?.shares ?? []];
    shares[Math.min(slot, shares.length)] = { sources: change.sources, mode: change.mode };
    const hosted = run.graph.pruning?.hosts(rule) || previous?.hosted || undefined;
    const others = feeds.filter((feed) => feed !== previous);
    await joinFeeds(context, destination, [...others, { rule, hosted, shares }]);
  });
}

export async function joinFeeds(
  context: RecipeContext,
  destination: Destination,
  unsorted: readonly Feed[],
): Promise<void> {
  const { system: { files }, secretFiles, protectedPaths } = context.run;
  const feeds = unsorted.toSorted((a, b) => compare(a.rule, b.rule));
  const shares = feeds.flatMap((feed) => feed.shares);
  if (!await hasAllFragments(context, destination.path, feeds)) return;
  const sources = [...new Set(shares.flatMap((share) => share.sources))]
    .filter((source) => files.follow(source))
    .sort((a, b) => compare(basename(a), basename(b)) || compare(a, b));
  for (const source of sources) protectedPaths.check(destination.path, source, true);

  const content = join(sources.map((source) => files.read(source)));
  const asked = shares.flatMap(({ mode }) => mode ?? []);
  const modes = asked.length > 0 ? asked : sources.map((source) => files.follow(source)!.mode);
  // The first decides, but the file is never more open to others than any of its parts.
  let mode = modes.length === 0 ? undefined : modes.reduce((all, one) => all & (one | 0o7711));
  if (mode !== undefined && asked.length === 0) mode = inheritedMode(files, destination.path, mode);
  const secret = sources.some((source) => secretFiles.taints(source)) || undefined;
  const hash = await hashOf(context, content);
  await putFile(context, destination, { content, hash, mode }, { feeds, secret });
}

/**
 * A recorded fragment that is missing is left out only if its rule no longer gives it. If that rule
 * is still to run, it may make the fragment, so the shares are recorded for it to join.
 */
async function hasAllFragments(
  { run, output, status, span }: RecipeContext,
  path: string,
  feeds: readonly Feed[],
): Promise<boolean> {
  const { system: { files, records }, lookahead, owners, show } = run;
  const isMissing = (source: string) => !files.follow(source);
  for (const { rule, shares } of feeds) {
    const absent = shares.flatMap(({ sources }) => sources).find(isMissing);
    if (absent === undefined) continue;
    const given = await lookahead.fragments(path, rule);
    const missing = given ? given.find(isMissing) : absent;
    if (missing === undefined) continue;
    const fault = `${show(missing)}, which \`${rule}\` joins into ${show(path)}, does not exist`;
    if (rule !== output.rule && !lookahead.isPending(rule)) {
      throw new Missing(fault, { hint: `bring it back, or take it out of \`${rule}\`` });
    }
    if (rule !== output.rule) status.warn(`${fault}, so the joining is left to that rule`, span);
    records.own(path, { ...owners.record(path)!, feeds });
    return false;
  }
  return true;
}

function compare(a: string, b: string): number {
  return a < b ? -1 : a > b ? 1 : 0;
}
