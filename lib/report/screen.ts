// A run on a terminal: keeps track of what is at work, and decides when the live view is shown.

import type { BuildEvent, Emit } from "../model/events.ts";
import type { Terminal } from "../model/terminal.ts";
import { formatDiff } from "./diff.ts";
import type { Activity } from "./frame.ts";
import type { LiveView } from "./live.ts";
import { windowSize } from "./output.ts";
import { paintFor, takesEscapes } from "./palette.ts";
import { firstLine } from "./plain.ts";
import type * as Prompts from "./prompt.ts";
import type { Streams } from "./streams.ts";
import { truncatedAfterInterrupt } from "./truncate.ts";

/** A build that ends before its first frame never loads the view, and never flashes it. */
const FIRST_FRAME_MILLISECONDS = 200;
const FRAME_MILLISECONDS = 100;

export class Screen implements Terminal {
  readonly #streams: Streams;
  readonly #signal: AbortSignal | undefined;
  readonly #live: boolean;
  #activity: Activity | undefined;
  #view: LiveView | undefined;
  #borrowers = 0;
  #inputHasEnded = false;

  constructor(streams: Streams, live: boolean, signal?: AbortSignal) {
    this.#streams = streams;
    this.#signal = signal;
    this.#live = live && takesEscapes("stdout");
  }

  /** `lines`, with the view kept up to date below them. */
  above(lines: Emit): Emit {
    const print = truncatedAfterInterrupt(lines, this.#signal);
    return (event) => {
      this.#hear(event);
      print(event);
    };
  }

  #hear(event: BuildEvent): void {
    if (event.type === "start" && this.#live) return this.#begin(event.rules);
    const activity = this.#activity;
    if (!activity) return;
    switch (event.type) {
      case "rule-start":
        return void activity.running.set(event.rule, { since: performance.now(), doing: "" });
      case "script":
      case "progress": {
        const rule = activity.running.get(event.rule);
        if (rule && event.type === "progress") rule.doing = event.text;
        if (rule && event.type === "script") {
          rule.doing = event.silent ? "" : firstLine(event.command);
        }
        return;
      }
      case "change":
        return void activity.changes++;
      case "rule-end":
        activity.running.delete(event.rule);
        activity.finished++;
        if (event.outcome === "failed") activity.failed++;
        return;
      case "summary":
        return this.close();
    }
  }

  async lend<T>(work: () => Promise<T>): Promise<T> {
    return await this.#aside(() => work().finally(() => this.#findMargin()));
  }

  show(text: string): void {
    if (this.#signal?.aborted) return;
    this.#streams.say("stdout", formatDiff(text, paintFor("stdout")));
    this.#streams.flush();
  }

  ask(question: string, fallback?: string): Promise<string | undefined> {
    return this.#prompt(({ ask }) => ask(question, fallback, this.#signal));
  }

  choose<T extends string>(question: string, choices: readonly T[]): Promise<T | undefined> {
    return this.#prompt(({ choose }) => choose(question, choices, this.#signal));
  }

  close(): void {
    this.#activity = undefined;
    this.#view?.close();
    this.#view = undefined;
  }

  /** Once the input has ended there is nobody to ask, and later questions are not put. */
  #prompt<T>(put: (prompts: typeof Prompts) => Promise<T | undefined>): Promise<T | undefined> {
    return this.#aside(async () => {
      const prompts = await import("./prompt.ts");
      if (this.#inputHasEnded || this.#signal?.aborted) return undefined;
      const answer = await put(prompts);
      this.#inputHasEnded = answer === undefined;
      return answer;
    });
  }

  #begin(total: number): void {
    this.close();
    if (total === 0) return;
    const counts = { total, finished: 0, failed: 0, changes: 0 };
    const activity = this.#activity = { since: performance.now(), running: new Map(), ...counts };
    const frame = async () => {
      if (this.#activity !== activity) return;
      const { LiveView } = await import("./live.ts");
      if (this.#activity !== activity) return;
      this.#view ??= new LiveView(this.#streams, activity, this.#signal);
      if (this.#borrowers === 0) this.#view.show();
      later(frame, FRAME_MILLISECONDS);
    };
    later(frame, FIRST_FRAME_MILLISECONDS);
  }

  /** The view comes back with the next frame after `work`. */
  async #aside<T>(work: () => Promise<T>): Promise<T> {
    this.#borrowers++;
    this.#view?.hide();
    this.#streams.endLines();
    this.#streams.flush();
    try {
      return await work();
    } finally {
      this.#borrowers--;
    }
  }

  /**
   * A program may leave the cursor anywhere in a line. A line's worth of spaces wraps unless it
   * starts at the margin, so this ends an unfinished line and adds no empty one.
   */
  #findMargin(): void {
    const { columns } = windowSize();
    if (columns === 0 || !takesEscapes("stdout")) return;
    this.#streams.escape(`${" ".repeat(columns)}\r\x1b[K`);
  }
}

/** Not `setTimeout`, whose first call would make a run with nothing to do a sixth slower. */
function later(work: () => void, milliseconds: number): void {
  AbortSignal.timeout(milliseconds).addEventListener("abort", work);
}
