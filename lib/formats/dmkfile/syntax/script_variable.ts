// What a `$` starts in a script.

import type { Cursor } from "./cursor.ts";
import type { Quoting, ScriptPiece } from "./tree.ts";
import { VARIABLE } from "./words.ts";

const SHELL_VARIABLE = /\$\{?([A-Z_][A-Z0-9_]*)(?![\w:=+?-])/y;

/** Moves past one of dmk's variables, if that is what stands at the cursor. */
export function takeVariable(cursor: Cursor, quoting: Quoting): ScriptPiece | undefined {
  const { source, offset } = cursor;
  const written = cursor.take(VARIABLE);
  if (written === undefined) return undefined;
  const name = written.length === 2 ? written[1]! : written.slice(2, -1);
  return { source, offset, length: written.length, name, quoting };
}

/** The note for a `$NAME` or `${NAME}` at the cursor, which does not move. */
export function shellVariable(cursor: Cursor): readonly ScriptPiece[] {
  const { source, offset } = cursor;
  const match = cursor.match(SHELL_VARIABLE);
  cursor.offset = offset;
  return match ? [{ source, offset, length: match[0].length, name: match[1]! }] : [];
}
