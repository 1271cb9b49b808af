// Takes dmk's parts out of a file that stays, for pruning and for `--unlink`.

import { describePart, overlap, type PartEdits, sameKey } from "../../../model/part.ts";
import type { Part } from "../../../state/ownership.ts";
import { pastRuns } from "../../../state/past_run.ts";
import type { Draft } from "../../../steps/editors/draft.ts";
import type { Value } from "../../../steps/editors/editor.ts";
import type { RecipeContext } from "../../context/recipe_context.ts";
import type { Run } from "../../context/run.ts";
import { isAsLeft, openDraft } from "./records.ts";
import { SharedFile } from "./shared_file.ts";

/**
 * With `restore`, the values that the parts replaced come back. If nothing would be left of a file
 * that dmk made, it is for the caller to remove (unless `keepFile`), and this gives the edits that come to that.
 */
export async function removeParts(
  context: RecipeContext,
  path: string,
  leaving: readonly Part[],
  { restore = false, keepFile = false }: { restore?: boolean; keepFile?: boolean },
): Promise<PartEdits | undefined> {
  const { run, status } = context;
  for (const [syntax, parts] of Map.groupBy(leaving, ({ syntax }) => syntax)) {
    const file = await SharedFile.read(run, path);
    const sudo = file.record?.sudo;
    const stays = (it: Part) => !parts.some((part) => isSamePart(it, part));
    const staying = file.parts.filter(stays);
    const kept = staying.filter((part) => part.syntax === syntax);
    const draft = await file.draft(syntax);
    for (const part of parts) {
      if (part.found || kept.some((it) => sameKey(it, part))) continue;
      if (!mayGo(context, path, draft, part)) continue;
      const originals = (restore ? await replacedBy(run, path, part) : [])
        .filter((value) => !kept.some(({ key }) => overlap(key, value.key)));
      if (originals.length === 0) draft.remove(part.key);
      for (const value of originals) draft.set(value);
    }
    draft.tidy(kept.map(({ key }) => key));
    if (draft.edits.length === 0) {
      file.keep(context, staying, sudo);
      continue;
    }
    // The records are saved first, and must name the parts until those are really gone.
    const unverified = file.parts.map((it) => stays(it) ? it : { ...it, from: undefined });
    const wanted = await file.rewritten(draft, unverified);
    if (!keepFile && staying.length === 0 && file.isCreated && draft.isBlank) return wanted.parts;
    await file.write(context, { path, via: [], change: { path, sudo } }, wanted);
    run.system.commit();
    if (status.failed) return undefined;
    const written = run.owners.record(path)!;
    const record = { ...written, parts: written.parts!.filter(stays) };
    run.system.records.own(path, staying.length > 0 || keepFile ? record : undefined);
  }
  return undefined;
}

function isSamePart(a: Part, b: Part): boolean {
  return a.file === b.file && a.rule === b.rule && a.source === b.source && a.syntax === b.syntax &&
    sameKey(a, b);
}

function mayGo({ run, output }: RecipeContext, path: string, draft: Draft, part: Part): boolean {
  const value = draft.get(part.key);
  if (!value) return false;
  if (isAsLeft(part, value)) return true;
  const name = `${run.show(path)}: ${describePart(part.syntax, part.key)}`;
  const message = `${name} was changed after dmk set it, so it stays`;
  output.emit({ type: "warning", rule: part.rule, message });
  return false;
}

/** What stood at a part's key when dmk took that over, as long as there is a backup of it. */
async function replacedBy(run: Run, path: string, { syntax, key }: Part): Promise<Value[]> {
  for (const { journal, intents, reverted, status } of pastRuns(run.workspace.state)) {
    if (status === "undone") continue;
    for (const [index, { path: changed, parts, leftBehind }] of [...intents].reverse()) {
      if (changed !== path || parts?.syntax !== syntax || leftBehind || reverted.has(index)) {
        continue;
      }
      const edits = parts.edits.filter((edit) => overlap(edit.key, key));
      const backup = journal.backup(index, path);
      if (edits.some(({ foreign }) => foreign)) {
        return (await openDraft(run, backup, syntax)).inTheWayOf(key);
      }
      if (edits.length > 0 && edits.every(({ before }) => before === undefined)) return [];
    }
  }
  return [];
}
