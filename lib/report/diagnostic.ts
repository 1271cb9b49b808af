// An error or warning as text: the place, the line, a caret, and the way out.

import type { Diagnostic } from "../model/problem.ts";
import type { Location } from "../model/span.ts";
import { escapeControls } from "./output.ts";
import { type Paint, unpainted } from "./palette.ts";
import { widthOf } from "./width.ts";

type Severity = "error" | "warning" | "note";

const WIDEST_LINE = 160;

/** `name` shortens a file's path. */
export function formatDiagnostic(
  severity: "error" | "warning",
  { message, location, hint, notes = [] }: Diagnostic,
  name: (path: string) => string,
  paint: Paint = unpainted,
): string {
  const entry = (label: Severity, text: string, at: Location | undefined) => {
    const place = at ? `${escapeControls(name(at.file))}:${at.line}:${at.column}` : "dmk";
    const heading = `${paint("strong", `${place}:`)} ${paint(label, `${label}:`)}`;
    return `${heading} ${escapeControls(text)}\n${at ? excerpt(at, label, paint) : ""}`;
  };
  return entry(severity, message, location) +
    notes.map((note) => entry("note", note.message, note.location)).join("") +
    (hint ? `  ${paint("note", "hint:")} ${escapeControls(hint)}\n` : "");
}

function excerpt({ line, column, length, text }: Location, tone: Severity, paint: Paint): string {
  const start = column > WIDEST_LINE ? column - WIDEST_LINE / 2 : 0;
  const show = (from: number, to: number) =>
    escapeControls(text.slice(from, Math.min(to, start + WIDEST_LINE)).replaceAll("\t", "    "));
  const indent = " ".repeat(widthOf(show(start, column - 1)));
  const carets = "^".repeat(Math.max(1, widthOf(show(column - 1, column - 1 + length))));
  const gutter = (label: string) => paint("faint", `${label.padStart(String(line).length)} |`);
  return `  ${gutter(String(line))} ${show(start, Infinity)}\n` +
    `  ${gutter("")} ${indent}${paint(tone, carets)}\n`;
}
