// Picks the reporter for this process.

import type { Emit } from "../model/events.ts";
import { diagnose } from "../model/problem.ts";
import type { Terminal } from "../model/terminal.ts";
import { formatDiagnostic } from "./diagnostic.ts";
import { printError } from "./output.ts";
import { paintFor } from "./palette.ts";
import { plainReporter, type ReportOptions } from "./plain.ts";
import { Streams } from "./streams.ts";

export interface Reporter {
  readonly report: Emit;
  /** Present if a person can be asked. */
  readonly terminal?: Terminal;
  /** Writes what is held and clears the live view. False if some of the output was lost. */
  close(): boolean;
}

export async function openReporter(options: ReportOptions): Promise<Reporter> {
  const { style, json, quiet, signal } = options;
  const streams = new Streams(style !== "errors");
  const lines = json
    ? (await import("./json.ts")).jsonReporter(streams)
    : plainReporter(streams, options);
  // With no terminal to lend, nothing would tell the live view that sudo is asking for a password.
  const screen = !json && Deno.stdin.isTerminal() && Deno.stdout.isTerminal()
    ? new (await import("./screen.ts")).Screen(streams, style !== "errors" && !quiet, signal)
    : undefined;

  const show = screen?.above(lines) ?? lines;
  let previews = false;
  return {
    terminal: screen,
    report(event) {
      show(event);
      if (event.type === "start") previews = event.dryRun;
      // A script may write to the terminal by itself, or never end.
      if (event.type === "summary" || (event.type === "script" && !previews)) streams.flush();
    },
    close() {
      screen?.close();
      streams.close();
      if (!streams.failure) return true;
      printError(formatDiagnostic("error", diagnose(streams.failure), String, paintFor("stderr")));
      return false;
    },
  };
}
