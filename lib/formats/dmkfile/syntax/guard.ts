// Guards: `linux & !(server | wsl)`.

import { LIMITS } from "../../../base/limits.ts";
import type { Cursor } from "./cursor.ts";
import type { Guard } from "./tree.ts";

const TAG = /(?:has:)?[^\s&|!()[\]#,:]+/y;
const SHAPE = "a guard is made of tags, `&`, `|`, `!` and brackets: `[linux & !(server | wsl)]`";

/** Reads `[EXPRESSION]`. */
export function parseGuard(cursor: Cursor): Guard {
  cursor.offset++;
  if (/[ \t]/.test(cursor.next)) throw cursor.problem("a guard has no space after `[`", SHAPE);
  const guard = parseExpression(cursor);
  if (!cursor.take(/\]/y)) throw cursor.problem("expected `&`, `|` or `]` in this guard", SHAPE);
  return guard;
}

export function parseExpression(cursor: Cursor, depth = 0): Guard {
  const series = (kind: "and" | "or", operator: RegExp, operand: () => Guard): Guard => {
    const operands = [operand()];
    while (cursor.take(operator)) operands.push(operand());
    return operands.length === 1 ? operands[0]! : { kind, operands };
  };
  return series("or", /\|\|?/y, () => series("and", /&&?/y, () => parseOperand(cursor, depth)));
}

function parseOperand(cursor: Cursor, depth: number): Guard {
  if (depth > LIMITS.nesting) {
    throw cursor.problem(`a guard may nest ${LIMITS.nesting} deep at most`);
  }
  cursor.skipBlanks();
  cursor.refuseOddSpace();
  const start = cursor.offset;
  let guard: Guard;
  if (cursor.take(/!/y)) {
    guard = { kind: "not", operand: parseOperand(cursor, depth + 1) };
  } else if (cursor.take(/\(/y)) {
    guard = parseExpression(cursor, depth + 1);
    if (!cursor.take(/\)/y)) throw cursor.problem("this `(` is never closed", SHAPE, start);
  } else {
    const name = cursor.take(TAG);
    if (name === undefined) throw cursor.problem("expected a tag here", SHAPE);
    guard = { kind: "tag", name, span: cursor.span(start) };
  }
  cursor.skipBlanks();
  cursor.refuseOddSpace();
  return guard;
}
