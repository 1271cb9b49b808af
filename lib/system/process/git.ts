// The machine's git. A URL or ref always comes after `--` or inside an option's own word.

import { type Env, environment } from "../../base/environment.ts";
import { child } from "../../base/paths.ts";
import { errorCode } from "../../model/os_error.ts";
import { Problem } from "../../model/problem.ts";
import type { ProcessOptions } from "./options.ts";
import { runProcess } from "./process.ts";

/** Set when dmk runs from a git hook, where they would aim git at the wrong repository. */
const REPOSITORY_VARIABLES = ["GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE", "GIT_COMMON_DIR"];

export interface Remote {
  readonly url: string;
  readonly ref?: string;
  readonly depth?: number;
}

export type Connection = Pick<ProcessOptions, "env" | "signal" | "foreground">;

export async function clone(
  { url, ref, depth }: Remote,
  path: string,
  via: Connection,
): Promise<void> {
  const commit = ref !== undefined && /^[0-9a-f]{7,64}$/.test(ref) ? ref : undefined;
  const options = commit ? ["--no-checkout"] : [
    ...(ref === undefined ? [] : [`--branch=${ref}`]),
    ...(depth === undefined ? [] : [`--depth=${depth}`, "--no-local"]),
  ];
  await connect(["clone", "--quiet", ...options, "--", url, path], `clone ${url}`, via);
  if (commit) git(path, ["checkout", "--quiet", commit, "--"], via.env);
}

/** Fetches, and returns the commit that the branch follows. A pinned clone has none. */
export async function fetchUpstream(path: string, via: Connection): Promise<string | undefined> {
  const upstream = () => query(path, ["rev-parse", "--verify", "@{upstream}"], via.env);
  if (upstream() === undefined) return undefined;
  await connect([...aimedAt(path), "fetch", "--quiet"], `fetch into ${path}`, via);
  return upstream();
}

export function head(path: string, env: Env): string | undefined {
  return query(path, ["rev-parse", "--verify", "HEAD"], env);
}

export function isAncestor(path: string, older: string, newer: string, env: Env): boolean {
  return query(path, ["merge-base", "--is-ancestor", older, newer], env) !== undefined;
}

export function hasEdits(path: string, env: Env): boolean {
  return query(path, ["status", "--porcelain", "--untracked-files=no"], env) !== "";
}

/** Anything that a new clone would not bring back: edits, new files, stashes, commits. */
export function hasLocalWork(path: string, env: Env): boolean {
  const unpushed = ["rev-list", "-1", "--branches", "--glob=refs/stash*", "--not", "--remotes"];
  return query(path, ["status", "--porcelain"], env) !== "" || query(path, unpushed, env) !== "";
}

/** Both commands stop rather than overwrite an edit or an untracked file. */
export function moveHead(path: string, commit: string, env: Env): void {
  const forward = isAncestor(path, "HEAD", commit, env);
  const command = forward ? ["merge", "--ff-only", "--no-overwrite-ignore"] : ["reset", "--keep"];
  git(path, [...command, "--quiet", commit], env);
}

async function connect(args: string[], attempt: string, via: Connection): Promise<void> {
  let said = "";
  const code = await runProcess({ argv: ["git", ...args] }, {
    ...via,
    env: gitEnv(via.env),
    dir: Deno.cwd(),
    stdout: "null",
    stderr: (text) => said += text,
  });
  via.signal.throwIfAborted();
  if (code === 0) return;
  const wantsAnswer = /terminal|could not read|permission denied|host key/i.test(said);
  throw new Problem(`git could not ${attempt}: ${said.trim()}`, {
    hint: wantsAnswer && !via.foreground
      ? "if git must ask you something, put `.interactive` before the step"
      : undefined,
  });
}

function git(path: string, args: string[], env: Env): void {
  const { success, stderr } = spawn(path, args, env);
  if (!success) throw new Problem(`git ${args[0]} failed: ${decode(stderr)}`);
}

function query(path: string, args: string[], env: Env): string | undefined {
  const { success, stdout } = spawn(path, args, env);
  return success ? decode(stdout) : undefined;
}

function spawn(path: string, args: string[], env: Env): Deno.CommandOutput {
  try {
    const options = { args: [...aimedAt(path), ...args], env: gitEnv(env), clearEnv: true };
    return new Deno.Command("git", options).outputSync();
  } catch (error) {
    if (errorCode(error) !== "ENOENT" && !(error instanceof Deno.errors.NotFound)) throw error;
    throw new Problem("git is not installed", { hint: "install git, or put it on PATH" });
  }
}

/** Naming the git folder keeps git from finding a repository further up. */
function aimedAt(path: string): string[] {
  return ["-C", path, `--git-dir=${child(path, ".git")}`, "--no-optional-locks"];
}

function gitEnv(env: Env): Env {
  return environment(env, new Map(REPOSITORY_VARIABLES.map((name) => [name, undefined])));
}

function decode(bytes: Uint8Array): string {
  return new TextDecoder().decode(bytes).trim();
}
