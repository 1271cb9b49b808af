// Paths as Dotbot reads them: by Python's rules for `~`, `$NAME` and wildcards, which are not a
// shell's or dmk's own. Results stay text, since Dotbot compares and joins them as text.

import { absolute, dirname, isTidy, normalize, sep } from "../../base/paths.ts";
import type { Files } from "../../model/files.ts";
import type { StepContext } from "../../model/step_definition.ts";

type Surroundings = Pick<StepContext, "env" | "home" | "files">;

const VARIABLE = sep === "/" ? /\$(\w+)|\$\{([^}]*)\}/g : /\$(\w+)|\$\{([^}]*)\}|%([^%]+)%/g;
const TILDE = sep === "/" ? /^~([^/]*)/ : /^~([^/\\]*)/;

/** A variable that is not set stays as written. */
export function expandVariables(text: string, context: Pick<StepContext, "env">): string {
  if (!/[$%]/.test(text)) return text;
  return text.replace(
    VARIABLE,
    (whole, bare, braced, percent) => context.env(bare ?? braced ?? percent) ?? whole,
  );
}

export function expandUser(text: string, context: Surroundings): string {
  if (text[0] !== "~") return text;
  const user = text[1] === "/" ? "" : TILDE.exec(text)![1]!;
  const home = user === "" || user === context.env("USER")
    ? context.env("HOME") || context.home
    : homeOf(user, context.files);
  if (home === undefined) return text;
  return (home.endsWith("/") ? home.slice(0, -1) : home) + text.slice(user.length + 1) || "/";
}

/** For everything but a link's name, which Dotbot expands in the other order. */
export function expand(text: string, context: Surroundings): string {
  return expandVariables(expandUser(text, context), context);
}

function homeOf(user: string, files: Files): string | undefined {
  if (!files.follow("/etc/passwd")) return undefined;
  const lines = new TextDecoder().decode(files.read("/etc/passwd")).split("\n");
  return lines.find((line) => line.startsWith(`${user}:`))?.split(":")[5];
}

/** With no `.`, inner `..` or trailing slash. An empty path is `.`. */
export function tidy(path: string): string {
  if (isTidy(path)) return path;
  const normal = normalize(path);
  return normal.endsWith(sep) && dirname(normal) !== normal ? normal.slice(0, -1) : normal;
}

export function hasMagic(pattern: string): boolean {
  return /[*?[]/.test(pattern);
}

/**
 * The tidied matches, sorted, and relative to `base` if the pattern is. No wildcard matches a
 * leading dot, and a backslash escapes nothing. If `recursive`, `**` enters folders and links.
 */
export function glob(files: Files, base: string, pattern: string, recursive: boolean): string[] {
  const segments = pattern.split(sep === "/" ? "/" : /[\\/]/);
  const found = new Set<string>();
  const isFolder = (path: string) => files.follow(absolute(base, path))?.kind === "folder";
  // A name that is not UTF-8 cannot be looked up. It is given, for its link to report.
  const isThere = (path: string) => path.includes("\uFFFD") || files.look(absolute(base, path));
  const names = (folder: string) => files.list(absolute(base, folder));

  /** `prefix` is empty or ends in a separator. `above` holds the folders that `**` came through. */
  function walk(prefix: string, index: number, above: readonly string[] = []): void {
    const segment = segments[index]!;
    const isLast = index === segments.length - 1;
    const reach = (name: string) => {
      if (!isLast) walk(prefix + name + sep, index + 1);
      else if (name === "" ? isFolder(prefix) : isThere(prefix + name)) {
        found.add(tidy(prefix + name));
      }
    };
    if (!hasMagic(segment)) return reach(segment);
    if (segment !== "**" || !recursive) {
      const matcher = matcherOf(segment);
      return names(prefix).filter((name) => matcher.test(name)).forEach(reach);
    }
    const real = files.resolve(absolute(base, prefix));
    if (above.includes(real)) return;
    if (!isLast) walk(prefix, index + 1);
    for (const name of names(prefix).filter((name) => !name.startsWith("."))) {
      if (isLast) reach(name);
      if (isFolder(prefix + name)) walk(prefix + name + sep, index, [...above, real]);
    }
  }

  walk("", 0);
  return [...found].sort();
}

function matcherOf(segment: string): RegExp {
  const literal = (character: string) => `\\u{${character.codePointAt(0)!.toString(16)}}`;
  // A range that runs backwards matches nothing.
  const members = (set: string) =>
    set.replace(
      /(.)-(.)|./gsu,
      (one, from, to) => !from ? literal(one) : from > to ? "" : `${literal(from)}-${literal(to)}`,
    );
  const body = segment.replace(
    /\*+|\[!(.[^\]]*)\]|\[([^!][^\]]*)\]|./gsu,
    (text, refused, allowed) => {
      if (refused) return `[^${members(refused)}]`;
      if (allowed) return `[${members(allowed)}]`;
      return text[0] === "*" ? ".*" : text === "?" ? "." : literal(text);
    },
  );
  return new RegExp(`^${segment.startsWith(".") ? "" : "(?!\\.)"}${body}$`, "su");
}
