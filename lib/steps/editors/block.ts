// Blocks of text between marker comments.
//
// The markers' text must never change, or every machine would get a second block. They are found in
// any style of comment, so that changing `--comment` makes none either.

import { describePart, type Key } from "../../model/part.ts";
import { Problem } from "../../model/problem.ts";
import type { Source } from "../../model/span.ts";
import { type Editor, insert, type Range, replace, type Value } from "./editor.ts";

const MARKER = /^[ \t]*\S+ (>>>|<<<) dmk (?:(.+?) )?\1(?: \S+)?[ \t]*\n/gm;

/** What works only on a file's first line. */
const FIRST_LINE = /^(?:#!|<\?xml|<\?php|#compdef|@echo off).*\n/i;

export const editor: Editor = {
  parse(source) {
    const { text } = source;
    const top = FIRST_LINE.exec(text)?.[0].length ?? 0;
    const blocks = blocksIn(source);
    const find = (key: Key) => blocks.get(key[0]!);
    return {
      tables: [],
      values: Array.from(blocks, ([name, { start, end, body }]) => ({
        key: [name],
        data: body,
        text: text.slice(start, end),
        isFirst: start === top,
      })),
      set({ key, text: block, isFirst }) {
        const present = find(key);
        return [present ? replace(present, block) : insert(isFirst ? top : text.length, block)];
      },
      remove: (key) => find(key) ? [replace(find(key)!)] : [],
    };
  },
};

export function blockOf(source: Source, name: string, comment: string, isFirst: boolean): Value {
  const [marker] = source.text.matchAll(MARKER);
  if (marker) {
    throw new Problem("a block cannot hold one of dmk's markers", {
      span: { source, offset: marker.index, length: marker[0].length - 1 },
      hint: "take this line out; dmk adds the markers",
    });
  }
  const [open, close] = comment.split(" ");
  const line = (arrows: string) => [open, arrows, "dmk", name, arrows, close].filter(Boolean);
  const text = `${line(">>>").join(" ")}\n${source.text}${line("<<<").join(" ")}\n`;
  return { key: [name], data: source.text, text, isFirst };
}

export function blocksIn(source: Source): Map<string, Range & { body: string }> {
  const blocks = new Map<string, Range & { body: string }>();
  const fault = ({ 0: line, 2: name = "", index }: RegExpExecArray, what: string) =>
    new Problem(`${describePart("block", [name])} ${what}`, {
      span: { source, offset: index, length: line.length - 1 },
      hint: "leave one `>>>` line and one `<<<` line around it, or take it out with its markers",
    });
  let open: RegExpExecArray | undefined;
  for (const marker of source.text.matchAll(MARKER)) {
    const { 0: line, 1: arrows, 2: name = "", index } = marker;
    if (open && (arrows === ">>>" || marker[2] !== open[2])) break;
    if (arrows === ">>>") {
      if (blocks.has(name)) throw fault(marker, "starts a second time here");
      open = marker;
    } else if (open) {
      const body = source.text.slice(open.index + open[0].length, index);
      blocks.set(name, { start: open.index, end: index + line.length, body });
      open = undefined;
    } else throw fault(marker, "ends here, but has no start marker");
  }
  if (open) throw fault(open, "starts here, but has no end marker");
  return blocks;
}
