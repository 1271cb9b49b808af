// Keeps parallel rules from mixing their output with each other's, or with that of a program that has the terminal.

import { nextTurn } from "../../base/event_loop.ts";
import type { Secrets } from "../../base/secrets.ts";
import type { BuildEvent, Emit } from "../../model/events.ts";
import type { Terminal } from "../../model/terminal.ts";
import { Spool } from "../../system/fs/spool.ts";

type Stream = "stdout" | "stderr";

const LONGEST_PROGRESS = 400;
const YIELD_EVERY_MILLISECONDS = 50;

export class OutputQueue {
  readonly emit: Emit;
  readonly secrets: Secrets;
  readonly #terminal: Terminal | undefined;
  #turn: Promise<unknown> = Promise.resolve();
  #exclusive: { holder: RuleOutput | undefined } | undefined;
  #afterwards: (() => void)[] = [];

  constructor(emit: Emit, secrets: Secrets, terminal: Terminal | undefined) {
    this.emit = emit;
    this.secrets = secrets;
    this.#terminal = terminal;
  }

  /** Whether someone other than `rule` has the terminal. */
  busyFor(rule: RuleOutput): boolean {
    return this.#exclusive !== undefined && this.#exclusive.holder !== rule;
  }

  heldBy(rule: RuleOutput): boolean {
    return this.#exclusive?.holder === rule;
  }

  /** Gives `work` the terminal. Every rule but `holder` is kept waiting meanwhile. */
  exclusively<T>(holder: RuleOutput | undefined, work: () => Promise<T>): Promise<T> {
    const result = this.#turn.then(async () => {
      this.#exclusive = { holder };
      holder?.flush();
      try {
        return await (this.#terminal?.lend(work) ?? work());
      } finally {
        this.#exclusive = undefined;
        for (const flush of this.#afterwards.splice(0)) flush();
      }
    });
    this.#turn = result.catch(() => {});
    return result;
  }

  whenFree(flush: () => void): void {
    if (this.#exclusive) this.#afterwards.push(flush);
    else flush();
  }
}

/** One rule's events. Its scripts' output, and whatever follows that, comes out in one piece. */
export class RuleOutput {
  readonly rule: string;
  readonly #queue: OutputQueue;
  readonly #alone: boolean;
  #spool: Spool<BuildEvent> | undefined;
  #unmasked: Partial<Record<Stream, string>> | undefined;

  /** A rule that runs `alone` has nobody to interleave with, so its output is not held back. */
  constructor(queue: OutputQueue, rule: string, alone = false) {
    this.rule = rule;
    this.#queue = queue;
    this.#alone = alone;
  }

  emit(event: BuildEvent): void {
    if (this.#spool || this.#queue.busyFor(this)) this.#hold(event);
    else this.#queue.emit(event);
  }

  progress(text: string): void {
    if (!this.#queue.busyFor(this)) this.#queue.emit({ type: "progress", rule: this.rule, text });
  }

  /** Takes a piece of a script's output. */
  write(stream: Stream, piece: string): void {
    const unmasked = this.#unmasked ??= {};
    const [text, held] = this.#queue.secrets.maskPiece((unmasked[stream] ?? "") + piece);
    unmasked[stream] = held;
    this.#emitOutput(stream, text);
  }

  /** The script has ended, so what looked like the start of a secret was not one. */
  endOutput(): void {
    for (const stream of ["stdout", "stderr"] as const) {
      this.#emitOutput(stream, this.#unmasked?.[stream] ?? "");
    }
    this.#unmasked = undefined;
  }

  exclusively<T>(work: () => Promise<T>): Promise<T> {
    return this.#queue.exclusively(this, work);
  }

  /** Lets out what was held back, as soon as the terminal is free. */
  async close({ output } = { output: true }): Promise<void> {
    const spool = this.#spool;
    if (!spool) return;
    if (!spool.isLarge || !output) return this.#queue.whenFree(() => this.flush(output));
    // This may scroll by for minutes, and Ctrl-C must be heard meanwhile.
    this.#spool = undefined;
    await this.exclusively(async () => {
      let since = performance.now();
      for (const event of spool.drain()) {
        this.#queue.emit(event);
        if (performance.now() - since < YIELD_EVERY_MILLISECONDS) continue;
        await nextTurn();
        since = performance.now();
      }
    });
  }

  flush(output = true): void {
    for (const event of this.#spool?.drain() ?? []) {
      if (output || event.type !== "output") this.#queue.emit(event);
    }
    this.#spool = undefined;
  }

  #emitOutput(stream: Stream, text: string): void {
    if (text === "") return;
    const event = { type: "output", rule: this.rule, stream, text } as const;
    if (this.#alone || this.#queue.heldBy(this)) return this.emit(event);
    this.#hold(event);
    const line = text.slice(-LONGEST_PROGRESS).trimEnd().split(/[\r\n]/).at(-1);
    if (line) this.progress(line);
  }

  #hold(event: BuildEvent): void {
    (this.#spool ??= new Spool()).push(event, "text" in event ? event.text.length + 100 : 200);
  }
}
