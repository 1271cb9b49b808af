// Connects a workspace to this process: its signals, its terminal and its output.

import { environment } from "../base/environment.ts";
import { homeOf, inWorkspace, type Workspace } from "../engine/context/workspace.ts";
import type { BuildEvent, Summary } from "../model/events.ts";
import { type Diagnostic, messageOf } from "../model/problem.ts";
import { openReporter } from "../report/mod.ts";
import type { ReportOptions } from "../report/plain.ts";
import { placeOf, withPlace } from "./hints.ts";
import type { Invocation } from "./invocation.ts";

export interface WithWorkspaceOptions {
  /** `errors` is for a mode that prints an answer of its own. */
  readonly style?: ReportOptions["style"];
  /**
   * Sees each event before the reporter, and may replace it or, with nothing, drop it.
   * The summary that it gives is the one that is returned.
   */
  readonly filter?: (event: BuildEvent) => BuildEvent | undefined;
}

const SIGNALS: readonly Deno.Signal[] = Deno.build.os === "windows"
  ? ["SIGINT", "SIGBREAK"]
  : ["SIGINT", "SIGTERM", "SIGHUP"];

/** Longer than scripts get to clean up, so that insisting never leaves one running. */
const PATIENCE_MILLISECONDS = 3000;

export async function withWorkspace(
  invocation: Invocation,
  work: (workspace: Workspace) => Promise<void>,
  { style = "run", filter = (event) => event }: WithWorkspaceOptions = {},
): Promise<Summary> {
  const interrupt = new AbortController();
  const { signal } = interrupt;
  const env = environment(invocation.env ?? Deno.env.toObject());
  const home = homeOf(invocation.home, env, invocation.cwd ?? Deno.cwd());
  const place = placeOf(invocation, home);
  const { quiet, verbose, json } = invocation;
  const reporter = await openReporter({ style, home, quiet, verbose, json, signal });
  const { report, terminal, close } = reporter;
  let crashed = false;
  let reported: Summary | undefined;
  const judged = <T extends Summary>(summary: T): T =>
    crashed ? { ...summary, exitCode: 1, failed: summary.failed + 1 } : summary;
  const onEvent = (event: BuildEvent) => {
    const kept = filter(event.type === "summary" ? judged(event) : event);
    if (kept?.type === "summary") reported = kept;
    if (kept) report(withPlace(kept, place));
  };
  // As from a plugin's timer. Left to Deno, it would end the process and leave its scripts running.
  const crash = (event: ErrorEvent | PromiseRejectionEvent) => {
    event.preventDefault();
    const cause = messageOf("reason" in event ? event.reason : event.error);
    onEvent({
      type: "error",
      message: `an error was thrown outside any step: ${cause}`,
      hint: "look for a timer or a promise that a plugin does not wait for",
    });
    crashed = true;
    interrupt.abort();
  };

  let firstSignal: number | undefined;
  const abort = () => {
    // Something may be stuck. The journal makes it safe to leave at any moment.
    if (performance.now() - (firstSignal ??= performance.now()) > PATIENCE_MILLISECONDS) {
      Deno.exit(130);
    }
    interrupt.abort();
  };
  for (const name of SIGNALS) Deno.addSignalListener(name, abort);
  const listening = new AbortController();
  addEventListener("unload", close, listening);
  addEventListener("error", crash, listening);
  addEventListener("unhandledrejection", crash, listening);
  const counted = await inWorkspace({ ...invocation, env, signal, terminal, onEvent }, work);
  const summary = reported ?? judged(counted);
  listening.abort();
  for (const name of SIGNALS) Deno.removeSignalListener(name, abort);
  return close() ? summary : { ...summary, exitCode: summary.exitCode || 1 };
}

/** For an error that comes before there is a workspace. */
export async function reportFatal(diagnostic: Diagnostic, json: boolean): Promise<void> {
  const { report, close } = await openReporter({ style: "errors", json });
  report({ type: "error", ...diagnostic });
  const nothing = { changed: 0, scripts: 0, backups: 0, dryRun: false };
  report({ type: "summary", exitCode: 2, failed: 1, ...nothing });
  close();
}
