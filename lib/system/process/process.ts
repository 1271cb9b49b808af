// Starts a command, hands on its output, and ends it with its children when asked to.

import { joinBytes } from "../../base/bytes.ts";
import { environment } from "../../base/environment.ts";
import { abortOrTimeOut } from "../../base/event_loop.ts";
import { LIMITS } from "../../base/limits.ts";
import { child } from "../../base/paths.ts";
import { cannot } from "../../model/os_error.ts";
import { messageOf, Problem } from "../../model/problem.ts";
import type { Captured, Command } from "../../model/rule.ts";
import type { ProcessOptions, Sink } from "./options.ts";
import { drain, openPipes, Pump } from "./pipes.ts";
import { type Invocation, invocation } from "./shells.ts";

/** How long a command that died of Ctrl-C leaves dmk to hear the same key. */
const ECHO_MILLISECONDS = 500;
const INTERRUPTED = 130;

/** Resolves to the exit status, and throws a Problem if the command cannot start. */
export async function runProcess(command: Command, options: ProcessOptions): Promise<number> {
  options.signal.throwIfAborted();
  const env = environment(options.env, command.env);
  const here = { ...options, env, dir: command.dir ?? options.dir };
  if ("argv" in command) return await spawn(command, command.input, here);
  const { shell, script, values = {} } = command;
  const withValues = { ...here, env: environment(env, values) };
  if (shell[0] === "dax") return await (await import("./dax.ts")).runInDax(script, withValues);

  const call = invocation(shell, script, values, here);
  if (!call.file) return await spawn(call, undefined, withValues);
  const folder = Deno.makeTempDirSync({ prefix: "dmk-" });
  try {
    const path = child(folder, call.file.name);
    Deno.writeTextFileSync(path, call.file.text);
    return await spawn({ argv: [...call.argv, path] }, undefined, here);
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
  return { code, stdout: joinBytes(pieces), stderr };
}

async function spawn(
  { argv: [program = "", ...args], verbatim }: Invocation,
  input: Uint8Array | undefined,
  { dir, env, signal, foreground = false, noInput, stdout, stderr }: ProcessOptions,
): Promise<number> {
  const mode = (sink: Sink) => typeof sink === "string" ? sink : "piped";
  const ownGroup = !foreground && Deno.build.os !== "windows";
  const isPiped = typeof stdout !== "string" || typeof stderr !== "string";
  const earlierPipes = isPiped && !input ? openPipes() : undefined;
  let running: Deno.ChildProcess;
  try {
    running = new Deno.Command(program, {
      args,
      windowsRawArguments: verbatim,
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
    throw new Problem(`cannot start ${program}: it is not installed, or not on PATH`, {
      hint: "install it, or correct its name or PATH",
    });
  }

  const pipes = earlierPipes ? openPipes(earlierPipes) : new Map();
  // A command that exits without reading its input has not failed for that.
  if (input) ReadableStream.from([input]).pipeTo(running.stdin).catch(() => {});
  const pumps = [
    ...(typeof stdout === "string" ? [] : [new Pump(running.stdout, stdout)]),
    ...(typeof stderr === "string" ? [] : [new Pump(running.stderr, stderr)]),
  ];
  let ending: Promise<void> | undefined;
  const end = () => ending = import("./kill.ts").then(({ endTree }) => endTree(running.pid));
  signal.addEventListener("abort", end);
  const { code } = await running.status;
  signal.removeEventListener("abort", end);
  if (foreground && code === INTERRUPTED) await abortOrTimeOut(signal, ECHO_MILLISECONDS);
  await Promise.all([ending, drain(pumps, pipes)]);
  return code;
}
