// What real source folders hold besides sources, and what they may lack: the files that git and
// file managers leave, and submodules that are not checked out.

import { hasWildcard } from "../base/glob_text.ts";
import { absolute, below, child, dirname, sep, within } from "../base/paths.ts";
import type { Files, Matches } from "./files.ts";
import { Missing, type ProblemDetails } from "./problem.ts";

/** A file manager writes these into any folder that it shows. */
export const FILE_MANAGER_NAMES: readonly string[] = [".DS_Store", "Thumbs.db"];

/** No wildcard matches these, and no tree or folder of fragments includes them. */
export const IGNORED_NAMES: readonly string[] = [".git", ...FILE_MANAGER_NAMES];

/** Matches a glob that names sources. It throws if what the glob would search is not there. */
export async function globSources(
  files: Files,
  dir: string,
  { text, glob }: { readonly text: string; readonly glob: string },
  details?: ProblemDetails,
): Promise<Matches> {
  const { base, paths } = await files.glob(dir, glob);
  const kind = files.follow(base)?.kind;
  if (kind !== "folder") {
    const fault = kind ? "is a file" : "does not exist";
    throw new Missing(`the folder of \`${text}\` ${fault}`, details);
  }
  const segments = glob.split("/");
  const ignored = IGNORED_NAMES.filter((name) => !segments.includes(name));
  const isIgnored = (path: string) =>
    ignored.some((name) => path.includes(name) && below(base, path).split(sep).includes(name));
  return { base, paths: paths.filter((path) => !isIgnored(path)) };
}

/** The submodules that `glob` would search, were they checked out. `base` is the glob's folder. */
export async function absentUnderGlob(files: Files, base: string, glob: string): Promise<string[]> {
  const all = glob.split("/").filter(Boolean);
  const segments = all.slice(all.findIndex(hasWildcard));
  const globstar = segments.indexOf("**");
  const searched: string[] = [];
  for (const submodule of absentSubmodules(files, base)) {
    const depth = submodule === base || !within(base, submodule)
      ? 0
      : below(base, submodule).split(sep).length;
    if (globstar === -1 && segments.length <= depth) continue;
    const way = segments.slice(0, globstar === -1 ? depth : Math.min(globstar, depth));
    const starts = way.length === 0 ? [base] : (await files.glob(base, way.join("/"))).paths;
    if (starts.some((start) => within(start, submodule))) searched.push(submodule);
  }
  return searched;
}

/** The submodules at or below `folder` that are not checked out. Git leaves them empty. */
export function absentSubmodules(files: Files, folder: string): string[] {
  const real = files.resolve(folder);
  return submodulesAround(files, real)
    .filter((path) => within(real, path) && isAbsent(files, path))
    .map((path) => absolute(folder, below(real, path)));
}

/** Whether a submodule's folder holds nothing, or only what a file manager left. */
export function isAbsent(files: Files, submodule: string): boolean {
  return files.look(submodule)?.kind === "folder" &&
    files.list(submodule).every((name) => FILE_MANAGER_NAMES.includes(name));
}

/** The submodules, at any depth, of the repository that holds the resolved `folder`. */
export function submodulesAround(files: Files, folder: string): string[] {
  for (let top = folder;; top = dirname(top)) {
    const found = submodulesOf(files, top);
    if (found.length > 0 || top === dirname(top) || files.look(child(top, ".git"))) return found;
  }
}

function submodulesOf(files: Files, top: string): string[] {
  const list = child(top, ".gitmodules");
  if (files.look(list)?.kind !== "file") return [];
  const text = new TextDecoder().decode(files.read(list));
  return [...text.matchAll(/^\s*path\s*=\s*(?:"(.*)"|([^#;\r\n]*[^#;\s]))/gm)]
    .map(([, quoted, plain]) => absolute(top, quoted ?? plain!))
    .filter((path) => path !== top && within(top, path) && files.look(path)?.kind === "folder")
    .flatMap((path) => [path, ...submodulesOf(files, path)]);
}

export function notCheckedOut(submodule: string, details?: ProblemDetails): Missing {
  return new Missing(`the submodule ${submodule} is not checked out`, {
    hint: "run `git submodule update --init --recursive` in the repository",
    ...details,
  });
}

/** The error for a source that cannot be found. `name` is how messages name it. */
export function missingSource(name: string, details?: ProblemDetails): Missing {
  // A listing has this character in place of each byte that is not UTF-8.
  if (!name.includes("\uFFFD")) {
    return new Missing(`the source ${name} does not exist`, {
      hint: "create it, or correct the path in the rule",
      ...details,
    });
  }
  return new Missing(`the name of ${name} is not UTF-8, so dmk cannot read it`, {
    hint: "rename it, leave it out with `--exclude`, or link the folder that holds it",
    ...details,
  });
}
