// After a successful run: removes what dmk made and the rules no longer declare.

import { dirname } from "../../base/paths.ts";
import type { Feed, Ownership } from "../../state/ownership.ts";
import type { Run } from "../context/run.ts";

/** `removed` went earlier in the run, and may have left folders empty. Tells whether it succeeded. */
export async function prune(run: Run, removed: Iterable<string>): Promise<boolean> {
  const { graph: { pruning }, owners, claims, system } = run;
  if (!pruning || run.workspace.signal.aborted) return true;
  if (run.options.noLinks) {
    await countUnpruned(run);
    return true;
  }
  // A rule that did not run counts only when the whole machine was built.
  const isSettled = (by: Pick<Ownership, "rule" | "hosted">) =>
    owners.completed.has(by.rule) || (pruning.whole !== undefined && owners.isFullyDeclared(by));

  /** A joined file's feeds without the shares that are no longer declared, if there are such. */
  function stillFed(path: string, feeds: readonly Feed[]): Feed[] | undefined {
    const kept = feeds.map((feed) =>
      isSettled(feed)
        ? { ...feed, shares: feed.shares.slice(0, claims.count(path, feed.rule)) }
        : feed
    );
    return kept.some(({ shares }, at) => shares.length < feeds[at]!.shares.length)
      ? kept
      : undefined;
  }

  /** A file that was remade though no step claims it has become a script's target. */
  const isScripted = (path: string, { made }: Ownership) =>
    made.kind === "file" && run.remade.has(run.logicalPath(path));

  const unwanted = new Map<string, Ownership>();
  system.records.owned.forEach((record, path) => {
    if (record.parts) {
      const parts = record.parts.filter((part) =>
        !owners.isOurs(part) || !isSettled(part) || claims.hasPart(path, part)
      );
      if (parts.length < record.parts.length) unwanted.set(path, { ...record, parts });
      return;
    }
    if (record.parent || !owners.isOurs(record)) return;
    if (record.feeds) {
      const feeds = stillFed(path, record.feeds);
      if (feeds) unwanted.set(path, { ...record, feeds });
    } else if (claims.count(path, record.rule) === 0 && isSettled(record)) {
      const heir = claims.get(path)?.rule;
      if (heir !== undefined) system.records.own(path, owners.recordFor(path, heir, record));
      else if (isScripted(path, record)) system.records.own(path, undefined);
      else unwanted.set(path, record);
    }
  });
  for (const folder of Array.from(removed, dirname)) {
    const record = owners.record(folder);
    if (record?.parent && !claims.get(folder)) unwanted.set(folder, record);
  }
  if (unwanted.size === 0) return true;
  (await import("./still_needed.ts")).keepStillNeeded(run, unwanted);
  return await (await import("./remove_owned.ts")).removeOwned(run, unwanted);
}

/** `--no-links` leaves out pruning too, which the summary must not pass over. */
async function countUnpruned(run: Run): Promise<void> {
  const { system, claims, owners, lookahead, workspace, show } = run;
  for (const [path, { rule }] of system.records.owned) {
    if (claims.get(path) || owners.skippedLinks.has(path)) continue;
    if (!system.files.look(path) || !await lookahead.isLeftover(path)) continue;
    const text = `skipped the removal of ${show(path)}`;
    workspace.output.emit({ type: "message", rule, level: "detail", text, skipped: "path" });
  }
}
