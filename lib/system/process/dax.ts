// The portable shell, from dax. It is slow to load: import this lazily.

import { CommandBuilder, type CommandContext, KillController } from "npm:dax@0.50.2";
import { messageOf, Problem } from "../../model/problem.ts";
import { DAX_REFUSES, refuseWhatDaxLacks } from "./dax_limits.ts";
import { endTree } from "./kill.ts";
import type { ProcessOptions, Sink } from "./options.ts";

const BUILT_IN =
  /^(cat|cd|command|cp|echo|exit|export|false|mkdir|mv|printenv|pwd|rm|set|shopt|sleep|test|touch|true|unset|which|:)$/;

export async function runInDax(script: string, options: ProcessOptions): Promise<number> {
  const { dir, env, signal, foreground, stdout, stderr } = options;
  refuseWhatDaxLacks(script);
  const killer = new KillController();
  // dax starts commands as dmk's own children, and its signal reaches only the first generation.
  let ending: Promise<void> | undefined;
  const end = () => {
    ending = endTree(Deno.pid);
    killer.kill();
  };
  signal.addEventListener("abort", end);
  try {
    const { code } = await new CommandBuilder().registerCommand("command", findCommand)
      .command(script).cwd(dir).clearEnv().env(env).signal(killer.signal).noThrow()
      .stdin(foreground ? "inherit" : "null").stdout(writer(stdout)).stderr(writer(stderr));
    return code;
  } catch (error) {
    throw new Problem(`${DAX_REFUSES}: ${messageOf(error)}`, {
      hint: "dax reads only part of sh's language; write it more plainly, or set `SHELL = sh`",
    });
  } finally {
    signal.removeEventListener("abort", end);
    await ending;
  }
}

/** `command -v NAME...`, which dax lacks. Like bash, it succeeds if it finds any. */
async function findCommand({ args, cwd, env, stdout }: CommandContext): Promise<{ code: number }> {
  let code = 1;
  for (const name of args.slice(1)) {
    const which = new CommandBuilder().command(["which", name]).cwd(cwd).clearEnv().env(env);
    const found = BUILT_IN.test(name) ? name : await which.noThrow().text();
    if (found === "") continue;
    await stdout.writeLine(found);
    code = 0;
  }
  return { code };
}

function writer(sink: Sink): "null" | "inherit" | { writeSync(bytes: Uint8Array): number } {
  if (typeof sink === "string") return sink;
  const decoder = new TextDecoder();
  return {
    writeSync(bytes) {
      sink(decoder.decode(bytes, { stream: true }), bytes.slice());
      return bytes.length;
    },
  };
}
