// A reporter's two streams, as one ordered sequence of writes.
//
// Text goes out at once, until it comes faster than anyone reads. Then it is held and written in
// batches, but never past a write to the other stream, a script, or a turn of the event loop.

import { nextTurn } from "../base/event_loop.ts";
import type { Problem } from "../model/problem.ts";
import { printError, type Stream, write } from "./output.ts";

/** Lines that stay below everything else on a terminal. */
export interface Footer {
  /** What draws it now, if anything. */
  draw(): string;
  readonly erase: string;
}

/** This many writes without a pause are a flood. */
const FLOOD = 64;
const LARGEST_BATCH = 64 * 1024;
const LONGEST_HOLD_MILLISECONDS = 25;

export class Streams {
  footer: Footer | undefined;
  /** Why the standard output was lost, if it was. */
  failure: Problem | undefined;

  readonly #batches: boolean;
  readonly #sameScreen = Deno.stdout.isTerminal() && Deno.stderr.isTerminal();
  /** Whether the last line has no end yet. On one screen, `stdout` stands for both. */
  readonly #open = { stdout: false, stderr: false };
  #held: { stream: Stream; text: string; since: number } | undefined;
  #burst = { latest: 0, writes: 0 };
  #turn: Promise<void> | undefined;
  #erase = "";

  /** Without `batches`, nothing is held, so that direct prints keep their place. */
  constructor(batches: boolean) {
    this.#batches = batches;
  }

  /** Writes dmk's own lines, which never continue a script's unfinished one. */
  say(stream: Stream, text: string): void {
    this.endLines();
    this.write(stream, text);
  }

  endLines(): void {
    if (this.#open.stdout) this.write("stdout", "\n");
    if (this.#open.stderr) this.write("stderr", "\n");
  }

  write(stream: Stream, text: string): void {
    if (text === "") return;
    if (this.#held?.stream !== stream) this.flush();
    this.#open[this.#sameScreen ? "stdout" : stream] = !text.endsWith("\n");
    const now = performance.now();
    const held = this.#held ??= { stream, text: "", since: now };
    held.text += text;
    const mayWait = this.#isFlood(now) && held.text.length < LARGEST_BATCH &&
      now - held.since < LONGEST_HOLD_MILLISECONDS;
    if (mayWait) this.#flushSoon();
    else this.flush();
  }

  /** Writes a control sequence that leaves the cursor at the margin. */
  escape(sequence: string): void {
    this.flush();
    this.#print(sequence);
    this.#open.stdout = false;
  }

  flush(): void {
    if (this.#held) this.refresh();
  }

  /** Writes what is held, and brings the footer up to date. */
  refresh(): void {
    const held = this.#held;
    const erase = this.#erase;
    // Erasing a footer would take an unfinished line with it.
    const footer = this.#open.stdout ? "" : this.footer?.draw() ?? "";
    this.#held = undefined;
    this.#erase = footer && this.footer!.erase;
    if (held?.stream !== "stderr") return this.#print(erase + (held?.text ?? "") + footer);
    this.#print(erase);
    printError(held.text);
    this.#print(footer);
  }

  close(): void {
    this.footer = undefined;
    this.refresh();
  }

  #isFlood(now: number): boolean {
    const writes = now - this.#burst.latest < LONGEST_HOLD_MILLISECONDS ? this.#burst.writes : 0;
    this.#burst = { latest: now, writes: writes + 1 };
    return this.#batches && writes >= FLOOD;
  }

  #flushSoon(): void {
    this.#turn ??= nextTurn().then(() => {
      this.#turn = undefined;
      this.flush();
    });
  }

  /** A throw from here would land in the middle of the engine's work, so it is kept for the end. */
  #print(text: string): void {
    try {
      if (text && !this.failure) write("stdout", text);
    } catch (error) {
      this.failure = error as Problem;
    }
  }
}
