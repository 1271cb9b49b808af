// Picks the reporter for this process.

import type { Emit } from "../graph/events.ts";
import type { Terminal } from "../graph/terminal.ts";
import { print } from "./output.ts";
import { plainReporter } from "./plain.ts";

export interface ReportOptions {
  /** What the events are of. With `errors`, the mode prints its own answer and needs no summary. */
  readonly style: "run" | "undo" | "status" | "diff" | "errors";
  readonly home?: string;
  readonly quiet?: boolean;
  readonly verbose?: boolean;
  readonly json?: boolean;
  /** Ends a question that is waiting for its answer. */
  readonly signal?: AbortSignal;
}

export interface Reporter {
  readonly report: Emit;
  /** Present if a person can be asked. */
  readonly terminal?: Terminal;
}

export async function openReporter(options: ReportOptions): Promise<Reporter> {
  if (options.json) {
    return { report: (event) => event.type !== "progress" && print(`${JSON.stringify(event)}\n`) };
  }
  const report = plainReporter(options);
  if (!Deno.stdin.isTerminal() || !Deno.stdout.isTerminal()) return { report };
  const { choose } = await import("./prompt.ts");
  return {
    report,
    terminal: {
      lend: (work) => work(),
      show: print,
      choose: (question, choices) => choose(question, choices, options.signal),
    },
  };
}
