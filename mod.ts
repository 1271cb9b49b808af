/**
 * dmk is Make for dotfiles. This module has {@linkcode build}, which runs a build from a program,
 * and the types for writing a plugin step.
 *
 * @example A plugin that adds the step `.hello DEST`
 * ```ts
 * import type { StepDefinition } from "@dmk/dmk";
 *
 * export const hello: StepDefinition = {
 *   usage: "DEST",
 *   plan: ({ args: [dest] }, { path }) => [{ kind: "file", path: path(dest!), content: "hi\n" }],
 * };
 * ```
 *
 * @module
 */

export { build, type BuildOptions } from "./lib/app/build.ts";
export type {
  AbsentChange,
  ArchiveChange,
  Change,
  CloneChange,
  DownloadChange,
  ExactChange,
  FileChange,
  FolderChange,
  FragmentsChange,
  LinkChange,
  PathChange,
  Placement,
  ReplicaChange,
} from "./lib/model/change.ts";
export type { Action, BuildEvent, Outcome, Skipped, Summary } from "./lib/model/events.ts";
export type { Entry, Files, Matches } from "./lib/model/files.ts";
export type { Diagnostic } from "./lib/model/problem.ts";
export type { Location } from "./lib/model/span.ts";
export type {
  OptionKind,
  Scope,
  StepCall,
  StepContext,
  StepDefinition,
} from "./lib/model/step_definition.ts";

if (import.meta.main) await import("./cli.ts");
