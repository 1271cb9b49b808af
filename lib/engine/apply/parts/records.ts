// Compares the parts that dmk has records of with the files that hold them.

import type { Files } from "../../../model/files.ts";
import { hashOf, holdsAnyKeys, type Syntax } from "../../../model/part.ts";
import { Problem } from "../../../model/problem.ts";
import type { Ownership, Part } from "../../../state/ownership.ts";
import { Draft } from "../../../steps/editors/draft.ts";
import type { Value } from "../../../steps/editors/editor.ts";
import type { Run } from "../../context/run.ts";

export function isAsLeft({ hash, was }: Part, value: Value): boolean {
  return [hash, was].includes(hashOf(value));
}

/** A file that others may not read, or that holds a secret, is not quoted in errors. */
export function openDraft(
  run: Run,
  path: string,
  syntax: Syntax,
  record?: Pick<Ownership, "scaffolding" | "secret">,
): Promise<Draft> {
  const { files } = run.system;
  const entry = files.look(path);
  const isPrivate = record?.secret || (entry !== undefined && (entry.mode & 0o077) === 0);
  const bytes = entry ? files.read(path) : new Uint8Array();
  return Draft.open({ path, bytes, isPrivate }, syntax, record?.scaffolding);
}

/** Whether one of `parts` has been edited, or is a key that has been deleted. */
export async function hasEditedParts(
  files: Files,
  path: string,
  parts: readonly Part[],
): Promise<boolean> {
  const original = { path, bytes: files.read(path), isPrivate: true };
  for (const [syntax, some] of Map.groupBy(parts, ({ syntax }) => syntax)) {
    const draft = await Draft.open(original, syntax);
    const isEdited = (part: Part) => {
      const value = draft.get(part.key);
      return value ? !isAsLeft(part, value) : syntax !== "block" && !holdsAnyKeys(part);
    };
    if (some.some(isEdited)) return true;
  }
  return false;
}

/** Whether dmk made the file for its parts, and pruning those would leave nothing of it. */
export async function holdsOnlyParts(
  files: Files,
  path: string,
  record: Ownership,
): Promise<boolean> {
  if (!record.parts || record.found || files.look(path)?.kind !== "file") return false;
  try {
    let bytes = files.read(path);
    for (const [syntax, parts] of Map.groupBy(record.parts, ({ syntax }) => syntax)) {
      const draft = await Draft.open({ path, bytes }, syntax, record.scaffolding);
      for (const part of parts) {
        const value = draft.get(part.key);
        if (value && !part.found && isAsLeft(part, value)) draft.remove(part.key);
      }
      draft.tidy();
      if (draft.isBlank) return true;
      bytes = draft.bytes;
    }
  } catch (error) {
    if (!(error instanceof Problem)) throw error; // Pruning reports a file that does not parse.
  }
  return false;
}
