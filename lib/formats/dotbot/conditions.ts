// Runs `if` tests, and reuses a result while nothing that the test could see has changed.

import { absolute, basename, delimiter, sep } from "../../base/paths.ts";
import { Problem } from "../../model/problem.ts";
import type { Command, LateContext } from "../../model/rule.ts";
import { type Inputs, inputsOf } from "./test_inputs.ts";

interface Answer {
  readonly inputs: Inputs;
  /** The state of the inputs when the test ran. */
  readonly seen: string;
  readonly holds: boolean;
}

export class Conditions {
  readonly #answers = new Map<string, Answer>();
  readonly #dir: string;
  #linksMade = 0;

  /** Tests run in `dir`. */
  constructor(dir: string) {
    this.#dir = dir;
  }

  /** Hears of each link before it is placed. */
  noteLink(isInPlace: () => boolean): void {
    if (this.#answers.size > 0 && !isInPlace()) this.#linksMade++;
  }

  /** For when a command or a new environment may have changed any result. */
  forget(): void {
    this.#answers.clear();
  }

  async holds(test: string, context: LateContext): Promise<boolean> {
    const known = this.#answers.get(test);
    const inputs = known?.inputs ?? (sep === "/" ? inputsOf(test, context.env) : undefined);
    const seen = inputs && this.#stateOf(inputs, context);
    if (known && known.seen === seen) return known.holds;
    const holds = await context.succeeds({ ...inShell(test, context), dir: this.#dir });
    if (inputs && seen !== undefined) this.#answers.set(test, { inputs, seen, holds });
    else this.forget();
    return holds;
  }

  /** Nothing if it cannot be told. */
  #stateOf(inputs: Inputs, context: LateContext): string | undefined {
    try {
      // A shell's start-up file may read any other, so then every new link counts.
      if (readsStartupFile(context)) return String(this.#linksMade);
      return context.env("PATH") ? describe(inputs, this.#dir, context) : undefined;
    } catch (error) {
      if (error instanceof Problem) return undefined; // A path that dmk may not look at.
      throw error;
    }
  }
}

export function inShell(script: string, context: LateContext): Command {
  return { shell: [shellOf(context)], script };
}

function shellOf({ env }: LateContext): string {
  return sep === "/" ? env("SHELL") || "/bin/sh" : env("ComSpec") || "cmd.exe";
}

function describe({ paths, programs }: Inputs, dir: string, { files, env }: LateContext): string {
  const folders = env("PATH")!.split(delimiter).map((folder) => absolute(dir, folder));
  const locate = (program: string) =>
    (program.includes("/") ? [dir] : folders).map((folder) => absolute(folder, program))
      .filter((path) => files.follow(path));
  const named = [...paths.map((path) => absolute(dir, path)), ...programs.flatMap(locate)];
  return JSON.stringify(named.map((path) => {
    const entry = files.follow(path);
    const content = entry?.kind === "file" && [entry.size, entry.modified];
    return [
      files.linkTarget(path),
      entry && [files.resolve(path), entry.kind, entry.mode, content],
    ];
  }));
}

function readsStartupFile(context: LateContext): boolean {
  const { files, env, home } = context;
  const shell = basename(shellOf(context));
  if (shell !== "zsh") return !/^(ba|da|a)?sh$/.test(shell) || !!env("BASH_ENV");
  return [absolute(absolute(home, env("ZDOTDIR") ?? "."), ".zshenv"), "/etc/zshenv"]
    .some((path) => files.follow(path));
}
