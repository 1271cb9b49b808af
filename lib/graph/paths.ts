// Path arithmetic. Nothing here looks at the disk.

import { isAbsolute, resolve, sep } from "node:path";

export { basename, delimiter, dirname, extname, isAbsolute, relative, sep } from "node:path";

/** What makes a POSIX path need normalizing: `//`, `.`, `..`, or a slash at its end. */
const UNTIDY = /\/\/|(?:^|\/)\.\.?(?:\/|$)|\/$|^$/;

/** `path` made absolute from the absolute `folder`, with no `.`, `..` or trailing slash. */
export function absolute(folder: string, path: string): string {
  // `resolve` walks each character, which shows at 10,000 links.
  if (sep !== "/" || UNTIDY.test(path)) return resolve(folder, path);
  return isAbsolute(path) ? path : child(folder, path);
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
