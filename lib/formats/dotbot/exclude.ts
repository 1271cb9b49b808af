// Takes entries out of a Dotbot configuration's `link` directives.

import { tilde, withSlashes } from "../../base/paths.ts";
import { Problem } from "../../model/problem.ts";
import type { Source } from "../../model/span.ts";
import { deleteLines, type Excluder, type RuleEdit } from "../exclusion.ts";

/** A key that starts its line, with the lines that are indented further. */
const ENTRY = /^( +)(["']?)([^\s#"'-][^\n]*?)\/?\2 *:(?: .*)?$(?:(?:\n[ \t]*(?=\n))*\n\1 +\S.*)*/gm;
/** A `link` directive in block style, with all that is indented past its name. */
const DIRECTIVE = /^( *)- link: *(?:#.*)?$(?:(?:\n[ \t]*(?:#.*)?(?=\n))*\n\1 {3,}\S.*)+/gm;

export const exclude: Excluder = ({ machine: { home } }, exclusions) => {
  const found = new Map<Source, Set<string>>();
  for (const { path, span, folder } of exclusions) {
    const name = withSlashes(tilde(home, path));
    const names = ({ key }: Entry) => key === name || key.startsWith(`${name}/`);
    const entries = span && !folder ? directives(span.source).flatMap((it) => it.entries) : [];
    if (!entries.some(names)) {
      throw new Problem(`${name} has no entry of its own in a \`link\` directive`, {
        span,
        hint: "for a glob, add it to `exclude`; or `dmk --convert` prints this as a Dmkfile, " +
          "where `--forget` can do more",
      });
    }
    const keys = found.get(span!.source) ?? new Set();
    found.set(span!.source, keys);
    for (const { key } of entries.filter(names)) keys.add(key);
  }
  return Promise.resolve(
    [...found].flatMap(([source, keys]) =>
      directives(source).flatMap(({ lines, entries }) => {
        const going = entries.filter(({ key }) => keys.has(key));
        // Dotbot fails on a directive with nothing in it.
        const isEmptied = going.length > 0 && going.length === entries.length;
        return isEmptied ? [lines] : going.map(({ lines }) => lines);
      })
    ),
  );
};

interface Entry {
  /** With the home spelled `~`. */
  readonly key: string;
  readonly lines: RuleEdit;
}

function directives(source: Source): { lines: RuleEdit; entries: Entry[] }[] {
  const linesOf = (start: number, text: string) => deleteLines(source, start, start + text.length);
  return Array.from(source.text.matchAll(DIRECTIVE), (directive) => ({
    lines: linesOf(directive.index, directive[0]),
    entries: Array.from(directive[0].matchAll(ENTRY), (entry) => ({
      key: entry[3]!.replace(/^\$(?:HOME|\{HOME\})(?=\/)/, "~"),
      lines: linesOf(directive.index + entry.index, entry[0]),
    })),
  }));
}
