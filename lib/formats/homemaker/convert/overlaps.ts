// Finds the links and templates that a Dmkfile would refuse, since it gives each path one owner.

import { absolute, dirname } from "../../../base/paths.ts";
import type { Statement } from "../config.ts";
import { expand } from "../expand.ts";
import type { Run } from "./simulation.ts";

export interface Overlaps {
  /** Those that a later one replaces. */
  readonly replaced: ReadonlySet<Statement>;
  /** Those that lie in a linked folder, and so would be made in the repository. */
  readonly nested: ReadonlySet<Statement>;
}

export function overlapsIn({ order, variant }: Run): Overlaps {
  // Any other variable stands for itself: two paths that read it alike are taken to be the same.
  const known = new Map([["HOME", "/~"], ["HM_DEST", "/~"], ["HM_SRC", "/."], [
    "HM_VARIANT",
    variant,
  ]]);
  const pathOf = (word = "", from: string) =>
    absolute(from, expand(word, (name) => known.get(name) ?? `$${name}`));
  const allWanted = order.flatMap(({ links, templates }) =>
    [...links, ...templates].map((statement, index) => {
      const [dest, source = dest] = statement.words;
      return {
        statement,
        path: pathOf(dest, "/~"),
        source: pathOf(source, "/"),
        isLink: index < links.length,
      };
    })
  );
  const last = new Map(allWanted.map((wanted) => [wanted.path, wanted]));
  const inLink = (path: string): boolean =>
    dirname(path) !== path && (!!last.get(dirname(path))?.isLink || inLink(dirname(path)));
  // Two links may agree. Two renderings of one template need not, if a variable changes between them.
  const isReplaced = (wanted: typeof allWanted[number]) => {
    const winner = last.get(wanted.path)!;
    return wanted !== winner &&
      !(wanted.isLink && winner.isLink && wanted.source === winner.source);
  };
  return {
    replaced: new Set(allWanted.filter(isReplaced).map(({ statement }) => statement)),
    nested: new Set(allWanted.filter(({ path }) => inLink(path)).map(({ statement }) => statement)),
  };
}
