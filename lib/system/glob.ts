// Walks a glob over the view, so that a dry run matches the files it has only pretended to make.

import { GLOBSTAR, Minimatch } from "npm:minimatch@10.2.6";
import type { Files, Matches } from "../graph/files.ts";
import { hasWildcard, unescapeGlob } from "../graph/glob_text.ts";
import { absolute, child } from "../graph/paths.ts";

type Segment = string | RegExp | typeof GLOBSTAR;

export function glob(files: Files, folder: string, pattern: string, dot: boolean): Matches {
  const texts = pattern.split("/");
  const first = texts.findIndex(hasWildcard);
  const literal = first === -1 ? texts.length : first;
  const prefix = literal === 0 ? "" : `${texts.slice(0, literal).join("/")}/`;
  const base = absolute(folder, unescapeGlob(prefix));
  const segments = texts.slice(literal).filter(Boolean).map((text) => compile(text, dot));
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
        if (segment.test(name)) walk(child(path, name), index + 1);
      }
    }
  }

  walk(base, 0);
  return { base, paths: [...found].sort() };
}

function compile(text: string, dot: boolean): Segment {
  if (!hasWildcard(text)) return unescapeGlob(text);
  const options = { dot, nobrace: true, noext: true, nocomment: true, nonegate: true };
  return new Minimatch(text, { ...options, platform: "linux" }).set[0]?.[0] ?? text;
}
