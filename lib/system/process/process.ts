// Starts a command, hands on its output, and ends it with its children when asked to.

import { join } from "../../base/digest.ts";
import { environment } from "../../base/environment.ts";
import { LIMITS } from "../../base/limits.ts";
import { basename, child } from "../../base/paths.ts";
import { shellQuote } from "../../base/shell_text.ts";
import { cannot } from "../../model/os_error.ts";
import { messageOf, Problem } from "../../model/problem.ts";
import type { Captured, Command } from "../../model/rule.ts";
import type { ProcessOptions, Sink } from "./options.ts";

/** Linux limits one argument or variable to 128 KiB, and macOS all of them to 1 MiB. */
const LARGEST_INLINE = 32 * 1024;

/** How long to keep reading after the exit. A daemon may hold the pipes open for good. */
const DRAIN_MILLISECONDS = 100;

/** How long a command that died of Ctrl-C leaves dmk to hear the same key. */
const ECHO_MILLISECONDS = 500;
const INTERRUPTED = 130;

/** Resolves to the exit status, and throws a Problem if the command cannot start. */
export async function runProcess(command: Command, options: ProcessOptions): Promise<number> {
  options.signal.throwIfAborted();
  const env = environment(options.env, command.env);
  const here = { ...options, env, dir: command.dir ?? options.dir };
  if ("argv" in command) return await spawn(command.argv, command.input, here);
  const { shell, script, values = {} } = command;
  const withValues = { ...here, env: environment(env, values) };
  if (shell[0] === "dax") return await (await import("./dax.ts")).runInDax(script, withValues);

  const assignments = Object.entries(values)
    .map(([name, value]) => `${name}=${shellQuote(value)}\n`).join("");
  if (assignments.length + script.length <= LARGEST_INLINE) {
    return await spawn([...shell, scriptFlag(shell), script], undefined, withValues);
  }
  const folder = Deno.makeTempDirSync({ prefix: "dmk-" });
  try {
    Deno.writeTextFileSync(child(folder, "script"), assignments + script);
    return await spawn([...shell, child(folder, "script")], undefined, here);
  } finally {
    Deno.removeSync(folder, { recursive: true });
  }
}

/** Runs a command for what it prints. */
export async function capture(
  command: Command,
  options: Omit<ProcessOptions, "stdout" | "stderr"> & { stderr?: "inherit" },
): Promise<Captured> {
  const pieces: Uint8Array[] = [];
  let [stderr, size] = ["", 0];
  const flood = new AbortController();
  const fits = ({ length }: Uint8Array) =>
    (size += length) <= LIMITS.capturedBytes || flood.abort();
  const code = await runProcess(command, {
    stderr: (text, bytes) => fits(bytes) && (stderr += text),
    ...options,
    signal: AbortSignal.any([options.signal, flood.signal]),
    stdout: (_, bytes) => fits(bytes) && pieces.push(bytes),
  }).catch((error) => {
    stderr = messageOf(error);
    return 127;
  });
  options.signal.throwIfAborted();
  if (flood.signal.aborted) {
    const stderr = `it printed more than ${LIMITS.capturedBytes >> 20} MiB, the limit`;
    return { code: 127, stdout: new Uint8Array(), stderr };
  }
  return { code, stdout: join(pieces), stderr };
}

function scriptFlag([program = ""]: readonly string[]): string {
  return /^cmd(\.exe)?$/i.test(basename(program)) ? "/c" : "-c";
}

async function spawn(
  [program = "", ...args]: readonly string[],
  input: Uint8Array | undefined,
  { dir, env, signal, foreground = false, noInput, stdout, stderr }: ProcessOptions,
): Promise<number> {
  const mode = (sink: Sink) => typeof sink === "string" ? sink : "piped";
  const ownGroup = !foreground && Deno.build.os !== "windows";
  let running: Deno.ChildProcess;
  try {
    running = new Deno.Command(program, {
      args,
      cwd: dir,
      env,
      clearEnv: true,
      detached: ownGroup,
      stdin: input ? "piped" : foreground && !noInput ? "inherit" : "null",
      stdout: mode(stdout),
      stderr: mode(stderr),
    }).spawn();
  } catch (error) {
    if (!(error instanceof Deno.errors.NotFound) || /cwd/.test(error.message)) {
      throw cannot(`start ${program}`, error);
    }
    throw new Problem(`cannot start ${program}: it is not installed, or not on PATH`);
  }

  // A command that exits without reading its input has not failed for that.
  if (input) ReadableStream.from([input]).pipeTo(running.stdin).catch(() => {});
  const pumps = [
    ...(typeof stdout === "string" ? [] : [pump(running.stdout, stdout)]),
    ...(typeof stderr === "string" ? [] : [pump(running.stderr, stderr)]),
  ];
  let ending: Promise<void> | undefined;
  const end = () => ending = import("./kill.ts").then(({ endTree }) => endTree(running.pid));
  signal.addEventListener("abort", end);
  const { code } = await running.status;
  signal.removeEventListener("abort", end);
  if (foreground && code === INTERRUPTED) await abortOrTimeOut(signal, ECHO_MILLISECONDS);
  await Promise.all([ending, ...pumps.map((finish) => finish())]);
  return code;
}

function abortOrTimeOut(signal: AbortSignal, milliseconds: number): Promise<void> {
  const { promise, resolve } = Promise.withResolvers<void>();
  const finish = () => resolve();
  const timer = setTimeout(finish, signal.aborted ? 0 : milliseconds);
  signal.addEventListener("abort", finish);
  return promise.finally(() => {
    clearTimeout(timer);
    signal.removeEventListener("abort", finish);
  });
}

/** Feeds `sink` from `stream`. The result waits for the last of it once the command has exited. */
function pump(
  stream: ReadableStream<Uint8Array>,
  sink: Exclude<Sink, string>,
): () => Promise<void> {
  const reader = stream.getReader();
  const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
  const done = (async () => {
    for (let next = await reader.read(); !next.done; next = await reader.read()) {
      sink(decoder.decode(next.value, { stream: true }), next.value);
    }
  })().catch(async (error) => {
    await reader.cancel();
    throw error;
  });
  done.catch(() => {}); // It is awaited below.

  return async () => {
    // Counting ticks, not time, gives pending reads their turn even after a long stall.
    let ticks = 0;
    const timer = setInterval(() => ++ticks === 10 && reader.cancel(), DRAIN_MILLISECONDS / 10);
    await done.finally(() => clearInterval(timer));
  };
}
