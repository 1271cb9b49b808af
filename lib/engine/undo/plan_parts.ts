// Takes back a change to some parts of a file, and keeps what others have changed in it since.

import { digestOf } from "../../base/digest.ts";
import { describePart, hashOf, type PartEdits, sameKey } from "../../model/part.ts";
import { Problem } from "../../model/problem.ts";
import type { Intent } from "../../state/journal.ts";
import type { Snapshot } from "../../state/snapshot.ts";
import type { Put } from "../../system/fs/operation.ts";
import { openDraft } from "../apply/parts/records.ts";
import type { Run } from "../context/run.ts";

/** Nothing if the parts are as they were already. */
export async function planParts(
  run: Run,
  { path, before, ownership }: Intent,
  { syntax, edits, scaffolding }: PartEdits,
  backup: string,
  force: boolean,
): Promise<{ put: Put; after?: Snapshot } | { left: string } | undefined> {
  const old = await openDraft(run, backup, syntax);
  const draft = await openDraft(run, path, syntax, { scaffolding }).catch((error) => {
    if (error instanceof Problem && error.cause === undefined) return undefined;
    throw error;
  });
  if (!draft) return { left: "does not parse any more" };

  const due = edits.filter(({ key }) => draft.get(key)?.data !== old.get(key)?.data);
  const changed = due.flatMap(({ key }) => draft.inTheWayOf(key))
    .find((value) => !edits.some((edit) => sameKey(edit, value) && edit.after === hashOf(value)));
  if (changed && !force) {
    return { left: `has been changed since, at ${describePart(syntax, changed.key)}` };
  }
  if (due.length === 0) return undefined;
  for (const { key } of due) if (!old.get(key)) draft.remove(key);
  for (const { key } of due) if (old.get(key)) draft.set(old.get(key)!);
  draft.tidy(ownership?.parts?.map(({ key }) => key));

  if (!before && draft.isBlank) return { put: { kind: "nothing" } };
  const [content, { mode }] = [draft.bytes, run.system.files.look(path)!];
  const hash = await digestOf(content);
  return { put: { kind: "file", content, mode }, after: { kind: "file", hash, mode } };
}
