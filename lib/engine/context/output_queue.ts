// Keeps parallel rules from talking over each other, or over a program that has the terminal.

import type { BuildEvent, Emit } from "../../model/events.ts";
import type { Eventually } from "../../base/eventually.ts";
import type { Secrets } from "../../base/secrets.ts";
import type { Terminal } from "../../model/terminal.ts";
import { nextTurn } from "../../base/event_loop.ts";
import { Spool } from "../../system/fs/spool.ts";

type Stream = "stdout" | "stderr";

const LONGEST_PROGRESS = 400;
const LONGEST_DEAF_MILLISECONDS = 50;

export class Outlet {
  readonly emit: Emit;
  readonly secrets: Secrets;
  readonly #terminal: Terminal | undefined;
  #turn: Promise<unknown> = Promise.resolve();
  #floor: { holder: Voice | undefined } | undefined;
  #afterwards: (() => void)[] = [];

  constructor(emit: Emit, secrets: Secrets, terminal: Terminal | undefined) {
    this.emit = emit;
    this.secrets = secrets;
    this.#terminal = terminal;
  }

  /** Whether someone other than `voice` has the floor. */
  busyFor(voice: Voice): boolean {
    return this.#floor !== undefined && this.#floor.holder !== voice;
  }

  heldBy(voice: Voice): boolean {
    return this.#floor?.holder === voice;
  }

  /** Gives `work` the terminal. Every voice but `holder` is kept waiting meanwhile. */
  exclusively<T>(holder: Voice | undefined, work: () => Promise<T>): Promise<T> {
    const result = this.#turn.then(async () => {
      this.#floor = { holder };
      holder?.flush();
      try {
        return await (this.#terminal?.lend(work) ?? work());
      } finally {
        this.#floor = undefined;
        for (const flush of this.#afterwards.splice(0)) flush();
      }
    });
    this.#turn = result.catch(() => {});
    return result;
  }

  whenFree(flush: () => void): void {
    if (this.#floor) this.#afterwards.push(flush);
    else flush();
  }
}

/** What one rule says. Its scripts' output, and whatever follows that, comes out in one piece. */
export class Voice {
  readonly rule: string;
  readonly #outlet: Outlet;
  readonly #alone: boolean;
  #spool: Spool<BuildEvent> | undefined;
  #unmasked: Partial<Record<Stream, string>> | undefined;

  /** A rule that runs `alone` has nobody to interleave with, so its output is not held back. */
  constructor(outlet: Outlet, rule: string, alone = false) {
    this.rule = rule;
    this.#outlet = outlet;
    this.#alone = alone;
  }

  emit(event: BuildEvent): void {
    if (this.#spool || this.#outlet.busyFor(this)) this.#hold(event);
    else this.#outlet.emit(event);
  }

  progress(text: string): void {
    if (!this.#outlet.busyFor(this)) this.#outlet.emit({ type: "progress", rule: this.rule, text });
  }

  /** Takes a piece of a script's output. */
  write(stream: Stream, piece: string): void {
    const unmasked = this.#unmasked ??= {};
    const [text, held] = this.#outlet.secrets.maskPiece((unmasked[stream] ?? "") + piece);
    unmasked[stream] = held;
    this.#output(stream, text);
  }

  /** The script has ended, so what looked like the start of a secret was not one. */
  endOutput(): void {
    for (const stream of ["stdout", "stderr"] as const) {
      this.#output(stream, this.#unmasked?.[stream] ?? "");
    }
    this.#unmasked = undefined;
  }

  exclusively<T>(work: () => Promise<T>): Promise<T> {
    return this.#outlet.exclusively(this, work);
  }

  /** Lets out what was held back, as soon as the floor is free. */
  close({ output } = { output: true }): Eventually<void> {
    const spool = this.#spool;
    if (!spool) return;
    if (!spool.isLarge || !output) return this.#outlet.whenFree(() => this.flush(output));
    // This may scroll by for minutes, and Ctrl-C must be heard meanwhile.
    this.#spool = undefined;
    return this.exclusively(async () => {
      let since = performance.now();
      for (const event of spool.drain()) {
        this.#outlet.emit(event);
        if (performance.now() - since < LONGEST_DEAF_MILLISECONDS) continue;
        await nextTurn();
        since = performance.now();
      }
    });
  }

  flush(output = true): void {
    for (const event of this.#spool?.drain() ?? []) {
      if (output || event.type !== "output") this.#outlet.emit(event);
    }
    this.#spool = undefined;
  }

  #output(stream: Stream, text: string): void {
    if (text === "") return;
    const event = { type: "output", rule: this.rule, stream, text } as const;
    if (this.#alone || this.#outlet.heldBy(this)) return this.emit(event);
    this.#hold(event);
    const line = text.slice(-LONGEST_PROGRESS).trimEnd().split(/[\r\n]/).at(-1);
    if (line) this.progress(line);
  }

  #hold(event: BuildEvent): void {
    (this.#spool ??= new Spool()).push(event, "text" in event ? event.text.length + 100 : 200);
  }
}
