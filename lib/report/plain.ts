// The reporter that prints lines. They are the same in a pipe and above the live view.

import { shorten } from "../base/paths.ts";
import type { BuildEvent, Emit } from "../model/events.ts";
import { formatDiagnostic } from "./diagnostic.ts";
import { formatDiff } from "./diff.ts";
import { escapeControls, escapeProse } from "./output.ts";
import { paintFor, type Tone, unpainted } from "./palette.ts";
import type { Streams } from "./streams.ts";
import { type Style, summarize, toneOf } from "./summary.ts";

export interface ReportOptions {
  readonly style: Style;
  readonly home?: string;
  readonly quiet?: boolean;
  readonly verbose?: boolean;
  readonly json?: boolean;
  /** Ends a question that is waiting for its answer. */
  readonly signal?: AbortSignal;
}

type EventOf<Type> = Extract<BuildEvent, { type: Type }>;

const VERBS = {
  link: "added",
  write: "added",
  mkdir: "added",
  clone: "added",
  restore: "added",
  chmod: "altered",
  pull: "altered",
  remove: "removed",
  run: "active",
  output: "faint",
  skip: "faint",
  missing: "added",
  stale: "altered",
  mode: "altered",
  due: "altered",
  edited: "removed",
  foreign: "removed",
  extra: "removed",
} as const satisfies Record<string, Tone>;

const STANDINGS = { own: "stale", edited: "edited", foreign: "foreign" } as const;
const VERB_WIDTH = 7;

export function plainReporter(streams: Streams, options: ReportOptions): Emit {
  const { style, home = "\0", quiet, verbose } = options;
  const paint = paintFor("stdout");
  const onScreen = Deno.stdout.isTerminal();
  let root = "\0";
  let previews = false;
  /** The rules at work that have had a `run` line, and the rule that was last heard from. */
  const announced = new Set<string>();
  let speaker: string | undefined;

  const name = (path: string) => shorten(root, home, path);
  const say = (text: string) => streams.say("stdout", text);
  function line(rule: string, verb: keyof typeof VERBS, text: string, aside = ""): void {
    const label = paint(VERBS[verb], verb) + " ".repeat(VERB_WIDTH - verb.length);
    say(`${label} ${escapeControls(text)}${paint("altered", aside)}\n`);
    speaker = rule;
  }

  function change({ rule, action, path, source, displaced }: EventOf<"change">): void {
    if (style === "diff") return;
    if (style === "status") {
      const standing = displaced ? STANDINGS[displaced] : "missing";
      const state = action === "remove" ? "extra" : action === "chmod" ? "mode" : standing;
      return line(rule, state, name(path));
    }
    const from = source === undefined ? "" : ` ${action === "link" ? "->" : "<-"} ${name(source)}`;
    line(rule, action, name(path) + from, displaced && displaced !== "own" ? " (backed up)" : "");
  }

  function script({ rule, command, silent, target }: EventOf<"script">): void {
    if (style !== "run") {
      return target === undefined
        ? line(rule, "due", `${rule}: ${firstLine(command)}`)
        : line(rule, "stale", name(target));
    }
    // A preview hides nothing that would run, as with `make -n`.
    const inFull = verbose || previews;
    if (silent && !inFull) return;
    announced.add(rule);
    for (const text of inFull ? command.split("\n") : [firstLine(command)]) {
      line(rule, "run", `${rule}: ${text}`);
    }
  }

  function output({ rule, stream, text }: EventOf<"output">): void {
    // In a parallel run, other rules' lines come between a script and what it printed.
    if (onScreen && speaker !== rule && announced.has(rule)) line(rule, "output", `${rule}:`);
    speaker = rule;
    streams.write(stream, text);
  }

  function diagnostic(event: EventOf<"warning" | "error">): void {
    const near = (path: string) => shorten(workingFolder(), home, path);
    streams.say("stderr", formatDiagnostic(event.type, event, near, paintFor("stderr")));
  }

  return (event) => {
    if (quiet && event.type !== "output" && event.type !== "error") return;
    switch (event.type) {
      case "start":
        root = event.root;
        previews = event.dryRun;
        return;
      case "rule-start":
      case "progress":
        return;
      case "change":
        return change(event);
      case "diff":
        // A diff that goes to a program keeps the file's own bytes.
        return say(onScreen || paint !== unpainted ? formatDiff(event.text, paint) : event.text);
      case "script":
        return script(event);
      case "output":
        return output(event);
      case "message":
        if (event.level === "info" || verbose) say(`${escapeProse(event.text)}\n`);
        return;
      case "warning":
      case "error":
        return diagnostic(event);
      case "rule-end": {
        const { rule, outcome, reason } = event;
        announced.delete(rule);
        if (onScreen && speaker === rule) streams.endLines();
        if (verbose && outcome === "skipped") line(rule, "skip", `${rule}: ${reason}`);
        return;
      }
      case "summary": {
        const text = summarize(event, style);
        if (text) say(`${paint(toneOf(event), text)}\n`);
        return;
      }
      default:
        return event satisfies never;
    }
  };
}

export function firstLine(script: string): string {
  const end = script.indexOf("\n");
  return end === -1 ? script : `${script.slice(0, end)} ...`;
}

/** A script may have removed it, and the error that follows must still be shown. */
function workingFolder(): string {
  try {
    return Deno.cwd();
  } catch {
    return "\0";
  }
}
