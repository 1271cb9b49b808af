// Places a new key in a file that also has blocks. In a block, it would count as an edit of the
// block, and go when the block is next written.

import { type Key, sameKey } from "../../model/part.ts";
import { Problem } from "../../model/problem.ts";
import type { Source } from "../../model/span.ts";
import { blocksIn } from "./block.ts";
import {
  type Document,
  type Editor,
  insert,
  type Range,
  type Splice,
  type Value,
} from "./editor.ts";

export interface Placement {
  readonly splices: readonly Splice[];
  /** The tables that it counts on being there. */
  readonly tables: readonly Key[];
}

/**
 * The key goes where it would if the blocks were not there, so that it keeps its table when they
 * go. Failing that, any place outside them will do.
 */
export function placeBesideBlocks(
  editor: Editor,
  source: Source,
  document: Document,
  value: Value,
): Placement {
  const blocks = [...blocksIn(source).values()];
  const usual = { splices: document.set(value), tables: document.tables };
  if (blocks.length === 0) return usual;

  const parse = (splices: readonly Splice[]) => parsed(editor, source, splices);
  const rest = parse(blocks.map((block) => ({ ...block, text: "" })));
  const sides = !rest ? [] : (["below", "above"] as const).map((side) => ({
    splices: rest.set(value).map((splice) => withBlocks(splice, blocks, side)),
    tables: rest.tables,
  }));
  const fitting = [...sides, usual].find(({ splices }) =>
    !splices.some(({ start, end }) => blocks.some((it) => start < it.end && end > it.start)) &&
    parse(splices)?.values.some((it) => sameKey(it, value) && it.data === value.data)
  );
  if (fitting) return fitting;
  const { start } = blocks[0]!;
  throw new Problem(`cannot add \`${value.key.join(".")}\` without changing a block`, {
    span: { source, offset: start, length: source.text.indexOf("\n", start) - start },
    hint: "set the key in the block's source, or move its table from there to the merged file",
  });
}

/** Moves a splice from the text without `blocks` to the whole. `side` settles where one stood. */
function withBlocks(splice: Splice, blocks: readonly Range[], side: "above" | "below"): Splice {
  const moved = (offset: number, side: "above" | "below") =>
    blocks.reduce(
      (at, { start, end }) =>
        at > start || (at === start && side === "below") ? at + end - start : at,
      offset,
    );
  const { start, end, text } = splice;
  return start === end
    ? insert(moved(start, side), text)
    : { start: moved(start, "below"), end: moved(end, "above"), text };
}

function parsed(editor: Editor, source: Source, splices: readonly Splice[]): Document | undefined {
  const text = splices.toSorted((a, b) => a.start - b.start).reduceRight(
    (text, splice) => text.slice(0, splice.start) + splice.text + text.slice(splice.end),
    source.text,
  );
  try {
    return editor.parse({ ...source, text });
  } catch (error) {
    if (error instanceof Problem) return undefined;
    throw error;
  }
}
