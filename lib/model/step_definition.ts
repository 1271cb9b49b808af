// The interface of a step. Built-in steps and plugins implement the same one.

import type { Change } from "./change.ts";
import type { Files } from "./files.ts";

/** A step that recipes call as `.NAME words`. */
export interface StepDefinition {
  /**
   * The operands, checked before any work starts: `DEST SOURCE`, `DIR...` or `NAME [VALUE]`.
   * In a file rule, a leading `DEST` or `DIR` defaults to the target, and `SOURCE` to the first
   * prerequisite.
   */
  readonly usage: string;
  /** The step's options by name. Every step also takes `--sudo` and `--dir-mode`. */
  readonly options?: Readonly<Record<string, OptionKind>>;
  /**
   * SOURCE is encrypted, so only a build or a preview may call `plan`.
   *
   * @internal
   */
  readonly decrypts?: boolean;
  /**
   * Every operand is a path, whatever `usage` calls it.
   *
   * @internal
   */
  readonly takesPaths?: boolean;
  /**
   * It gives one change, which may be fetched together with those of its neighbours.
   *
   * @internal
   */
  readonly fetches?: boolean;
  /** Throws if the words are wrong on any machine. A Dmkfile asks before any work starts. */
  check?(call: StepCall): void;
  /**
   * The calls, one for each file, that a call with a glob stands for. Each is planned by itself, so
   * that one that fails does not hide the others.
   *
   * @internal
   */
  split?(call: StepCall, context: StepContext): Promise<readonly StepCall[] | undefined>;
  /**
   * A new SOURCE from which the step makes `content` at `path`, for `--adopt`.
   *
   * @internal
   */
  sourceFor?(path: string, content: Uint8Array, context: StepContext): Promise<Uint8Array>;
  /** Says what the machine should look like. It must change nothing itself: previews call it. */
  plan(call: StepCall, context: StepContext): readonly Change[] | Promise<readonly Change[]>;
}

/**
 * What an option takes: nothing (`true`), a word, a word each time it is given (a list), an
 * octal mode or a positive count (numbers).
 */
export type OptionKind = "flag" | "text" | "list" | "mode" | "count";

/** The words of one call to a step. */
export interface StepCall {
  /** The operands. */
  readonly args: readonly string[];
  /** For each operand that holds an unquoted wildcard, its pattern for `files.glob`. */
  readonly globs?: readonly (string | undefined)[];
  /** When a Dotbot directive calls the step, the directive's value as it was written. */
  readonly data?: unknown;
  /** The options that were given. */
  readonly options: Readonly<
    Record<string, boolean | string | number | readonly string[] | undefined>
  >;
}

/** What a step may know about the machine and the rule that called it. */
export interface StepContext {
  /** The home folder. */
  readonly home: string;
  /** The repository's folder. */
  readonly root: string;
  /** dmk's state folder, which no step may change. */
  readonly state: string;
  /** The folder that relative paths start from. */
  readonly dir: string;
  /** The disk, as earlier steps have left it. */
  readonly files: Files;
  /** The rule file's variables, tags and data. */
  readonly scope: Scope;
  /** Makes an operand absolute. */
  path(text: string): string;
  /** An environment variable, as a script would see it here. */
  env(name: string): string | undefined;
  /** All of that environment. */
  environment(): Record<string, string>;
  /** The memo of the file at `path`, if it is exactly as dmk wrote it. */
  memo(path: string): Promise<string | undefined>;
  /**
   * The memo of the part that this rule last made of `source`, in the file at `path`.
   *
   * @internal
   */
  partMemo?(path: string, source: string): string | undefined;
  /**
   * Memos for paths at which a step has chosen to make no file.
   *
   * @internal
   */
  readonly absences?: {
    memo(path: string): string | undefined;
    note(path: string, memo: string): void;
  };
  /** Whether `text` holds the value of a secret. */
  holdsSecret(text: string): boolean;
  /** Whether dmk decrypted the file at `path`, or made it from a secret. */
  isSecretFile(path: string): boolean;
  /**
   * `paths` without what dmk made for steps that are gone, and is about to prune.
   *
   * @internal
   */
  withoutLeftovers?(paths: readonly string[]): Promise<readonly string[]>;
  /** Shows a warning at the step's line. */
  warn(message: string): void;
}

/** The names that a rule file defines. */
export interface Scope {
  /** A variable's words, or nothing if it is not defined. */
  variable(name: string): Promise<readonly string[] | undefined>;
  /** Whether the machine has a tag, or nothing if no machine could have it. */
  tag(name: string): boolean | undefined;
  /** The merged `data` files. */
  data(): Promise<Readonly<Record<string, unknown>>>;
  /** Changes whenever `data()` does, and is cheaper. */
  readonly dataVersion: string;
  /**
   * `data()`, with a Literal for each value that would not print as it was typed.
   *
   * @internal
   */
  dataAsTyped?(): Readonly<Record<string, unknown>>;
  /**
   * The files that `data()` comes from.
   *
   * @internal
   */
  readonly dataFiles?: readonly string[];
  /**
   * The variables that hold a secret.
   *
   * @internal
   */
  readonly secretNames?: readonly string[];
}

/** For a format that has no variables, tags or data. */
export const EMPTY_SCOPE: Scope = {
  variable: () => Promise.resolve(undefined),
  tag: () => undefined,
  data: () => Promise.resolve({}),
  dataVersion: "",
};
