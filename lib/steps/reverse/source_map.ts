// Carries edits of a generated text over to the stretches of source that it was put together from.

import { type Edit, editsBetween, type Range } from "./edits.ts";

/** A stretch of a source file that reaches the result as it is. It may be empty. */
export interface Stretch extends Range {
  readonly path: string;
  /** A line of the source ends after it, although white space control keeps that out of the result. */
  readonly endsLine?: boolean;
}

/** A part of the result. In a loop, many pieces share one `stretch`. A computed piece has none. */
export interface Piece {
  readonly text: string;
  readonly stretch?: Stretch;
  readonly secret?: boolean;
}

/** Why an edit on `line` of the new text has no place in the sources. */
export interface Refusal<P extends Piece> {
  readonly reason: "computed" | "repeated";
  readonly piece: P;
  readonly line: number;
}

interface Placed<P extends Piece> extends Range {
  readonly piece: P;
  readonly edits: Edit[];
}

/** The new text of each stretch that must change for `pieces` to join up to `wanted`. */
export function distribute<P extends Piece>(
  pieces: readonly P[],
  wanted: string,
): Map<Stretch, string> | Refusal<P> {
  let length = 0;
  const all = pieces.map((piece): Placed<P> => (
    { piece, start: length, end: length += piece.text.length, edits: [] }
  ));
  const old = pieces.map(({ text }) => text).join("");
  const values = all.filter(({ piece }) => !piece.stretch)
    .map(({ start, end, piece }) => ({ start, end, secret: piece.secret ?? false }));
  const edits = editsBetween(old, wanted, values);
  const uses = Map.groupBy(all.filter(({ piece }) => piece.stretch), ({ piece }) => piece.stretch!);

  const insertions = edits.filter(({ start, end }) => start === end);
  const options = new Map(insertions.map((edit) => [edit, placesFor(all, edit, old)]));
  const offers = [...options.values()].flat();
  // A stretch that is repeated takes new text only if each of its uses has gained the same.
  const suitsEveryUse = ({ placed, edit }: Place<P>) =>
    uses.get(placed.piece.stretch!)!.every((use) =>
      use === placed ||
      offers.some((other) =>
        other.placed === use && other.edit.text === edit.text &&
        other.edit.start - use.start === edit.start - placed.start
      )
    );

  for (const edit of edits) {
    const touched = all.filter((placed) => touches(edit, placed));
    const computed = touched.find(({ piece }) => !piece.stretch);
    if (computed) return { reason: "computed", piece: computed.piece, line: edit.line };
    const places = options.get(edit);
    if (!places) {
      touched.forEach((placed, at) => placed.edits.push(at === 0 ? edit : { ...edit, text: "" }));
      continue;
    }
    const place = places.find(suitsEveryUse) ?? places[0];
    if (!place) {
      const { piece } = all.find(({ end }) => end >= edit.start)!;
      return { reason: "computed", piece, line: edit.line };
    }
    place.placed.edits.push(place.edit);
  }

  const texts = new Map<Stretch, string>();
  for (const [stretch, group] of uses) {
    const edited = group.find(({ edits }) => edits.length > 0);
    if (!edited) continue;
    texts.set(stretch, editedText(edited));
    if (group.some((use) => editedText(use) !== texts.get(stretch))) {
      return { reason: "repeated", piece: edited.piece, line: edited.edits[0]!.line };
    }
  }
  return texts;
}

/** `text`, with each of the stretches that lie in it replaced. */
export function spliced(text: string, changes: Iterable<readonly [Range, string]>): string {
  let [result, copied] = ["", 0];
  for (const [{ start, end }, insert] of [...changes].sort(([a], [b]) => byPlace(a, b))) {
    result += text.slice(copied, start) + insert;
    copied = end;
  }
  return result + text.slice(copied);
}

function byPlace(a: Range, b: Range): number {
  return a.start - b.start || a.end - b.end;
}

/** Text that is typed where a value came out empty is a new value. */
function touches(edit: Edit, { start, end, piece }: Placed<Piece>): boolean {
  if (start < end) return start < edit.end && edit.start < end;
  if (piece.stretch) return false;
  if (edit.wholeLines) return edit.start < start && start < edit.end;
  return edit.start <= start && start <= edit.end && (edit.start === edit.end || start < edit.end);
}

interface Place<P extends Piece> {
  readonly placed: Placed<P>;
  readonly edit: Edit;
}

/**
 * Where inserted text could go, best first. Between two stretches, as at the end of a branch, a new
 * line joins the line above it, and text within a line joins that line.
 */
function placesFor<P extends Piece>(all: readonly Placed<P>[], edit: Edit, old: string) {
  const at = (offset: number) =>
    all.filter(({ piece, start, end }) => piece.stretch && start <= offset && offset <= end);
  const startsLine = edit.start === 0 || old[edit.start - 1] === "\n";
  const prefersNext = startsLine && (!edit.wholeLines || edit.start === 0);
  const rank = ({ start, end }: Range) =>
    start === end ? 2 : (prefersNext ? end > edit.start : start < edit.start) ? 0 : 1;
  const places: Place<P>[] = at(edit.start).sort((a, b) => rank(a) - rank(b))
    .map((placed) => ({ placed, edit }));

  // Before `{%- endif %}`, the end of the line above belongs to what follows the tag.
  const lineEnd = edit.wholeLines && /\r?\n$/.exec(old.slice(0, edit.start).slice(-2))?.[0];
  if (!lineEnd || !edit.text.endsWith(lineEnd)) return places;
  const start = edit.start - lineEnd.length;
  const above = at(start).findLast(({ end, piece }) => end === start && piece.stretch!.endsLine);
  const text = lineEnd + edit.text.slice(0, -lineEnd.length);
  return above
    ? [{ placed: above, edit: { ...edit, start, end: start, text } }, ...places]
    : places;
}

function editedText({ piece, start: offset, edits }: Placed<Piece>): string {
  const inPiece = ({ start, end }: Edit) => (
    { start: Math.max(0, start - offset), end: end - offset }
  );
  return spliced(piece.text, edits.map((edit) => [inPiece(edit), edit.text]));
}
