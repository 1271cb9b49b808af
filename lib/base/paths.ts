// Path arithmetic. Nothing here looks at the disk.

import * as posix from "./posix_paths.ts";

type Flavor = Omit<typeof posix, "sep" | "delimiter"> & { sep: string; delimiter: string };

const flavor: Flavor = Deno.build.os === "windows" ? process.getBuiltinModule("node:path") : posix;

export const { basename, delimiter, dirname, extname, isAbsolute, normalize, relative, sep } =
  flavor;

/** What makes a POSIX path need normalizing: `//`, `.`, `..`, or a slash at its end. */
const UNTIDY = /\/\/|(?:^|\/)\.\.?(?:\/|$)|\/$|^$/;

/** `path` made absolute from the absolute `folder`, with no `.`, `..` or trailing slash. */
export function absolute(folder: string, path: string): string {
  if (!isTidy(path)) return flavor.resolve(folder, path);
  return isAbsolute(path) ? path : child(folder, path);
}

/** Whether `path` is known to need no normalizing, as most do not. */
export function isTidy(path: string): boolean {
  return sep === "/" && !UNTIDY.test(path);
}

/** The entry called `name` in `folder`. */
export function child(folder: string, name: string): string {
  return folder.endsWith(sep) ? folder + name : folder + sep + name;
}

/** Whether `path` is `folder` or lies below it. */
export function within(folder: string, path: string): boolean {
  return path.startsWith(folder) &&
    (path.length === folder.length || path[folder.length] === sep || folder.endsWith(sep));
}

/** The part of `path` below `folder`, which must hold it. */
export function below(folder: string, path: string): string {
  return path.slice(folder.endsWith(sep) ? folder.length : folder.length + 1);
}

/** `path`, had the folder `from` been renamed `to`. */
export function rebase(from: string, to: string, path: string): string {
  if (path === from) return to;
  return within(from, path) ? child(to, below(from, path)) : path;
}

/** The folders that hold `path`, nearest first, without the root. */
export function* foldersAbove(path: string): Generator<string> {
  for (let at = dirname(path); dirname(at) !== at; at = dirname(at)) yield at;
}

/** The absolute `paths`, and every folder that holds one, the root included. */
export function withFoldersAbove(paths: Iterable<string>): Set<string> {
  const all = new Set<string>();
  for (let at of paths) for (; !all.has(at); at = dirname(at)) all.add(at);
  return all;
}

/** `path` as a rule file should hold it: with `/`, which every system reads. */
export function withSlashes(path: string): string {
  return sep === "/" ? path : path.replaceAll(sep, "/");
}

/** `path` as a person would write it: from `~` if it is in the home. */
export function tilde(home: string, path: string): string {
  if (path === home) return "~";
  return within(home, path) ? `~${sep}${below(home, path)}` : path;
}

/** The shortest familiar name for `path`: from the repository, else from `~`. */
export function shorten(root: string, home: string, path: string): string {
  const homeIsNearer = within(root, home) && within(home, path);
  return within(root, path) && path !== root && !homeIsNearer
    ? below(root, path)
    : tilde(home, path);
}
