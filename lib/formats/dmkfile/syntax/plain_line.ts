// A script line that is not continued and can hold no mistake, such as `cp $< $@`. A large
// build has many and runs few, so such a line is taken apart only when it is asked for.

import type { Source, Span } from "../../../model/span.ts";
import type { Cursor } from "./cursor.ts";
import type { Guard, ScriptPiece } from "./tree.ts";

const PLAIN = /\w[\w \t./~:,+=>-]*(?:(?<=[ \t>])\$[@<^][\w \t./~:,+>-]*){0,9}(?=\n|$)/y;

export class PlainLine implements Span {
  readonly kind = "shell";
  readonly silent = false;
  readonly mayFail = false;
  readonly guard: Guard | undefined;
  readonly source: Source;
  readonly offset: number;
  readonly length: number;

  /** Moves past the line at the cursor, if it is plain. */
  static take(cursor: Cursor, guard: Guard | undefined): PlainLine | undefined {
    const start = cursor.offset;
    if (!cursor.skip(PLAIN)) return undefined;
    const line = new PlainLine(cursor, start, guard);
    cursor.skipLine();
    return line;
  }

  private constructor({ source, offset: end }: Cursor, start: number, guard: Guard | undefined) {
    this.guard = guard;
    this.source = source;
    this.offset = start;
    this.length = end - start;
  }

  get span(): Span {
    return this;
  }

  get command(): readonly ScriptPiece[] {
    const { source, offset, length } = this;
    const parts = source.text.slice(offset, offset + length).split("$");
    const pieces: ScriptPiece[] = [parts[0]!];
    for (let index = 1; index < parts.length; index++) {
      const part = parts[index]!;
      pieces.push({ source, offset, length, name: part[0]!, quoting: "bare" }, part.slice(1));
    }
    return pieces;
  }
}
