// Takes entries out of a Dotbot configuration's `link` directives, or sources out of their globs.

import { below, tilde, within, withSlashes } from "../../base/paths.ts";
import { Problem } from "../../model/problem.ts";
import type { Source } from "../../model/span.ts";
import { deleteLines, type Excluder, type RuleEdit } from "../exclusion.ts";

/** A key that starts its line, with the lines that are indented further. */
const ENTRY = /^( +)(["']?)([^\s#"'-][^\n]*?)\/?\2 *:(?: .*)?$(?:(?:\n[ \t]*(?=\n))*\n\1 +\S.*)*/gm;
/** A `link` directive in block style, with all that is indented past its name. */
const DIRECTIVE = /^( *)- link: *(?:#.*)?$(?:(?:\n[ \t]*(?:#.*)?(?=\n))*\n\1 {3,}\S.*)+/gm;
/** The line of an entry in block style that names its sources by a glob. */
const GLOB_PATH = /^( +)path *:.*[*?[]/m;

export const exclude: Excluder = ({ machine: { home } }, exclusions) => {
  const found = new Map<Source, Set<string>>();
  /** The patterns to exclude, by the glob's entry. */
  const globs = new Map<string, { lines: RuleEdit; patterns: Set<string> }>();
  for (const { path, source, rule, span, folder } of exclusions) {
    const name = withSlashes(tilde(home, path));
    const names = ({ key }: Entry) => key === name || key.startsWith(`${name}/`);
    const entries = span && !folder ? directives(span.source).flatMap((it) => it.entries) : [];
    if (!entries.some(names)) {
      const glob = entries.find(({ lines }) =>
        lines.offset <= span!.offset && span!.offset < lines.offset + lines.length &&
        GLOB_PATH.test(textOf(lines))
      );
      if (glob && source && within(rule.dir, source)) {
        const key = `${glob.lines.source.path}:${glob.lines.offset}`;
        if (!globs.has(key)) globs.set(key, { lines: glob.lines, patterns: new Set() });
        const pattern = withSlashes(below(rule.dir, source)).replace(/[*?[]/g, "[$&]");
        globs.get(key)!.patterns.add(pattern);
        continue;
      }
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
  const deletions = [...found].flatMap(([source, keys]) =>
    directives(source).flatMap(({ lines, entries }) => {
      const going = entries.filter(({ key }) => keys.has(key));
      // Dotbot fails on a directive with nothing in it.
      const isEmptied = going.length > 0 && going.length === entries.length;
      return isEmptied ? [lines] : going.map(({ lines }) => lines);
    })
  );
  const additions = Array.from(globs.values(), ({ lines, patterns }) => excluding(lines, patterns));
  return Promise.resolve([...deletions, ...additions]);
};

/** Puts `patterns` at the start of the entry's `exclude` list, which is added if there is none. */
function excluding(entry: RuleEdit, patterns: ReadonlySet<string>): RuleEdit {
  const text = textOf(entry);
  const items = Array.from(patterns, (pattern) => JSON.stringify(pattern));
  const insert = (at: number, text: string) => ({
    ...entry,
    offset: entry.offset + at,
    length: 0,
    text,
  });
  const flow = /^ +exclude *: *\[(?=\s*(\])?)/m.exec(text);
  if (flow) return insert(flow.index + flow[0].length, items.join(", ") + (flow[1] ? "" : ", "));
  const block = /^ +exclude *:.*\n(?:\s*#.*\n)*(?=( +)- )/m.exec(text);
  if (block) {
    return insert(
      block.index + block[0].length,
      items.map((it) => `${block[1]}- ${it}\n`).join(""),
    );
  }
  const path = GLOB_PATH.exec(text)!;
  return insert(path.index, `${path[1]}exclude: [${items.join(", ")}]\n`);
}

function textOf({ source, offset, length }: RuleEdit): string {
  return source.text.slice(offset, offset + length);
}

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
