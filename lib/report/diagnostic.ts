// An error or warning as text: the place, the line, a caret, and the way out.

import type { Diagnostic } from "../graph/problem.ts";
import type { Location } from "../graph/span.ts";
import { escapeControls } from "./output.ts";

const WIDEST_LINE = 160;

/** `name` shortens a file's path. */
export function formatDiagnostic(
  severity: "error" | "warning",
  { message, location, hint, notes = [] }: Diagnostic,
  name: (path: string) => string,
): string {
  const entry = (label: string, text: string, at: Location | undefined) => {
    const place = at ? `${escapeControls(name(at.file))}:${at.line}:${at.column}` : "dmk";
    return `${place}: ${label}: ${escapeControls(text)}\n${at ? excerpt(at) : ""}`;
  };
  return entry(severity, message, location) +
    notes.map((note) => entry("note", note.message, note.location)).join("") +
    (hint ? `  hint: ${escapeControls(hint)}\n` : "");
}

function excerpt({ line, column, length, text }: Location): string {
  const start = column > WIDEST_LINE ? column - WIDEST_LINE / 2 : 0;
  const show = (from: number, to: number) =>
    escapeControls(text.slice(from, Math.min(to, start + WIDEST_LINE)).replaceAll("\t", "    "));
  const indent = " ".repeat([...show(start, column - 1)].length);
  const carets = "^".repeat(Math.max(1, [...show(column - 1, column - 1 + length)].length));
  const gutter = " ".repeat(String(line).length);
  return `  ${line} | ${show(start, Infinity)}\n  ${gutter} | ${indent}${carets}\n`;
}
