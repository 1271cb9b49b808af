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
}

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
  }
  | { type: "output"; rule: string; stream: "stdout" | "stderr"; text: string }
  /** The latest line of a rule that is still at work. */
  | { type: "progress"; rule: string; text: string }
  | { type: "message"; rule?: string; level: "detail" | "info"; text: string }
  | ({ type: "warning" | "error"; rule?: string } & Diagnostic)
  | ({ type: "summary" } & Summary);

export type Emit = (event: BuildEvent) => void;
