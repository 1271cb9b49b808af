// The text of one frame of the live view.

import { stripVTControlCharacters } from "node:util";
import { count } from "../base/format.ts";
import { escapeControls } from "./output.ts";
import type { Paint } from "./palette.ts";
import { fit, widthOf } from "./width.ts";

/** A build that is under way. Times are those of `performance.now()`. */
export interface Activity {
  readonly since: number;
  readonly total: number;
  /** Oldest first. `doing` is the rule's last line of output, or else its script. */
  readonly running: Map<string, { readonly since: number; doing: string }>;
  finished: number;
  failed: number;
  changes: number;
}

export interface FrameOptions {
  /** The room that there is. */
  readonly columns: number;
  readonly rows: number;
  readonly now: number;
  readonly stopping: boolean;
  readonly paint: Paint;
}

const MOST_RULES = 12;
const BAR_COLUMNS = 20;
const TIME_COLUMNS = 7;

export function frame(activity: Activity, options: FrameOptions): string[] {
  const { columns, rows, now, paint } = options;
  if (rows < 1 || columns < 1) return [];
  const room = columns > TIME_COLUMNS + 4 ? Math.min(MOST_RULES, rows - 1) : 0;
  const rules = activity.running.entries().take(room).toArray()
    .map(([name, rule]) => ({ ...rule, name: escapeControls(name) }));

  const rest = columns - TIME_COLUMNS - 1;
  const widest = Math.max(...rules.map(({ name }) => widthOf(name)));
  const nameColumns = Math.min(widest, Math.max(Math.floor(rest / 2), Math.min(rest, 12)));
  const lines = rules.map(({ name, since, doing }) => {
    const time = duration(now - since).padStart(TIME_COLUMNS);
    const label = fit(name, nameColumns);
    const detail = fit(tidy(doing), rest - nameColumns - 2);
    const gap = detail && " ".repeat(nameColumns - widthOf(label) + 2);
    return `${paint("active", time)} ${paint("strong", label)}${gap}${paint("faint", detail)}`;
  });
  return [...lines, tally(activity, activity.running.size - rules.length, options)];
}

function tally(activity: Activity, unlisted: number, options: FrameOptions): string {
  const { finished, failed, changes, running, since } = activity;
  const { columns, now, stopping, paint } = options;
  // Some formats find rules only as they go.
  const total = Math.max(activity.total, finished + running.size);
  const text = [
    ...stopping ? ["stopping"] : [],
    `${count(finished)}/${count(total, "rule")}`,
    ...failed > 0 ? [`${count(failed)} failed`] : [],
    ...unlisted > 0 ? [`${count(unlisted)} more running`] : [],
    ...changes > 0 ? [count(changes, "change")] : [],
    duration(now - since),
  ].join(", ");
  if (text.length + BAR_COLUMNS + 3 > columns) return fit(text, columns);
  const filled = Math.floor(BAR_COLUMNS * finished / total);
  const bar = paint(failed > 0 ? "removed" : "added", "=".repeat(filled));
  return `[${bar}${" ".repeat(BAR_COLUMNS - filled)}] ${text}`;
}

/** A script's line, without its own colours and cursor movements. */
function tidy(text: string): string {
  return escapeControls(stripVTControlCharacters(text).replaceAll("\t", " ").trim());
}

function duration(milliseconds: number): string {
  const seconds = Math.floor(milliseconds / 1000);
  if (seconds < 60) return `${seconds}.${Math.floor(milliseconds / 100) % 10}s`;
  const sixtieths = (amount: number) => String(amount % 60).padStart(2, "0");
  const minutes = Math.floor(seconds / 60);
  if (minutes < 60) return `${minutes}m${sixtieths(seconds)}s`;
  return `${Math.floor(minutes / 60)}h${sixtieths(minutes)}m`;
}
