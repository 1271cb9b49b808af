// A run of script lines as one step, with Make's `@` and `-` prefixes.

import { Problem } from "../../../model/problem.ts";
import type { Command, ScriptStep } from "../../../model/rule.ts";
import type { Span } from "../../../model/span.ts";
import type { Bindings } from "../evaluate/expand.ts";
import {
  bind,
  callsSudo,
  display,
  isPosix,
  type Runner,
  type Script,
  toCommand,
  usesSecret,
} from "../evaluate/script.ts";
import type { RecipeLine } from "../syntax/tree.ts";
import { isSecret } from "../syntax/word.ts";
import type { RecipeScope } from "./recipe_scope.ts";

export type ShellLine = RecipeLine & { readonly kind: "shell" };

const OPENS = /(?:^|[;&|]\s*|\b(?:then|do|else)\s+)(?:if|for|while|until|case)\s|[{(]$/g;
const CLOSES = /(?:^|;\s*)(?:fi|done|esac)\b|^[})]/g;

/** A class, so that its text is put together only if it is shown or run. */
export class ShellStep implements ScriptStep {
  readonly kind = "script";
  /** Each line with its variables looked up. */
  readonly commands: readonly Script[];
  readonly #lines: readonly ShellLine[];
  readonly #runner: Runner;
  readonly #env: RecipeScope["env"];

  constructor(lines: readonly ShellLine[], scope: RecipeScope, runner: Runner) {
    this.#lines = lines;
    this.#runner = runner;
    this.#env = scope.env;
    this.commands = bindAll(lines, scope);
    const lenient = lines.find(({ mayFail }) => mayFail);
    if (lenient && !isPosix(runner.shell) && !runner.shell.some(({ pending }) => pending)) {
      throw new Problem("the `-` prefix needs a shell that has `set +e`", {
        span: lenient.span,
        hint: "remove the `-`, and use that shell's own syntax to ignore the failure",
      });
    }
  }

  get span(): Span {
    return this.#lines[0]!.span;
  }

  get silent(): boolean {
    return this.#lines.every(({ silent }) => silent);
  }

  get interactive(): boolean {
    return this.commands.some(callsSudo);
  }

  get secret(): boolean {
    return this.commands.some(usesSecret) || this.#runner.env.values().some(isSecret) ||
      (this.#env?.values().some((word) => word && isSecret(word)) ?? false);
  }

  get label(): string {
    const { silent } = this;
    const shown = this.commands.filter((_, index) => silent || !this.#lines[index]!.silent);
    return display(shown.flatMap((command) => [...command, "\n"]));
  }

  get fullLabel(): string {
    return display(this.commands.flatMap((command) => [...command, "\n"]));
  }

  get command(): () => Promise<Command> {
    return () => toCommand(this.#script(), this.#runner);
  }

  /** A `-` before `if`, `for` and the like lasts to the end of the block. */
  #script(): Script {
    let depth: number | undefined;
    return this.commands.flatMap((command, index) => {
      const starts = depth === undefined && this.#lines[index]!.mayFail;
      if (depth === undefined && !starts) return [...command, "\n"];
      depth = (depth ?? 0) + blocksOpenedBy(this.#lines[index]!);
      if (depth <= 0) depth = undefined;
      return [starts ? "set +e\n" : "", ...command, depth === undefined ? "\nset -e\n" : "\n"];
    });
  }
}

function bindAll(lines: readonly ShellLine[], bindings: Bindings): Script[] {
  return lines.map((line) => bind(line.command, bindings));
}

/** How many more blocks a line opens than it closes, as far as its keywords show. */
export function blocksOpenedBy(line: ShellLine): number {
  const [first = ""] = line.command.map((piece) => typeof piece === "string" ? piece : "x").join("")
    .replace(/\\\n/g, " ").replace(/'[^']*'|"(?:[^"\\]|\\.)*"/g, "x").trim().split("\n");
  return (first.trim().match(OPENS)?.length ?? 0) - (first.match(CLOSES)?.length ?? 0);
}
