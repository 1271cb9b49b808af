// Walks a glob over the view, so that a dry run matches the files it has only staged to make.

import { hasWildcard, unescapeGlob } from "../../base/glob_text.ts";
import { absolute, child } from "../../base/paths.ts";
import type { Files, Matches } from "../../model/files.ts";

const GLOBSTAR = Symbol("**");

/** A name, a test for names, or `**`. */
type Segment = string | { test(name: string): boolean } | typeof GLOBSTAR;

export async function glob(
  files: Files,
  folder: string,
  pattern: string,
  dot: boolean,
): Promise<Matches> {
  const texts = pattern.split("/");
  const first = texts.findIndex(hasWildcard);
  const literal = first === -1 ? texts.length : first;
  const prefix = literal === 0 ? "" : `${texts.slice(0, literal).join("/")}/`;
  const base = absolute(folder, unescapeGlob(prefix));
  const segments = await Promise.all(
    texts.slice(literal).filter(Boolean).map((text) => compile(text, dot)),
  );
  const foldersOnly = pattern.endsWith("/");
  const found = new Set<string>();

  function walk(path: string, index: number): void {
    const segment = segments[index];
    if (segment === undefined) {
      if (foldersOnly ? files.follow(path)?.kind === "folder" : files.look(path)) found.add(path);
    } else if (typeof segment === "string") {
      walk(absolute(path, segment), index + 1);
    } else if (segment === GLOBSTAR) {
      const leaves = index === segments.length - 1 && !foldersOnly;
      if (!leaves) walk(path, index + 1);
      for (const name of files.list(path)) {
        if (!dot && name.startsWith(".")) continue;
        const entry = child(path, name);
        if (files.look(entry)?.kind === "folder") walk(entry, index);
        else if (leaves) found.add(entry);
      }
    } else {
      for (const name of files.list(path)) {
        if (!segment.test(name)) continue;
        // A name that is not UTF-8 cannot be looked at. It is given, for the caller to report.
        if (name.includes("\uFFFD") && !files.look(child(path, name))) found.add(child(path, name));
        else walk(child(path, name), index + 1);
      }
    }
  }

  walk(base, 0);
  return { base, paths: [...found].sort() };
}

/**
 * Makes a test for the parts of a relative path that need not exist. As with `--exclude`, a bare name
 * matches at any depth, and a folder stands for all that it holds.
 */
export async function nameMatcher(
  patterns: readonly string[],
): Promise<(parts: readonly string[]) => boolean> {
  const compiled = await Promise.all(patterns.map((pattern) => {
    const texts = pattern.split("/").filter((text) => text !== "" && text !== ".");
    const isBare = !pattern.replace(/\/$/, "").includes("/");
    return Promise.all((isBare ? ["**", ...texts] : texts).map((text) => compile(text, true)));
  }));
  return (parts) =>
    compiled.some((segments) => {
      const fits = (index: number, at: number): boolean => {
        const [segment, part] = [segments[index], parts[at]];
        if (segment === undefined || part === undefined) return segment === undefined;
        if (typeof segment === "symbol") return fits(index + 1, at) || fits(index, at + 1);
        const isMatch = typeof segment === "string" ? segment === part : segment.test(part);
        return isMatch && fits(index + 1, at + 1);
      };
      return fits(0, 0);
    });
}

async function compile(text: string, dot: boolean): Promise<Segment> {
  if (!hasWildcard(text)) return unescapeGlob(text);
  if (text === "**") return GLOBSTAR;
  // Most patterns have one `*`, and loading the library would make their run a quarter slower.
  const [, start, end = ""] = /^([^*?[\\]*)\*([^*?[\\]*)$/.exec(text) ?? [];
  if (start !== undefined) {
    return {
      test: (name) =>
        name.startsWith(start) && name.slice(start.length).endsWith(end) &&
        (dot || start !== "" || !name.startsWith(".")),
    };
  }
  const { Minimatch } = await import("npm:minimatch@10.2.6");
  const options = { dot, nobrace: true, noext: true, nocomment: true, nonegate: true };
  const segment = new Minimatch(text, { ...options, platform: "linux" }).set[0]?.[0] ?? text;
  return typeof segment === "symbol" ? GLOBSTAR : segment;
}
