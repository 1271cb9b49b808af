// The portable shell and HTTP requests, both from dax. It is slow to load: import this lazily.

import { CommandBuilder, KillController, RequestBuilder } from "npm:dax@0.50.2";
import { messageOf, Problem } from "../../model/problem.ts";
import { endTree } from "./kill.ts";
import type { ProcessOptions, Sink } from "./options.ts";

export async function runInDax(script: string, options: ProcessOptions): Promise<number> {
  const { dir, env, signal, foreground, stdout, stderr } = options;
  const killer = new KillController();
  // dax starts commands as dmk's own children, and its signal reaches only the first generation.
  let ending: Promise<void> | undefined;
  const end = () => {
    ending = endTree(Deno.pid);
    killer.kill();
  };
  signal.addEventListener("abort", end);
  try {
    const { code } = await new CommandBuilder()
      .command(script).cwd(dir).clearEnv().env(env).signal(killer.signal).noThrow()
      .stdin(foreground ? "inherit" : "null").stdout(writer(stdout)).stderr(writer(stderr));
    return code;
  } catch (error) {
    throw new Problem(`the portable shell cannot run this script: ${messageOf(error)}`, {
      hint: "dax has no `if`, loops or here-documents; use `&&` and `||`, or set `SHELL = sh`",
    });
  } finally {
    signal.removeEventListener("abort", end);
    await ending;
  }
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

export interface Reply {
  readonly status: number;
  readonly statusText: string;
  readonly headers: Headers;
  readonly readable: ReadableStream<Uint8Array>;
}

/** Follows redirects, and resolves for an error status too. */
export async function request(url: string, signal: AbortSignal): Promise<Reply> {
  // Asking for the bytes as they are keeps a served `.gz` from being unpacked on the way.
  return await new RequestBuilder().url(url).header("accept-encoding", "identity")
    .signal(signal).noThrow().fetch();
}
