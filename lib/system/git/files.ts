// What git knows of single files in a working tree. Without git, or outside a repository, nothing.

import { below, child, dirname, withSlashes } from "../../base/paths.ts";
import type { Files } from "../../model/files.ts";
import { queryBytes, settings } from "./command.ts";

type Env = Readonly<Record<string, string>>;

const MOST_VERSIONS = 20;

/** As many as surely fit on a command line. */
const MOST_PATHS = 200;

/** The committed versions of the file at the resolved `path`, newest first. */
export function* committedVersions(files: Files, path: string, env: Env): Generator<Uint8Array> {
  const tree = treeAround(files, path, env);
  if (!tree) return;
  const { name, ask } = tree;
  const log = ask("--literal-pathspecs", "rev-list", `-${MOST_VERSIONS}`, "HEAD", "--", name);
  for (const commit of new TextDecoder().decode(log).match(/\w+/g) ?? []) {
    const version = ask("cat-file", "blob", `${commit}:${name}`);
    if (version) yield version;
  }
}

/** The first of the resolved, untracked `paths` that git ignores, with `FILE:LINE:PATTERN` of why. */
export function firstIgnored(
  files: Files,
  paths: readonly string[],
  env: Env,
): { top: string; name: string; pattern: string } | undefined {
  const tree = paths[0] === undefined ? undefined : treeAround(files, paths[0], env);
  if (!tree) return undefined;
  const names = paths.slice(0, MOST_PATHS).map((path) => `./${withSlashes(below(tree.top, path))}`);
  const options = [...settings("core.quotePath=false"), "check-ignore", "--verbose"];
  const listing = new TextDecoder().decode(tree.ask(...options, "--", ...names));
  // git also lists a path that a pattern with `!` lets in.
  const [, pattern, name] = /^(.*?:\d+:[^!].*?)\t"?\.\/(.*?)"?$/m.exec(listing) ?? [];
  return pattern === undefined ? undefined : { top: tree.top, name: name!, pattern };
}

interface Tree {
  readonly top: string;
  /** The path from the top of the working tree. */
  readonly name: string;
  ask(...args: string[]): Uint8Array | undefined;
}

function treeAround(files: Files, path: string, env: Env): Tree | undefined {
  let top = dirname(path);
  for (; !files.look(child(top, ".git")); top = dirname(top)) {
    if (top === dirname(top)) return undefined;
  }
  return {
    top,
    name: withSlashes(below(top, path)),
    ask(...args) {
      try {
        return queryBytes(top, args, env);
      } catch {
        return undefined; // git is not installed.
      }
    },
  };
}
