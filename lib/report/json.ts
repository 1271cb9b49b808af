// `--json`. Each field is named here, so that nothing becomes a promise by being added to an event.

import type { BuildEvent, Emit } from "../model/events.ts";
import type { Location } from "../model/span.ts";
import { print } from "./output.ts";
import type { Streams } from "./streams.ts";

/** It goes up when a documented field is removed or changes its meaning. */
const VERSION = 1;

/** JSON allows these as they are, but some readers end a line at them, and terminals obey them. */
const UNSAFE = /[\x7f-\x9f\u2028\u2029]/g;

interface Line {
  readonly type: string;
  readonly [field: string]: unknown;
}

export function jsonReporter(streams: Streams): Emit {
  return (event) => {
    const line = published(event);
    if (line) streams.write("stdout", encode(line));
  };
}

/** For a mode's own answer. */
export function printJson(lines: readonly Line[]): void {
  print(lines.map(encode).join(""));
}

function encode(line: Line): string {
  const escape = (mark: string) => `\\u${mark.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return `${JSON.stringify(line).replace(UNSAFE, escape)}\n`;
}

function published(event: BuildEvent): Line | undefined {
  switch (event.type) {
    case "start":
      return versioned(pick(event, "file", "root", "goals", "rules", "dryRun"));
    case "rule-start":
      return pick(event, "rule");
    case "rule-end":
      return pick(event, "rule", "outcome", "reason");
    case "change":
      return pick(event, "rule", "action", "path", "source", "displaced");
    case "diff":
      return pick(event, "rule", "path", "text");
    case "script":
      return pick(event, "rule", "command", "silent", "target", "due");
    case "output":
      return pick(event, "rule", "stream", "text");
    case "progress":
      return undefined;
    case "message":
      return pick(event, "rule", "level", "text", "skipped");
    case "warning":
    case "error":
      return {
        ...pick(event, "rule", "message", "hint", "skipped"),
        location: place(event.location),
        notes: event.notes?.map(({ message, location }) => ({
          message,
          location: place(location),
        })),
      };
    case "summary":
      return versioned(
        pick(
          event,
          "exitCode",
          "changed",
          "scripts",
          "failed",
          "backups",
          "dryRun",
          "skipped",
          "due",
        ),
      );
  }
}

function pick<Event extends BuildEvent>(event: Event, ...fields: (keyof Event & string)[]): Line {
  const line: { type: string; [field: string]: unknown } = { type: event.type };
  for (const field of fields) line[field] = event[field];
  return line;
}

function versioned({ type, ...fields }: Line): Line {
  return { type, version: VERSION, ...fields };
}

function place(location: Location | undefined): Location | undefined {
  if (!location) return undefined;
  const { file, line, column, length, text } = location;
  return { file, line, column, length, text };
}
