// The reporter that prints lines.

import type { BuildEvent, Emit, Summary } from "../graph/events.ts";
import { count } from "../graph/limits.ts";
import { shorten } from "../graph/paths.ts";
import { formatDiagnostic } from "./diagnostic.ts";
import type { ReportOptions } from "./mod.ts";
import { escapeControls, print, printError } from "./output.ts";

export function plainReporter({ style, home = "\0", quiet, verbose }: ReportOptions): Emit {
  let root = "\0";
  let lineIsOpen = false;
  const name = (path: string) => shorten(root, home, path);
  const say = (text: string, write = print) => {
    write(lineIsOpen ? `\n${text}` : text);
    lineIsOpen = false;
  };
  const line = (verb: string, text: string) => say(`${verb.padEnd(7)} ${escapeControls(text)}\n`);

  function change(event: Extract<BuildEvent, { type: "change" }>): void {
    const { action, path, source, displaced } = event;
    if (style === "diff") return;
    if (style === "status") {
      const state = action === "remove" ? "extra" : displaced === undefined ? "missing" : {
        own: "stale",
        edited: "edited",
        foreign: "foreign",
      }[displaced];
      return line(action === "chmod" ? "mode" : state, name(path));
    }
    const from = source === undefined ? "" : ` ${action === "link" ? "->" : "<-"} ${name(source)}`;
    line(action, name(path) + from + (displaced && displaced !== "own" ? " (backed up)" : ""));
  }

  return (event) => {
    if (event.type === "start") root = event.root;
    if (event.type === "output") {
      (event.stream === "stdout" ? print : printError)(event.text);
      lineIsOpen = event.stream === "stdout" && !event.text.endsWith("\n");
    }
    if (event.type === "error" || (event.type === "warning" && !quiet)) {
      say(
        formatDiagnostic(event.type, event, (path) => shorten(Deno.cwd(), home, path)),
        printError,
      );
    }
    if (quiet) return;
    switch (event.type) {
      case "change":
        return change(event);
      case "diff":
        return say(event.text);
      case "script":
        if (style !== "run") return line("stale", name(event.target ?? event.rule));
        if (event.silent && !verbose) return;
        for (const text of verbose ? event.command.split("\n") : [firstLine(event.command)]) {
          line("run", `${event.rule}: ${text}`);
        }
        return;
      case "message":
        if (event.level === "info" || verbose) say(`${event.text}\n`);
        return;
      case "rule-end":
        if (verbose && event.outcome === "skipped") line("skip", `${event.rule}: ${event.reason}`);
        return;
      case "summary": {
        const text = summarize(event, style);
        if (text) say(`${text}\n`);
      }
    }
  };
}

function firstLine(script: string): string {
  const [first = "", ...rest] = script.split("\n");
  return rest.length > 0 ? `${first} ...` : first;
}

function summarize(summary: Summary, style: ReportOptions["style"]): string | undefined {
  const { exitCode, changed, scripts, failed, backups, dryRun } = summary;
  if (exitCode === 130) return "Interrupted.";
  if (exitCode === 2 || style === "errors" || style === "diff") return undefined;
  if (changed + scripts + failed === 0) {
    return {
      run: "Nothing to do.",
      undo: "Nothing to undo.",
      status: "Everything is up to date.",
    }[style];
  }
  if (style === "status") return `${count(changed, "path")} out of date.`;
  const parts = [
    count(changed, "change"),
    ...(scripts > 0 ? [count(scripts, "script")] : []),
    ...(backups > 0 ? [count(backups, "backup")] : []),
    ...(failed > 0 ? [`${count(failed)} failed`] : []),
  ];
  return `${dryRun ? "Dry run" : failed > 0 ? "Failed" : "Done"}: ${parts.join(", ")}.`;
}
