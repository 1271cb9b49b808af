// The user's `includeIf "gitdir:..."` settings for a clone that is made in a scratch folder. git
// matches them against where the clone is, and has no way to be told where it is going.

import type { Env } from "../../base/environment.ts";
import { absolute, child, dirname, sep } from "../../base/paths.ts";
import { query, settings } from "./git_command.ts";

const INCLUDE =
  /(?:^|\0)(?:file:([^\0]*)|[^\0]*)\0includeif\.gitdir(\/i)?:([^\n]*)\.path\n([^\0]*)/g;

/** Options that make git include what it would at `destination`, and does not at `scratch`. */
export function includesFor(destination: string, scratch: string, env: Env): string[] {
  const home = env.HOME ?? env.USERPROFILE ?? "";
  const included = new Set<string>();
  const options = () => settings(...Array.from(included, (file) => `include.path=${file}`));
  const list = ["config", "-z", "--show-origin", "--get-regexp", "^includeif\\.gitdir"];
  // An included file may have conditions of its own.
  for (let known = -1; known !== included.size;) {
    known = included.size;
    const entries = query(dirname(scratch), [...options(), ...list], env) ?? "";
    for (const [, origin = "", caseless, condition, file] of entries.matchAll(INCLUDE)) {
      const folder = dirname(absolute(home, origin));
      const holds = matcher(condition!, folder, home, caseless !== undefined);
      if (!holds(destination) || holds(scratch)) continue;
      included.add(file!.startsWith("~") ? file! : absolute(folder, file!));
    }
  }
  return options();
}

/** Tests a clone's path against `condition`, from a file in `folder`, by git-config(1)'s rules. */
function matcher(
  condition: string,
  folder: string,
  home: string,
  caseless: boolean,
): (clone: string) => boolean {
  const slashed = (path: string) => path.replaceAll(sep, "/");
  const [, anchor, rest] = /^([~.](?=\/))?(.*)/s.exec(condition.replace(/\/$/, "/**"))!;
  const start = anchor ? slashed(realPath(anchor === "~" ? home : folder)) : "";
  const glob = /^(\/|\w:)/.test(rest!) ? rest! : `**/${rest}`;
  try {
    const pattern = new RegExp(`^${RegExp.escape(start)}${asRegExp(glob)}$`, caseless ? "is" : "s");
    // git tries the path both with and without its links followed.
    return (clone) =>
      [clone, clone.replace(realPath(home), () => home)]
        .some((path) => pattern.test(slashed(child(path, ".git"))));
  } catch {
    return () => false; // git matches nothing with a malformed pattern either.
  }
}

function asRegExp(glob: string): string {
  return glob.replace(/(?<=^|\/)\*\*(?:\/|$)|\*+|\[[!^]?\]?[^\]]*\]|\\?./gs, (token, at) => {
    if (token === "**/") return "(?:.*/)?";
    if (token === "**" && glob[at - 1] === "/") return ".*";
    if (token.startsWith("*")) return "[^/]*";
    if (token === "?") return "[^/]";
    return /^\[./.test(token) ? token.replace(/^\[!/, "[^") : RegExp.escape(token.at(-1)!);
  });
}

function realPath(path: string): string {
  try {
    return Deno.realPathSync(path);
  } catch {
    return path;
  }
}
