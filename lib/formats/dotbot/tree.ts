// A Dotbot configuration once it is checked, with its defaults applied and deferred tasks in place.
// Paths are as written: `~` and `$NAME` are expanded when an action is reached.

import type { Problem } from "../../model/problem.ts";
import type { Span } from "../../model/span.ts";
import type { Value } from "./value.ts";

export interface Directive {
  readonly name: string;
  readonly span: Span;
  /** Its value as written, and all the defaults in force, for a plugin. */
  readonly value: Value;
  readonly defaults?: Value;
  /** Absent if only a plugin could handle it. */
  readonly actions?: readonly Action[];
}

export type Action =
  & { readonly span: Span }
  & (
    | Link
    | Shell
    | Clean
    | Concat
    | Download
    | { readonly kind: "create"; readonly path: string; readonly mode?: number }
    | { readonly kind: "env"; readonly name: string; readonly value: string }
    | { readonly kind: "plugin"; readonly path: string }
    /** A `condition`, or without a test, what `run_deferred` runs. */
    | { readonly kind: "tasks"; readonly test?: string; readonly directives: readonly Directive[] }
    /** It fails when it is reached and the rest goes on, as in Dotbot. */
    | { readonly kind: "mistake"; readonly problem: Problem }
  );

export interface Link {
  readonly kind: "link";
  readonly span: Span;
  readonly path: string;
  /** Absent if it follows from the link's name. */
  readonly source?: string;
  readonly options: LinkOptions;
}

export interface LinkOptions {
  readonly test?: string;
  readonly hard: boolean;
  readonly create: boolean;
  readonly relink: boolean;
  readonly force: boolean;
  readonly backup: boolean;
  readonly relative: boolean;
  readonly canonicalize: boolean;
  readonly ignoreMissing: boolean;
  readonly glob: boolean;
  readonly exclude: readonly string[];
  readonly prefix: string;
}

export interface Shell {
  readonly kind: "shell";
  readonly command: string;
  readonly description?: string;
  readonly quiet: boolean;
  readonly stdin: boolean;
  readonly stdout: boolean;
  readonly stderr: boolean;
}

export interface Clean {
  readonly kind: "clean";
  readonly path: string;
  readonly force: boolean;
  readonly recursive: boolean;
}

export interface Concat {
  readonly kind: "concat";
  readonly path: string;
  /** Absent if they follow from the file's name. */
  readonly sources?: readonly string[];
  readonly glob: boolean;
  readonly create: boolean;
}

export interface Download {
  readonly kind: "download";
  readonly path: string;
  readonly url: string;
  readonly create: boolean;
  readonly force: boolean;
}
