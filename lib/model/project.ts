// The contract between a format and the rest of dmk.

import type { Files } from "./files.ts";
import type { Graph, Remembered } from "./graph.ts";
import type { Problem } from "./problem.ts";
import type { Captured, Command } from "./rule.ts";
import type { Span } from "./span.ts";
import type { StepDefinition } from "./step_definition.ts";

/** Reads a rule file. It changes nothing, and throws a Problem for a bad file. */
export type Format = (request: LoadRequest) => Promise<Project>;

export interface LoadRequest {
  /** The rule file, absolute. */
  readonly file: string;
  /** The goals named on the command line. */
  readonly targets: readonly string[];
  /** `NAME=value` from the command line. */
  readonly variables: Readonly<Record<string, string>>;
  /** `--variant`; absent if it was not given. */
  readonly variants?: readonly string[];
  /** `-j`; absent if it was not given. */
  readonly jobs?: number;
  readonly remembered?: Remembered;
  /** `--ask`: a remembered answer is only the default. */
  readonly askAgain?: boolean;
  /** The home's name when dmk first ran in it. Fingerprints use it, so that a move changes none. */
  readonly firstHome?: string;
  /** `--add` and `--remove`. A format that keeps no set for the machine refuses them. */
  readonly amendment?: { readonly add: readonly string[]; readonly remove: readonly string[] };
  /** The built-in steps by name. */
  readonly steps: ReadonlyMap<string, StepDefinition>;
  readonly machine: Machine;
}

/** What a format may know and do while it reads. */
export interface Machine {
  readonly home: string;
  /** The folder that dmk was started in. */
  readonly cwd: string;
  readonly env: Readonly<Record<string, string>>;
  readonly files: Files;
  /** When what `path` leads to was last written. The build will not have to ask the disk again. */
  modified(path: string): number | undefined;
  facts(): Facts;
  /** The shell, with its options, for scripts that name none. */
  defaultShell(): readonly string[];
  /**
   * Runs a command for its result. A `secret` one may use the terminal to ask for a password,
   * and what it prints is masked from then on.
   */
  capture(command: Command, options?: { secret?: boolean }): Promise<Captured>;
  /** What a person answers for the variable `name`, or nothing if nobody is asked. */
  ask(name: string, question: string, fallback?: string): Promise<string | undefined>;
  /** Masks `value` in all output from now on. */
  conceal(value: string): void;
  warn(problem: Problem): void;
}

export interface Facts {
  readonly os: string;
  readonly arch: string;
  /** Empty where there is no such thing. */
  readonly distro: string;
  /** The distributions that this one is like. */
  readonly like: readonly string[];
  readonly wsl: boolean;
  /** Without its domain. */
  readonly hostname: string;
  readonly user: string;
}

/** A rule file that has been read. */
export interface Project {
  readonly targets: readonly Target[];
  /** The modules that it loads, which are not read through `files`. */
  readonly plugins?: readonly string[];
  /** What `--facts` shows. */
  readonly tags?: readonly string[];
  readonly facts?: Readonly<Record<string, string>>;
  /** The build for the requested targets. Every error that can be found early is thrown here. */
  graph(): Promise<Graph>;
}

/** Something that a person can ask dmk to build. */
export interface Target {
  readonly name: string;
  readonly kind: "host" | "task" | "file" | "pattern";
  readonly description?: string;
  readonly span?: Span;
}
