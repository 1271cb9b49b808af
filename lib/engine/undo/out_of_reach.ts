// The changes that undo must not touch, even with `--force`, because their paths may no longer mean
// the same files.

import { dirname, within } from "../../base/paths.ts";
import { isGone } from "../../state/relocation/disk_checks.ts";
import type { Run } from "../context/run.ts";
import type { PastChange } from "./plan.ts";

export function isOutOfReach({ system }: Run, { past, intent }: PastChange): boolean {
  const repository = dirname(past.file);
  // Putting a file back in a repository that is gone would make its old folder again.
  return intent.leftBehind === true ||
    (within(repository, intent.path) && isGone(system.files, repository));
}

export function warnOutOfReach(run: Run, { past, index, intent }: PastChange): void {
  const { path, rule, leftBehind } = intent;
  const backup = past.journal.backup(index, path);
  const hint = run.system.files.has(backup)
    ? `what was there before is kept in ${backup}`
    : undefined;
  if (!leftBehind && !hint) return;
  const why = leftBehind
    ? "is outside this home, and was changed by a run in a different home"
    : "was in a repository that is not there any more";
  const message = `${run.show(path)} ${why}, so it was left alone`;
  run.workspace.output.emit({ type: "warning", rule, message, hint, skipped: "path" });
}
