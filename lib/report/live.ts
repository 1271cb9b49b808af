// The live view: the rules at work and a count, below the lines that stay.
//
// Between frames the cursor rests on an empty line above the view, and erasing means clearing from
// there down. That needs no count of rows, so it holds when a resize has rewrapped them, and it
// takes with it whatever the terminal echoed, such as `^C`. No mode of the terminal stays changed,
// so even a killed dmk leaves it usable.

import { type Activity, frame } from "./frame.ts";
import { windowSize } from "./output.ts";
import { paintFor } from "./palette.ts";
import type { Footer, Streams } from "./streams.ts";

const WRAP_OFF = "\x1b[?7l";
const WRAP_ON = "\x1b[?7h";

export class LiveView implements Footer {
  /** It clears from the second column: tmux saves a screen that is cleared from its corner. */
  readonly erase = "\r\x1b[C\x1b[J\r\x1b[K";
  readonly #streams: Streams;
  readonly #activity: Activity;
  readonly #signal: AbortSignal | undefined;
  readonly #paint = paintFor("stdout");
  /** Where no shell can resume dmk, Ctrl-Z does nothing, and must not begin to. */
  readonly #suspends = job()?.isShells ?? false;

  constructor(streams: Streams, activity: Activity, signal?: AbortSignal) {
    this.#streams = streams;
    this.#activity = activity;
    this.#signal = signal;
    if (this.#suspends) Deno.addSignalListener("SIGTSTP", this.#suspend);
  }

  show(): void {
    this.#streams.footer = this;
    this.#streams.refresh();
  }

  hide(): void {
    this.#streams.footer = undefined;
    this.#streams.refresh();
  }

  close(): void {
    this.hide();
    if (this.#suspends) Deno.removeSignalListener("SIGTSTP", this.#suspend);
  }

  draw(): string {
    if (job()?.inBackground) return "";
    const { columns, rows } = windowSize();
    const lines = frame(this.#activity, {
      // Some terminals wrap as soon as the last column is written.
      columns: (columns || 80) - 1,
      rows: (rows || 24) - 1,
      now: performance.now(),
      stopping: this.#signal?.aborted ?? false,
      paint: this.#paint,
    });
    if (lines.length === 0) return "";
    // With wrapping off, a line that is wider than it was judged to be still takes one row.
    return `${WRAP_OFF}\n${lines.join("\n")}${WRAP_ON}\x1b[${lines.length}A\r`;
  }

  /** Ctrl-Z. The shell is about to write where the view is. */
  readonly #suspend = () => {
    this.hide();
    Deno.kill(Deno.pid, "SIGSTOP");
  };
}

/** How this process stands to its terminal, where the system tells. */
function job(): { isShells: boolean; inBackground: boolean } | undefined {
  try {
    const fields = Deno.readTextFileSync("/proc/self/stat").replace(/^.*\) /s, "").split(" ");
    const [, , group, session, , foreground] = fields.map(Number);
    return { isShells: group !== session, inBackground: foreground! > 0 && foreground !== group };
  } catch {
    return undefined;
  }
}
