// Brings a clone's submodules to the commits that it records, from the addresses that it names.

import type { Env } from "../../base/environment.ts";
import { absolute, child } from "../../base/paths.ts";
import { head, isAncestor } from "./clone.ts";
import { connect, type Connection, git, query, settings } from "./command.ts";

export interface SubmoduleUpdate {
  /** Whether any was cloned or moved. */
  readonly changed: boolean;
  /** The paths of those that were left alone, since the user has moved them forward. */
  readonly ahead: readonly string[];
}

const UPDATE = [
  ...settings("submodule.recurse=false", "fetch.recurseSubmodules=no"),
  ...settings("merge.autoStash=false", "rebase.autoStash=false"),
  // In a submodule, which is on no branch, git looks for no remote but `origin`.
  ...settings("clone.defaultRemoteName=origin"),
  ...["submodule", "--quiet", "update", "--init"],
];

/**
 * `previous` is the commit that the clone has just moved from. This goes down a level at a time,
 * since `--recursive` would fetch an inner submodule before its new address was known.
 */
export async function updateSubmodules(
  path: string,
  previous: string | undefined,
  via: Connection,
): Promise<SubmoduleUpdate> {
  const { env } = via;
  if (!names(path).includes(".gitmodules")) return { changed: false, ahead: [] };
  const attempt = `update the submodules of ${path}`;
  const index = git(path, ["ls-files", "--stage", "-z"], attempt, env);
  const submodules = index.split("\0").flatMap((entry) => {
    const [, recorded, name] = /^160000 (\w+) 0\t(.*)/s.exec(entry) ?? [];
    if (!recorded || !name) return [];
    const dir = absolute(path, name);
    // When one submodule fails to clone, git leaves the others cloned but without their files.
    const unfinished = names(dir).join() === ".git" && !hasIndex(dir, env);
    const before = unfinished ? undefined : head(dir, env);
    const isAhead = before !== undefined && before !== recorded &&
      isAncestor(dir, recorded, before, env) &&
      before !== (previous && query(path, ["rev-parse", `${previous}:${name}`], env));
    return [{ name, dir, before, unfinished, isAhead }];
  });

  git(path, ["submodule", "--quiet", "sync"], attempt, env);
  const unfinished = submodules.filter(({ unfinished }) => unfinished)
    .map(({ name }) => `:(literal)${name}`);
  if (unfinished.length > 0) {
    await connect(path, [...UPDATE, "--force", "--", ...unfinished], attempt, via);
  }
  const kept = submodules.filter(({ isAhead }) => isAhead);
  const exclusions = kept.map(({ name }) => `:(exclude,literal)${name}`);
  await connect(path, [...UPDATE, "--", ...exclusions], attempt, via);

  const ahead = kept.map(({ dir }) => dir);
  let changed = false;
  for (const { dir, before } of submodules.filter(({ isAhead }) => !isAhead)) {
    const inner = await updateSubmodules(dir, before, via);
    changed ||= inner.changed || head(dir, env) !== before;
    ahead.push(...inner.ahead);
  }
  return { changed, ahead };
}

function hasIndex(dir: string, env: Env): boolean {
  const gitDir = query(dir, ["rev-parse", "--git-dir"], env) ?? child(dir, ".git");
  return names(absolute(dir, gitDir)).includes("index");
}

function names(folder: string): string[] {
  try {
    return Array.from(Deno.readDirSync(folder), ({ name }) => name);
  } catch {
    return [];
  }
}
