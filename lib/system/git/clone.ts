// Making, examining and moving a clone. Each command spells out the options that a user's settings
// would otherwise change. A URL or ref always comes after `--` or inside an option's own word.

import type { Env } from "../../base/environment.ts";
import { absolute, dirname, isAbsolute } from "../../base/paths.ts";
import { Problem } from "../../model/problem.ts";
import { connect, type Connection, git, query, settings } from "./command.ts";

export type { Connection };

export interface Remote {
  readonly url: string;
  readonly ref?: string;
  readonly depth?: number;
  /** Where the clone will end up, which decides the user's settings for it. */
  readonly path: string;
}

export async function clone(remote: Remote, scratch: string, via: Connection): Promise<void> {
  const { ref, depth, path } = remote;
  const { env } = via;
  const isRelative = !remote.url.includes(":") && !isAbsolute(remote.url);
  const url = isRelative ? absolute(Deno.cwd(), remote.url) : remote.url;
  const commit = ref !== undefined && /^[0-9a-f]{7,64}$/i.test(ref) ? ref : undefined;
  const options = commit ? ["--no-checkout"] : [
    ...(ref === undefined ? [] : [`--branch=${ref}`]),
    ...(depth === undefined ? [] : [`--depth=${depth}`, "--no-local"]),
  ];
  const { includesFor } = await import("./includes.ts");
  const configured = includesFor(path, scratch, env);
  const args = [...configured, "clone", "--quiet", ...options, "--", url, scratch];
  await connect(dirname(scratch), args, `clone ${url}`, via);
  if (commit) {
    // `--guess` is for a branch whose name only looks like a commit's.
    const checkout = ["checkout", "--quiet", "--guess", "--no-recurse-submodules", commit, "--"];
    git(scratch, [...configured, ...checkout], `check out ${commit}`, env);
  }
  if (head(scratch, env) !== undefined) return;

  const heads = query(scratch, [...configured, "ls-remote", "--heads", "--", url], env) ?? "";
  const branches = Array.from(heads.matchAll(/\trefs\/heads\/(.*)/g), ([, name]) => name);
  if (branches.length === 0) return; // The repository is empty.
  throw new Problem(`the default branch of ${url} does not exist, so nothing was checked out`, {
    hint: `make one of its branches the default there, or give it to \`.git\` as \`--ref\`: ${
      branches.slice(0, 10).join(", ")
    }`,
  });
}

/** Throws git's reason if it will not work in `path`, as when that is another user's. */
export function requireRepository(path: string, env: Env): void {
  git(path, ["rev-parse", "--git-dir"], `open ${path}`, env);
}

/** What the checked-out branch follows. */
export interface Upstream {
  readonly remote: string;
  readonly branch: string;
  /** Absent if the remote no longer has the branch. */
  readonly commit?: string;
}

/** Fetches what the checked-out branch follows. A pinned clone follows nothing. */
export async function fetchUpstream(path: string, via: Connection): Promise<Upstream | undefined> {
  const { env } = via;
  const local = query(path, ["symbolic-ref", "HEAD"], env)?.replace("refs/heads/", "");
  const setting = (name: string) =>
    local && query(path, ["config", `branch.${local}.${name}`], env);
  const [remote, ref] = [setting("remote"), setting("merge")];
  if (!remote || !ref) return undefined;
  const upstream = { remote, branch: ref.replace("refs/heads/", "") };
  try {
    // A submodule's address may be about to change, so it is too early to fetch those.
    const args = ["fetch", "--quiet", "--no-recurse-submodules", "--", remote];
    await connect(path, args, `fetch into ${path}`, via);
  } catch (error) {
    const isGone = error instanceof Problem && error.message.endsWith(`find remote ref ${ref}`);
    if (isGone) return upstream;
    throw error;
  }
  // A remote-tracking branch outlives the real one, so this reads what `git pull` reads.
  const list = git(path, ["rev-parse", "--git-path", "FETCH_HEAD"], `open ${path}`, env);
  const commit = /^(\w+)\t\t/m.exec(Deno.readTextFileSync(absolute(path, list)))?.[1];
  return { ...upstream, commit };
}

/** The addresses of a clone's remotes, whatever they are called, as they are written. */
export function remoteUrls(path: string, env: Env): string[] {
  const lines = query(path, ["config", "--local", "--get-regexp", "^remote\\..*\\.url$"], env);
  return Array.from(lines?.matchAll(/\.url (.*)/g) ?? [], ([, url]) => url!);
}

/** `url` as the clone at `path` would use it, after the user's `insteadOf` settings. */
export function expandUrl(path: string, url: string, env: Env): string {
  return query(path, ["ls-remote", "--get-url", "--", url], env) ?? url;
}

export function head(path: string, env: Env): string | undefined {
  return query(path, ["rev-parse", "--verify", "HEAD"], env);
}

export function isAncestor(path: string, older: string, newer: string, env: Env): boolean {
  return query(path, ["merge-base", "--is-ancestor", older, newer], env) !== undefined;
}

/** A submodule that is merely at another commit is no edit: moving the head leaves it so. */
export function hasEdits(path: string, env: Env): boolean {
  const options = ["--porcelain=v2", "--untracked-files=no", "--ignore-submodules=untracked"];
  const lines = query(path, ["status", ...options], env)?.split("\n");
  return lines?.some((line) => !/^(#|1 \.M SC\.\. |$)/.test(line)) ?? true;
}

/**
 * Anything that a new clone would not bring back: edits, stashes, commits, and the new files that
 * `count`.
 */
export function hasLocalWork(path: string, env: Env, counts: (path: string) => boolean): boolean {
  const status = [
    "status",
    "--porcelain",
    "-z",
    "--untracked-files=all",
    "--ignore-submodules=none",
  ];
  const unpushed = ["rev-list", "-1", "--branches", "--glob=refs/stash*", "--not", "--remotes"];
  const isWork = (entry: string) =>
    entry.startsWith("?? ") ? counts(absolute(path, entry.slice(3))) : entry !== "";
  return (query(path, status, env)?.split("\0").some(isWork) ?? true) ||
    query(path, unpushed, env) !== "";
}

/** Both commands stop rather than overwrite an edit or an untracked file. */
export function moveHead(path: string, commit: string, env: Env): void {
  const command = isAncestor(path, "HEAD", commit, env)
    ? fastForward(path, env)
    : ["reset", "--keep", "--no-recurse-submodules"];
  git(path, [...command, "--quiet", commit], `update ${path}`, env);
}

/** Stashing edits and putting them back would leave conflict markers in files that are in use. */
function fastForward(path: string, env: Env): string[] {
  // git before 2.27 lacks `--no-autostash`, so it is given only against the opposite option.
  const stashes = ["config", "--get-regexp", "^branch\\..*\\.mergeoptions$", "autostash"];
  return [
    ...settings("merge.autoStash=false"),
    ...["merge", "--ff-only", "--no-squash", "--no-overwrite-ignore"],
    ...(query(path, stashes, env) ? ["--no-autostash"] : []),
  ];
}
