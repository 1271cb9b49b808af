// For `--unlink`: puts back the user's paths that `.remove` and exact folders took away.

import { absolute, dirname } from "../../base/paths.ts";
import { pastRuns } from "../../state/past_run.ts";
import { snapshotEvenIfUnreadable } from "../../system/fs/snapshots.ts";
import { applyBatch, type BatchItem } from "../apply/batch.ts";
import { stage } from "../apply/stage.ts";
import type { RecipeContext } from "../context/recipe_context.ts";
import type { Run } from "../context/run.ts";

/** Only the latest change to a path counts, and only if its place is still free. */
export function restoreRemoved(run: Run, covers: (rule: string) => boolean): Promise<boolean> {
  const seen = new Set<string>();
  const items: BatchItem[] = [];
  for (const { journal, intents, status, file, goals } of pastRuns(run.workspace.state)) {
    if (status === "undone") continue;
    const isOurBuild = file === run.graph.file && !goals[0]?.startsWith("--");
    for (const [index, intent] of [...intents].reverse()) {
      const { path, rule, after, foreign, ownership, leftBehind, sudo } = intent;
      if (seen.has(path)) continue;
      seen.add(path);
      const wasUsers = foreign && (!ownership || ownership.found);
      if (!isOurBuild || after || !wasUsers || leftBehind || !covers(rule)) continue;
      const backup = journal.backup(index, path);
      items.push({
        rule,
        perform(context) {
          const work = () => restore(context, path, backup, sudo);
          return sudo ? run.superuser.reading(context.output, [path, backup], work) : work();
        },
      });
    }
  }
  return applyBatch(run, items);
}

async function restore(
  context: RecipeContext,
  path: string,
  backup: string,
  sudo: boolean | undefined,
): Promise<void> {
  const { system: { files, dry }, superuser } = context.run;
  const isFree = files.place(path).path === path && files.isFolder(dirname(path)) &&
    !files.look(path);
  const made = isFree && await snapshotEvenIfUnreadable(files, backup);
  // Nobody wants a dead link back, such as `.clean` takes.
  if (!made || (made.kind === "link" && !files.follow(absolute(dirname(path), made.target)))) {
    return;
  }
  if (sudo && !dry) await superuser.authenticate(context.output);
  const put = { kind: "replica", from: backup, restores: true } as const;
  stage(context, path, { put, record: { made }, action: "restore" }, { sudo, owned: false });
}
