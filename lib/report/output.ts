// Writing to this process's standard streams.

import { cannot, errorCode } from "../model/os_error.ts";
import { blockingOutput } from "./blocking_output.ts";
import { widthOf } from "./width.ts";

export type Stream = "stdout" | "stderr";

const encoder = new TextEncoder();

/** Controls, and the marks that break a line or turn the direction of the text around. */
// deno-lint-ignore no-control-regex
const UNSAFE = /[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]/g;
const NAMED: Readonly<Record<string, string>> = { "\n": "\\n", "\t": "\\t", "\r": "\\r" };

/** For a mode's own answer. While a build is being reported, emit a `message` event instead. */
export function print(text: string | Uint8Array): void {
  write("stdout", text);
}

/** Whether what is printed goes to a terminal. */
export function isOnScreen(): boolean {
  return Deno.stdout.isTerminal();
}

export function printError(text: string): void {
  try {
    write("stderr", text);
  } catch {
    // There is nowhere left to say so.
  }
}

/** Rows with their columns lined up. */
export function printTable(rows: readonly (readonly string[])[]): void {
  const cells = rows.map((row) => row.map(escapeControls));
  const widths = cells[0]?.map((_, column) =>
    cells.reduce((width, row) => Math.max(width, widthOf(row[column] ?? "")), 0)
  );
  const pad = (cell: string, column: number) =>
    cell + " ".repeat(Math.max(0, (widths![column] ?? 0) - widthOf(cell)));
  print(cells.map((row) => `${row.map(pad).join("  ").trimEnd()}\n`).join(""));
}

/** A name may hold anything, and must not be able to move the cursor or fake a line. */
export function escapeControls(text: string): string {
  return text.replace(UNSAFE, escaped);
}

/** The same for text that is meant to have lines and tabs. */
export function escapeProse(text: string): string {
  return text.replace(UNSAFE, (mark) => mark === "\n" || mark === "\t" ? mark : escaped(mark));
}

function escaped(mark: string): string {
  const hex = mark.charCodeAt(0).toString(16).padStart(2, "0");
  return NAMED[mark] ?? (hex.length === 2 ? `\\x${hex}` : `\\u${hex}`);
}

/** Throws a Problem if the text is lost though someone still wants it, as on a full disk. */
export function write(stream: Stream, text: string | Uint8Array): void {
  const bytes = typeof text === "string" ? encoder.encode(text) : text;
  using blocking = stream === "stdout" ? blockingOutput() : undefined;
  for (let done = 0; done < bytes.length;) {
    try {
      done += (blocking ?? Deno[stream]).writeSync(bytes.subarray(done));
    } catch (error) {
      if (readerHasGone(error)) return;
      if (errorCode(error) !== "EAGAIN") throw cannot("write the output", error);
      // Another program that shares the stream has made it non-blocking, and the reader is behind.
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5);
    }
  }
}

/** As in `dmk | head`, or when the window is closed. Stopping half way would help nobody. */
function readerHasGone(error: unknown): boolean {
  return error instanceof Deno.errors.BrokenPipe || error instanceof Deno.errors.ConnectionReset ||
    errorCode(error) === "EIO";
}

/** Zeros if the terminal does not say, or has gone. */
export function windowSize(): { columns: number; rows: number } {
  try {
    return Deno.consoleSize();
  } catch {
    return { columns: 0, rows: 0 };
  }
}
