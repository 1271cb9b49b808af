// The body of a here-document.

import { Cursor } from "./cursor.ts";
import { refuseExpansion } from "./make_features.ts";
import { shellVariable, takeVariable } from "./script_variable.ts";
import type { ScriptPiece } from "./tree.ts";

export interface HereDocument {
  /** `<<-` */
  readonly dash: boolean;
  /** The delimiter as written, with any quotes. */
  readonly word: string;
  /** Where the operator stands in the command's pieces, and in the source. */
  readonly piece: number;
  readonly start: number;
}

const OWN_DELIMITER = "DMK_END_OF_TEXT";

/** Adds the body and the delimiter to `pieces`. The cursor goes from line end to line end. */
export function readHereDocument(
  cursor: Cursor,
  indent: string,
  { dash, word, piece, start }: HereDocument,
  pieces: ScriptPiece[],
): void {
  const delimiter = word.replace(/["'\\]/g, "");
  const lines: number[] = [];
  let margin: string;
  while (true) {
    if (!cursor.take(/\n/y)) {
      cursor.offset = start + 2;
      const hint =
        `end it with a line that holds only \`${delimiter}\`, at the recipe's indentation`;
      throw cursor.problem("this here-document is never closed", hint, start);
    }
    const begin = cursor.offset;
    const [, lead = "", rest = ""] = cursor.match(/([ \t]*)([^\n]*)/y)!;
    const isDeeper = lead.startsWith(indent) && lead !== indent;
    // With `<<-`, spaces serve as tabs do: the delimiter's indentation comes off every line.
    margin = dash ? lead : indent;
    if (rest.trimEnd() === delimiter && (dash || !isDeeper)) break;
    lines.push(begin);
  }

  const literal = delimiter !== word;
  const body = lines.flatMap((begin) => {
    const cut = [margin, indent].find((lead) => cursor.text.startsWith(lead, begin))?.length ?? 0;
    return readLine(new Cursor(cursor.source, begin + cut), literal);
  });
  // The shell expands nothing after a quoted delimiter. To let dmk's values in, the text is
  // escaped and the delimiter is not quoted.
  const rewrite = literal && body.some((part) => typeof part !== "string");
  if (rewrite) pieces[piece] = `<<${dash ? "-" : ""}${OWN_DELIMITER}`;
  pieces.push("\n");
  for (const part of body) {
    pieces.push(rewrite && typeof part === "string" ? part.replace(/[\\$`]/g, "\\$&") : part);
  }
  pieces.push(rewrite ? OWN_DELIMITER : delimiter);
}

function readLine(cursor: Cursor, literal: boolean): ScriptPiece[] {
  const pieces: ScriptPiece[] = [];
  while (!cursor.atLineEnd) {
    const variable = takeVariable(cursor, "here");
    if (variable) {
      pieces.push(variable);
    } else if (cursor.take(/\$\$/y)) {
      pieces.push("$");
    } else if (!literal && cursor.sees(/\\[^\n]/y)) {
      pieces.push(cursor.take(/\\\$\$|\\./y)!.slice(0, 2));
    } else {
      if (!literal && cursor.next === "$") {
        refuseExpansion(cursor, true);
        pieces.push(...shellVariable(cursor));
      }
      pieces.push(cursor.take(/[^][^\n$\\]*/y)!);
    }
  }
  return [...pieces, "\n"];
}
