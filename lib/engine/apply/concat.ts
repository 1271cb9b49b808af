// Joined files. The record lists each rule's fragments, so one rule can be built without the rest.

import { joinBytes } from "../../base/bytes.ts";
import { nextTurn } from "../../base/event_loop.ts";
import { fingerprint } from "../../base/fingerprint.ts";
import { basename } from "../../base/paths.ts";
import type { FragmentsChange, Reverse } from "../../model/change.ts";
import { Missing } from "../../model/problem.ts";
import { missingSource } from "../../model/source_tree.ts";
import type { Feed } from "../../state/ownership.ts";
import type { View } from "../../system/fs/view.ts";
import type { RecipeContext } from "../context/recipe_context.ts";
import type { Offer } from "../context/run/joined_files.ts";
import { claimDestination, type Destination } from "./destination.ts";
import { hashOf, inheritedMode, putFile } from "./file.ts";

export async function applyFragments(
  context: RecipeContext,
  change: FragmentsChange,
): Promise<void> {
  const { run, status, output: { rule } } = context;
  const missing = change.sources.find((source) => !run.system.files.follow(source));
  if (missing) throw missingSource(run.show(missing));
  const destination = await claimDestination(context, change);
  const { path } = destination;
  const { system, owners, joins } = run;
  const { files } = system;
  const feeds = () => {
    const record = owners.record(path);
    return record && !owners.belongsToAnother(record) ? record.feeds ?? [] : [];
  };
  const offer: Offer = {
    rule,
    hosted: run.graph.pruning?.hosts(rule),
    slot: run.claims.count(path, rule) - 1,
    share: { sources: change.sources, mode: change.mode },
  };

  // A new share waits a turn, so that all the rules which are ready share one join.
  const waits = !hasShare(feeds(), offer) && !status.checkingOnly && !change.sudo;
  const before = JSON.stringify(owners.record(path)?.made);
  if (waits) {
    for (const source of change.sources) run.protectedPaths.check(path, source, true);
    joins.offer(path, offer);
    await status.idle(nextTurn());
  }

  await run.pathLocks.holding(path, async () => {
    const wasTaken = waits && !joins.withdraw(path, offer);
    if (hasShare(feeds(), offer)) {
      if (wasTaken) status.changed ||= JSON.stringify(owners.record(path)!.made) !== before;
      if (wasTaken || joins.isJoined(path, owners.record(path), files.revision)) return;
    }
    const others = (waits ? joins.takeOffers(path) : [])
      .filter(({ share }) => share.sources.every((source) => files.follow(source)));
    const { revision } = files;
    const stood = await joinFeeds(context, destination, withShares(feeds(), [offer, ...others]));
    // If the write fails, the record goes back, and each of the others tries and fails for itself.
    if (others.length > 0) system.commit();
    if (stood) joins.noteJoined(path, owners.record(path), revision);
  });
}

function hasShare(feeds: readonly Feed[], { rule, hosted, slot, share }: Offer): boolean {
  const feed = feeds.find((feed) => feed.rule === rule);
  return feed !== undefined && (feed.hosted || !hosted) &&
    JSON.stringify(feed.shares[slot]) === JSON.stringify(share);
}

function withShares(feeds: readonly Feed[], offers: readonly Offer[]): Feed[] {
  const byRule = new Map(feeds.map((feed) => [feed.rule, feed]));
  for (const { rule, hosted, slot, share } of offers) {
    const previous = byRule.get(rule);
    const shares = [...previous?.shares ?? []];
    shares[Math.min(slot, shares.length)] = share;
    byRule.set(rule, { rule, hosted: hosted || previous?.hosted || undefined, shares });
  }
  return [...byRule.values()];
}

/** Tells whether the file had the joined bytes already. */
export async function joinFeeds(
  context: RecipeContext,
  destination: Destination,
  unsorted: readonly Feed[],
): Promise<boolean> {
  const { system: { files }, owners, secretFiles, protectedPaths } = context.run;
  const feeds = unsorted.toSorted((a, b) => compare(a.rule, b.rule));
  const shares = feeds.flatMap((feed) => feed.shares);
  if (!await hasAllFragments(context, destination.path, feeds)) return false;
  const sources = fragmentsOf(files, feeds);
  for (const source of sources) protectedPaths.check(destination.path, source, true);

  const digests: string[] = [];
  for (const source of sources) digests.push(await files.readDigest(source));
  const memo = fingerprint(digests);
  const { path } = destination;
  const record = owners.record(path);
  const written = record?.memo === memo && record.made.kind === "file" ? record.made.hash : "";
  const stands = written !== "" && files.look(path)?.kind === "file" &&
    await files.digest(path) === written;
  const content = stands
    ? { copyOf: path }
    : joinBytes(sources.map((source) => files.read(source)));
  const asked = shares.flatMap(({ mode }) => mode ?? []);
  const modes = asked.length > 0 ? asked : sources.map((source) => files.follow(source)!.mode);
  // The first decides, but the file is never more open to others than any of its parts.
  let mode = modes.length === 0 ? undefined : modes.reduce((all, one) => all & (one | 0o7711));
  if (mode !== undefined && asked.length === 0) mode = inheritedMode(files, destination.path, mode);
  const secret = sources.some((source) => secretFiles.taints(source)) || undefined;
  const hash = stands ? written : await hashOf(context, content);
  const reverse: Reverse = async (edited) => {
    const { reverseFragments } = await import("../../steps/reverse/fragments.ts");
    return reverseFragments(sources.map((path) => ({ path, content: files.read(path) })), edited);
  };
  await putFile(context, destination, { content, hash, mode, reverse }, { feeds, secret, memo });
  return stands;
}

/** In the order in which they are joined. */
export function fragmentsOf(files: View, feeds: readonly Feed[]): string[] {
  return [...new Set(feeds.flatMap(({ shares }) => shares).flatMap(({ sources }) => sources))]
    .filter((source) => files.follow(source))
    .sort((a, b) => compare(basename(a), basename(b)) || compare(a, b));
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
    if (rule !== output.rule) {
      status.warn(`${fault}, so the file is not written until that rule runs`, span);
    }
    records.own(path, { ...owners.record(path)!, feeds });
    return false;
  }
  return true;
}

function compare(a: string, b: string): number {
  return a < b ? -1 : a > b ? 1 : 0;
}
