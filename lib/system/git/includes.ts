// The user's `includeIf "gitdir:..."` settings for a clone that is made in a scratch folder. git
// matches them against where the clone is, and has no way to be told where it is going.

import type { Env } from "../../base/environment.ts";
import { absolute, child, dirname, sep } from "../../base/paths.ts";
import { query, settings } from "./command.ts";

const ENTRY = /(?:file:([^\0]*)|[^\0]*)\0([^\n\0]*)(?:\n([^\0]*))?\0/g;
const INCLUDE = /^includeif\.gitdir(\/i)?:(.*)\.path$/;
/** Every value of these counts, so their order does not, and they may hold a token. */
const ADDITIVE = /^include|\.(extraheader|(push)?insteadof)$/;

/** Options that make git include what it would at `destination`, and does not at `scratch`. */
export function includesFor(destination: string, scratch: string, env: Env): string[] {
  const home = env.HOME ?? env.USERPROFILE ?? "";
  const assignments: string[] = [];
  const included = new Set<string>();
  // git reads options after all files, so a setting that follows an include is given again.
  const overridden = new Set<string>();
  const read = (...source: string[]): string[] => {
    const list = ["config", ...source, "--includes", "-z", "--show-origin", "--list"];
    const entries = [...(query(dirname(scratch), list, env) ?? "").matchAll(ENTRY)];
    for (const [, origin = "", key = "", value] of entries) {
      if (overridden.has(key)) assignments.push(value === undefined ? key : `${key}=${value}`);
      const [, caseless, condition] = INCLUDE.exec(key) ?? [];
      if (condition === undefined || value === undefined) continue;
      const folder = dirname(absolute(home, origin));
      const holds = matcher(condition, folder, home, caseless !== undefined);
      const file = /^~(?!\/)/.test(value)
        ? value
        : absolute(folder, value.replace(/^~/, () => home));
      if (!holds(destination) || holds(scratch) || included.has(file)) continue;
      included.add(file);
      assignments.push(`include.path=${file}`);
      for (const key of read("--file", file)) if (!ADDITIVE.test(key)) overridden.add(key);
    }
    return entries.map(([, , key]) => key!);
  };
  read();
  return settings(...assignments);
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
