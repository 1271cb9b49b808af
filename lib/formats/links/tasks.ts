// Sorts a home's links into tasks: one for each Stow package or top folder.

import { basename, below, child, dirname, sep } from "../../base/paths.ts";
import type { Files } from "../../model/files.ts";
import type { FoundLink } from "../../model/found_link.ts";

export interface Task {
  readonly name: string;
  /** The folder that holds its sources. */
  readonly folder: string;
  readonly links: readonly FoundLink[];
}

/** The task for the files at the top of the repository. */
const LOOSE_FILES = "dotfiles";

export function tasksOf(
  links: readonly FoundLink[],
  root: string,
  home: string,
  files: Files,
): Task[] {
  const topOf = ({ source }: FoundLink) => {
    const top = child(root, below(root, source).split(sep)[0]!);
    return source !== root && files.look(top)?.kind === "folder" ? top : root;
  };
  const byFolder = [...Map.groupBy(links, topOf)].flatMap(([top, links]) => {
    // Packages may be gathered in a folder such as `stow`, which says nothing about them.
    const packages = Map.groupBy(links, (link) => packageOf(link, home));
    const holdsPackages = top !== root && packages.size > 1 &&
      packages.keys().every((folder) => dirname(folder) === top);
    return holdsPackages ? [...packages] : [[top, links] as const];
  }).sort(([a], [b]) => a < b ? -1 : 1);

  const taken = new Set(["default"]);
  return byFolder.map(([folder, links]) => {
    const words = basename(folder).replace(/^dot-/, "").match(/[\p{L}\p{M}\p{N}_+]+/gu);
    const stem = folder === root || !words ? LOOSE_FILES : words.join("-");
    let name = stem;
    for (let number = 2; taken.has(name); number++) name = `${stem}-${number}`;
    taken.add(name);
    return { name, folder, links };
  });
}

/** The folder that stands for the home in the link's source, or nothing if none does. */
function packageOf({ path, source }: FoundLink, home: string): string {
  const fromHome = sep + below(home, path);
  const folder = source.split(sep).slice(0, 1 - fromHome.split(sep).length).join(sep);
  return source.slice(folder.length).replaceAll(`${sep}dot-`, `${sep}.`) === fromHome ? folder : "";
}
