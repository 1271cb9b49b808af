// The last line of a run.

import { count } from "../base/format.ts";
import type { Summary } from "../model/events.ts";
import type { Tone } from "./palette.ts";

/** What the events are of. With `errors`, the mode prints its own answer and needs no summary. */
export type Style = "run" | "undo" | "status" | "diff" | "errors";

export function toneOf({ exitCode, failed, skipped }: Summary): Tone {
  return failed > 0 ? "error" : exitCode === 0 && !skipped ? "success" : "warning";
}

export function summarize(summary: Summary, style: Style): string | undefined {
  const { exitCode, changed, scripts, failed, backups, dryRun, due = 0 } = summary;
  if (exitCode === 130) return "Interrupted.";
  if (exitCode === 2 || style === "errors" || style === "diff") return undefined;
  if (changed + scripts + failed + due === 0) return summarizeIdle(summary, style);
  if (style === "status") {
    const pending = due > 0 ? `, ${count(due, "rule")} with a script to run` : "";
    const unknown = failed > 0 ? `; ${count(failed, "rule")} could not be checked` : "";
    return `${count(changed, "path")} out of date${pending}${unknown}.`;
  }
  const parts = [
    count(changed, "change"),
    ...(scripts > 0 ? [count(scripts, "script")] : []),
    ...(backups > 0 ? [count(backups, "backup")] : []),
    ...(failed > 0 ? [`${count(failed)} failed`] : []),
  ];
  return `${dryRun ? "Dry run" : failed > 0 ? "Failed" : "Done"}: ${parts.join(", ")}.`;
}

/** A run that changed nothing may still have left something to do. */
function summarizeIdle({ skipped, dryRun }: Summary, style: Style): string {
  if (!skipped) {
    if (style === "status") return "Everything is up to date.";
    return style === "undo" ? "Nothing to undo." : "Nothing to do.";
  }
  const { path, link, script, step, preview } = skipped;
  const undone = [
    path && `${count(path, "path")} left alone`,
    link && `${count(link, "link")} skipped`,
    script && `${count(script, "script")} ${style === "undo" ? "not undone" : "skipped"}`,
    step && `${count(step, "step")} skipped`,
    preview && `${count(preview, "step")} could not be previewed`,
  ].filter(Boolean).join(", ");
  if (style === "status") return `0 paths out of date; ${undone}.`;
  return `${dryRun ? "Dry run: 0 changes" : "Nothing changed"}; ${undone}.`;
}
