// The layout keeps its secrets with git-secret, and lists their decrypted files in `.gitignore`.

import { absolute, within } from "../../base/paths.ts";
import type { Machine } from "../../model/project.ts";
import type { Step } from "../../model/rule.ts";
import { type Layout, linesOf } from "./layout.ts";

const SECTION = /## Start secrets section\n([^]*?)## End secrets section/;

/** An empty file stands in for each that is not decrypted, so that its config can be installed. */
export function standIns(layout: Layout, { files }: Machine): Step[] {
  const source = layout.optional(".gitignore");
  const section = source && SECTION.exec(source.text)?.[1];
  if (!source || !section) return [];
  return linesOf(source, section).flatMap(({ text, span }): Step[] => {
    const name = text.replace(/^\/+/, "");
    const path = absolute(layout.root, name);
    if (!within(layout.root, path) || files.look(path)) return [];
    const warning = `${name} is not decrypted, so an empty file stands in for it; ` +
      "`git secret reveal -f` fills it";
    return [
      { kind: "say", span, level: "warning", text: warning },
      { kind: "changes", span, changes: [{ kind: "file", path, content: "", owned: false }] },
    ];
  });
}
