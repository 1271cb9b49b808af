// Starts the machine's git in one folder, with the user's configuration, and words its failures.

import { type Env, environment } from "../../base/environment.ts";
import { delimiter, dirname } from "../../base/paths.ts";
import { errorCode } from "../../model/os_error.ts";
import { Problem } from "../../model/problem.ts";
import type { ProcessOptions } from "../process/options.ts";
import { runProcess } from "../process/process.ts";
import { withoutRepository } from "./variables.ts";

export type Connection = Pick<ProcessOptions, "env" | "signal" | "foreground">;

/** Runs a command that may use the network. `attempt` completes "git could not". */
export async function connect(
  dir: string,
  args: readonly string[],
  attempt: string,
  via: Connection,
): Promise<void> {
  let said = "";
  const code = await runProcess({ argv: ["git", ...args] }, {
    ...via,
    env: gitEnv(dir, via.env),
    dir,
    stdout: "null",
    stderr: (text) => said += text,
  });
  via.signal.throwIfAborted();
  if (code === 0) return;
  const wantsAnswer = /terminal|could not read (user|pass)|permission denied|host key/i.test(said);
  throw new Problem(`git could not ${attempt}: ${asSentences(said)}`, {
    hint: wantsAnswer && !via.foreground
      ? "if git must ask you something, put `.interactive` before the step"
      : undefined,
  });
}

/** Runs a local command, which must succeed, and returns what it printed. */
export function git(dir: string, args: readonly string[], attempt: string, env: Env): string {
  const { success, stdout, stderr } = spawn(dir, args, env);
  if (!success) throw new Problem(`git could not ${attempt}: ${asSentences(decode(stderr))}`);
  return decode(stdout);
}

/** What a local command prints, or nothing if it fails. */
export function query(dir: string, args: readonly string[], env: Env): string | undefined {
  const stdout = queryBytes(dir, args, env);
  return stdout && decode(stdout);
}

/** Like `query`, with the output exactly as it is. */
export function queryBytes(dir: string, args: readonly string[], env: Env): Uint8Array | undefined {
  const { success, stdout } = spawn(dir, args, env);
  return success ? stdout : undefined;
}

/** `-c` settings for one command. */
export function settings(...assignments: string[]): string[] {
  return assignments.flatMap((assignment) => ["-c", assignment]);
}

function spawn(dir: string, args: readonly string[], env: Env): Deno.CommandOutput {
  try {
    return new Deno.Command("git", {
      args: ["-C", dir, "--no-optional-locks", ...args],
      cwd: "/", // Under `sudo -u`, dmk's own folder may be one that the user cannot enter.
      env: gitEnv(dir, env),
      clearEnv: true,
    }).outputSync();
  } catch (error) {
    if (errorCode(error) !== "ENOENT" && !(error instanceof Deno.errors.NotFound)) throw error;
    throw new Problem("git is not installed", { hint: "install git, or put it on PATH" });
  }
}

function gitEnv(dir: string, env: Env): Env {
  // dmk recognizes some of git's messages, and shows them inside English sentences.
  return environment(withoutRepository(env), confinedTo(dir), { LANGUAGE: "en" });
}

/**
 * Keeps git from finding a repository further up. Naming the git folder would do that too, but git
 * then skips its `safe.directory` check, so that is only for a path that no list can hold, and for
 * a clone that is root's, as `--sudo` makes it. Root can already run anything as the user.
 */
function confinedTo(dir: string): Env {
  try {
    const parent = dirname(Deno.realPathSync(dir));
    const isRoots = Deno.uid() !== 0 &&
      [dir, `${dir}/.git`].every((path) => tryOwner(path) === 0);
    return isRoots || parent.includes(delimiter)
      ? { GIT_DIR: ".git" }
      : { GIT_CEILING_DIRECTORIES: parent };
  } catch {
    return {}; // git cannot enter the folder either, and says so.
  }
}

/** git's lines, lists and colours as the one line of plain text that an error is. */
function asSentences(said: string): string {
  // deno-lint-ignore no-control-regex
  const lines = said.replace(/\x1b\[[\d;]*[mK]/g, "").split(/[\r\n]+/)
    .filter((line) => line.trim() !== "" && line !== "Aborting");
  return lines.map((line, index) => {
    const text = line.trim().replace(/^(fatal|error): /, "");
    const next = lines[index + 1];
    if (next === undefined || /[.:,!?]$/.test(text) || /^[a-z]+ /.test(next)) return text;
    return text + (/^\s/.test(line) && /^\s/.test(next) ? "," : ".");
  }).join(" ");
}

function decode(bytes: Uint8Array): string {
  return new TextDecoder().decode(bytes).trim();
}

function tryOwner(path: string): number | null {
  try {
    return Deno.lstatSync(path).uid;
  } catch {
    return null;
  }
}
