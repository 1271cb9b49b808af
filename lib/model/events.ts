// Everything that a run has to say. The engine emits these and never prints.

import type { Diagnostic } from "./problem.ts";

/** What is done to a path. */
export type Action = "link" | "write" | "mkdir" | "chmod" | "remove" | "restore" | "clone" | "pull";

/** How a rule ended. `fresh` had nothing to do; `skipped` was stopped by a probe or a guard. */
export type Outcome = "changed" | "fresh" | "skipped" | "failed";

/** How a run went. */
export interface Summary {
  /** 0 done, 1 a step failed or met a conflict, 2 nothing could start, 130 interrupted. */
  readonly exitCode: 0 | 1 | 2 | 130;
  /** Paths changed, or that a preview would change. */
  readonly changed: number;
  /** Scripts run, or that a preview would run. */
  readonly scripts: number;
  /** Rules that failed. */
  readonly failed: number;
  /** Displaced things that were not dmk's own, and are now in the backup store. */
  readonly backups: number;
  /** Whether this was a preview. */
  readonly dryRun: boolean;
  /** What was left undone though nothing failed, counted by kind. Absent if nothing was. */
  readonly skipped?: {
    /** Paths left as they are, such as a conflict that the user chose to keep. */
    readonly path?: number;
    /** Links that an option left out. */
    readonly link?: number;
    /** Scripts that an option left out, or whose work an undo cannot take back. */
    readonly script?: number;
    /** Other steps that an option or an answer left out. */
    readonly step?: number;
    /** Steps whose result a preview cannot know. */
    readonly preview?: number;
  };
  /** With `--status` and `--diff`: tasks that have a script due. Absent if none has. */
  readonly due?: number;
}

/** A kind of work that can be left undone. */
export type Skipped = keyof NonNullable<Summary["skipped"]>;

/** One thing that happened. Paths are absolute, and secrets are masked. */
export type BuildEvent =
  | { type: "start"; file: string; root: string; goals: string[]; rules: number; dryRun: boolean }
  | { type: "rule-start"; rule: string }
  | { type: "rule-end"; rule: string; outcome: Outcome; reason?: string }
  | {
    type: "change";
    rule: string;
    action: Action;
    path: string;
    /** What a link points at, or where content comes from. */
    source?: string;
    /** Whose was the thing that stood there, if anything did. */
    displaced?: "own" | "foreign" | "edited";
  }
  | { type: "diff"; rule: string; path: string; text: string }
  | {
    type: "script";
    rule: string;
    command: string;
    silent: boolean;
    /** The file that it is to bring up to date. */
    target?: string;
    /** It runs because `.onchange` or `.reject` found work to do, not because it always does. */
    due?: true;
  }
  | { type: "output"; rule: string; stream: "stdout" | "stderr"; text: string }
  /** The latest line of a rule that is still at work. */
  | { type: "progress"; rule: string; text: string }
  | { type: "message"; rule?: string; level: "detail" | "info"; text: string; skipped?: Skipped }
  | ({ type: "warning" | "error"; rule?: string; skipped?: Skipped } & Diagnostic)
  | ({ type: "summary" } & Summary);

export type Emit = (event: BuildEvent) => void;
