// Runs `if` tests, and reuses a result while nothing that the test could see has changed.

import { absolute, basename, delimiter, dirname, sep } from "../../base/paths.ts";
import type { Files } from "../../model/files.ts";
import { Problem } from "../../model/problem.ts";
import type { Command, LateContext, Step } from "../../model/rule.ts";
import { type Inputs, inputsOf } from "./test_inputs.ts";

/** As many as a system follows, so that a loop of links ends. */
const MOST_LINKS = 40;

interface Answer {
  readonly holds: boolean;
  readonly inputs: Inputs;
  /** Where the way to each input ends. It is worked out at the first new link. */
  ends?: readonly string[];
}

export class Conditions {
  readonly #answers = new Map<string, Answer>();
  readonly #dir: string;

  /** Tests run in `dir`. */
  constructor(dir: string) {
    this.#dir = dir;
  }

  async holds(test: string, context: LateContext): Promise<boolean> {
    const known = this.#answers.get(test);
    if (known) return known.holds;
    const holds = await context.succeeds({ ...inShell(test, context), dir: this.#dir });
    const inputs = sep === "/" && context.env("PATH") ? inputsOf(test, context.env) : undefined;
    if (inputs) this.#answers.set(test, { holds, inputs });
    else this.forget();
    return holds;
  }

  /** For when a command or a new environment may have changed any result. */
  forget(): void {
    this.#answers.clear();
  }

  /** Forgets the results that the steps of a link, which are about to run, could change. */
  beforeLink(steps: readonly Step[], context: LateContext): void {
    if (this.#answers.size === 0) return;
    try {
      for (const step of steps) {
        if (step.kind === "late") this.forget();
        for (const change of step.kind === "changes" ? step.changes : []) {
          const isInPlace = change.kind === "link" && !change.hard && change.text !== undefined &&
            context.files.linkTarget(change.path) === change.text;
          if (!isInPlace) this.#beforeChange(change.path, context);
        }
      }
    } catch (error) {
      if (!(error instanceof Problem)) throw error;
      this.forget(); // There is a path that dmk may not look at.
    }
  }

  /** Something new changes only the ways that end there. What is replaced may be on any way. */
  #beforeChange(path: string, context: LateContext): void {
    const { files } = context;
    if (files.look(path) || readsStartupFile(context)) return this.forget();
    const made = folded(endOfWay(files, path));
    for (const [test, answer] of this.#answers) {
      answer.ends ??= pathsOf(answer.inputs, this.#dir, context)
        .map((path) => folded(endOfWay(files, path)));
      if (answer.ends.includes(made)) this.#answers.delete(test);
    }
  }
}

export function inShell(script: string, context: LateContext): Command {
  return { shell: [shellOf(context)], script };
}

function shellOf({ env }: LateContext): string {
  return sep === "/" ? env("SHELL") || "/bin/sh" : env("ComSpec") || "cmd.exe";
}

function pathsOf({ paths, programs }: Inputs, dir: string, { env }: LateContext): string[] {
  const folders = env("PATH")!.split(delimiter);
  const places = (program: string) =>
    program.includes("/") ? [program] : folders.map((folder) => `${folder || "."}/${program}`);
  return [...paths, ...programs.flatMap(places)].map((path) => absolute(dir, path));
}

/** What `path` leads to, or else the first entry on the way there that does not exist. */
function endOfWay(files: Files, path: string, links = MOST_LINKS): string {
  while (!files.follow(dirname(path))) path = dirname(path);
  const end = files.resolve(path);
  return end === path || links === 0 ? end : endOfWay(files, end, links - 1);
}

/** Names that a file system might take for the same agree in this. */
function folded(path: string): string {
  return path.normalize().toLowerCase();
}

/** Such a file may read any other. */
function readsStartupFile(context: LateContext): boolean {
  const { files, env, home } = context;
  const shell = basename(shellOf(context));
  if (shell !== "zsh") return !/^(ba|da|a)?sh$/.test(shell) || !!env("BASH_ENV");
  return [absolute(absolute(home, env("ZDOTDIR") ?? "."), ".zshenv"), "/etc/zshenv"]
    .some((path) => files.follow(path));
}
