// Reads a command's output, and outlasts the command only briefly if a daemon holds the pipes.

import { nextTurn } from "../../base/event_loop.ts";
import type { Sink } from "./options.ts";

/** How long to keep reading after the exit. A daemon may hold the pipes open for good. */
const DRAIN_MILLISECONDS = 100;
const DRAIN_TICKS = 10;

/** Ends with the last writer. `cat` fails on an empty pipe where it shares dmk's non-blocking mode. */
const DISCARD = "exec 3<&0; until cat /dev/stdin; do sleep 1 || exit; done <&3 &";

/** Descriptors by inode. */
export type Pipes = ReadonlyMap<number, number>;

/** Feeds a sink from a stream. */
export class Pump {
  readonly done: Promise<void>;
  finished = false;
  readonly #reader: ReadableStreamDefaultReader<Uint8Array>;

  constructor(stream: ReadableStream<Uint8Array>, sink: Exclude<Sink, string>) {
    this.#reader = stream.getReader();
    this.done = this.#feed(sink);
    this.done.catch(() => {}); // `drain` awaits it.
  }

  stop(): Promise<void> {
    return this.#reader.cancel();
  }

  async #feed(sink: Exclude<Sink, string>): Promise<void> {
    const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
    try {
      for (let next = await this.#reader.read(); !next.done; next = await this.#reader.read()) {
        sink(decoder.decode(next.value, { stream: true }), next.value);
      }
    } catch (error) {
      await this.stop();
      throw error;
    } finally {
      this.finished = true;
    }
  }
}

/** Waits for the last output of a command that has exited. `pipes` are those that `pumps` read. */
export async function drain(pumps: readonly Pump[], pipes: Pipes): Promise<void> {
  const allDone = Promise.allSettled(pumps.map(({ done }) => done));
  const finished = () => pumps.every(({ finished }) => finished);
  // Nearly always the end is there already, and a process's first timer costs more than a command.
  if (!finished()) await nextTurn();
  if (!finished()) {
    // Counting ticks, not time, gives pending reads their turn even after a long stall.
    const { promise: timeIsUp, resolve } = Promise.withResolvers<void>();
    let ticks = 0;
    const tick = () => ++ticks === DRAIN_TICKS && resolve();
    const timer = setInterval(tick, DRAIN_MILLISECONDS / DRAIN_TICKS);
    await Promise.race([allDone, timeIsUp]);
    clearInterval(timer);
  }
  if (!finished()) {
    if (pipes.size === pumps.length) await keepOpen(pipes);
    await Promise.all(pumps.map((pump) => pump.finished || pump.stop()));
  }
  await Promise.all(pumps.map(({ done }) => done));
}

/** The pipes that dmk has open, but for `known`. Deno does not tell a child's descriptors. */
export function openPipes(known?: Pipes): Pipes {
  const pipes = new Map<number, number>();
  for (const descriptor of descriptors()) {
    try {
      const { isFifo, ino } = Deno.statSync(`/dev/fd/${descriptor}`);
      if (isFifo && ino !== null && !known?.has(ino)) pipes.set(ino, descriptor);
    } catch {
      // It was the listing's own.
    }
  }
  return pipes;
}

function descriptors(): number[] {
  try {
    return Array.from(Deno.readDirSync("/dev/fd"), ({ name }) => Number(name));
  } catch {
    return []; // This system has no such folder.
  }
}

/** A daemon's first write to a pipe with no reader would kill it, so each gets one that stays. */
async function keepOpen(pipes: Pipes): Promise<void> {
  const held = [...openPipes()].filter(([inode]) => pipes.has(inode));
  await Promise.allSettled(held.map(async ([, descriptor]) =>
    await new Deno.Command("/bin/sh", {
      args: ["-c", DISCARD],
      cwd: "/",
      env: { PATH: `/usr/bin:/bin:${Deno.env.get("PATH")}` },
      clearEnv: true,
      detached: true,
      // Deno takes a descriptor here, though its types do not say so.
      stdin: descriptor as unknown as "inherit",
      stdout: "null",
      stderr: "null",
    }).spawn().status
  ));
}
