// Spares from pruning the paths that no step makes any more, but that the rules still depend on.

import { type Ownership, recordedSources } from "../../state/ownership.ts";
import type { Run } from "../context/run.ts";
import { pathsPassed } from "../context/run/lookahead.ts";

/** Takes them out of `unwanted`. Their records stay, so they go once nothing depends on them. */
export function keepStillNeeded(run: Run, unwanted: Map<string, Ownership>): void {
  const { system: { files, records }, workspace: { output }, lookahead, claims, show } = run;
  const sources = [...files.filesRead];
  for (const [path, record] of records.owned) {
    const remaining = unwanted.get(path);
    if (!remaining || remaining.feeds || remaining.parts) {
      sources.push(...recordedSources(path, remaining ?? record));
    }
  }
  const read = pathsPassed(files, sources);

  for (const [path, { rule, made, feeds, parts, parent, sudo }] of unwanted) {
    const isRewritten = parts || feeds?.some(({ shares }) => shares.length > 0);
    if (isRewritten || parent || (!sudo && !files.look(path))) continue;
    // A folder goes only once it is empty, and a clone goes whole.
    const inner = made.kind === "clone" ? claims.firstInside(path) : undefined;
    const isRead = (read.has(path) || lookahead.isRead(path)) &&
      (made.kind !== "folder" || sudo || files.list(path).length === 0);
    if (!inner && !isRead && !lookahead.isTarget(path)) continue;
    unwanted.delete(path);
    if (!inner && !isRead) continue;
    const need = inner ? `${show(inner)} lies in it` : "the rules still read it";
    output.emit({
      type: "warning",
      skipped: "path",
      rule,
      message: `no step makes ${show(path)} any more, but ${need}, so it stays`,
      hint: "it will be missing on a new machine; restore the step that made it, or stop using it",
    });
  }
}
