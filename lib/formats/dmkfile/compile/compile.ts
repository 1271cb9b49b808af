// Turns a recipe's lines into steps, with its macros expanded.

import { EnvMap } from "../../../base/environment.ts";
import { count } from "../../../base/format.ts";
import { LIMITS } from "../../../base/limits.ts";
import { dirname } from "../../../base/paths.ts";
import { didYouMean } from "../../../base/suggest.ts";
import { Problem } from "../../../model/problem.ts";
import type { Lazy, Step } from "../../../model/rule.ts";
import type { Span } from "../../../model/span.ts";
import type { StepCall } from "../../../model/step_definition.ts";
import { expandAll } from "../evaluate/expand.ts";
import { bind, callsSudo, display, type Runner, toCommand } from "../evaluate/script.ts";
import { wordsOf } from "../syntax/recipe.ts";
import type { RecipeLine } from "../syntax/tree.ts";
import { joined, type Placed, settle } from "../syntax/word.ts";
import { lintBackslashes } from "./backslash_warning.ts";
import { callOf, checkCount, type Defaults } from "./call.ts";
import { fingerprinter, type Saying } from "./recipe_fingerprint.ts";
import { type Automatic, RecipeScope } from "./recipe_scope.ts";
import { type ShellLine, ShellStep } from "./script_step.ts";
import { lintScript } from "./script_warnings.ts";
import type { SymbolTable } from "./symbol_table.ts";

/** The prerequisites that a macro brings, with the folder that they start from. */
export interface MacroNeeds {
  readonly dir: string;
  readonly needs: readonly Placed[];
  readonly orderOnly: readonly Placed[];
}

export interface Compiled {
  readonly steps: readonly Step[];
  readonly macroNeeds: readonly MacroNeeds[];
  readonly fingerprint?: Lazy<string>;
}

const STEERING = {
  env: { usage: ".env NAME [VALUE]", fewest: 1, most: Infinity },
  lock: { usage: ".lock NAME", fewest: 1, most: 1 },
  onchange: { usage: ".onchange", fewest: 0, most: 0 },
  interactive: { usage: ".interactive", fewest: 0, most: 0 },
};

export function compile(
  lines: readonly RecipeLine[],
  symbols: SymbolTable,
  automatic: Automatic,
  defaults: Defaults,
): Compiled {
  // Only a file rule is judged by its whole recipe.
  const said: Saying[] | undefined = defaults.target && [];
  const compiler = new Compiler(symbols, defaults, said ? [said] : []);
  const steps = compiler.steps(lines, new RecipeScope(symbols.variables, automatic));
  const fingerprint = said && fingerprinter(said, symbols);
  return { steps, macroNeeds: compiler.macroNeeds, fingerprint };
}

/** Whether the source is `$<` by default, in a rule that has more to offer. */
function dropsSources(call: Lazy<StepCall>, words: readonly Placed[], scope: RecipeScope): boolean {
  return typeof call !== "function" && scope.variable("^")!.length > 1 &&
    !words.some(({ word }) => word.text === call.args[1]);
}

class Compiler {
  readonly macroNeeds: MacroNeeds[] = [];
  readonly #symbols: SymbolTable;
  readonly #defaults: Defaults;
  /** What has been said for each fingerprint in force: the rule's, and each `.onchange`'s. */
  #watches: readonly Saying[][];
  #onchanges = 0;

  constructor(symbols: SymbolTable, defaults: Defaults, watches: readonly Saying[][]) {
    this.#watches = watches;
    this.#symbols = symbols;
    this.#defaults = defaults;
  }

  steps(all: readonly RecipeLine[], scope: RecipeScope): readonly Step[] {
    const symbols = this.#symbols;
    const guarded = all.some(({ guard }) => guard);
    const lines = guarded ? all.filter(({ guard }) => symbols.holds(guard)) : all;
    const outerWatches = this.#watches;
    const steps: Step[] = [];
    for (let index = 0; index < lines.length; index++) {
      const line = lines[index]!;
      if (++symbols.compiled > LIMITS.stepsPerBuild) {
        const message = `this build has more than ${
          count(LIMITS.stepsPerBuild, "step")
        }, the limit`;
        throw new Problem(message, { span: line.span });
      }
      if (line.kind !== "shell") {
        steps.push(this.#step(line, scope));
        continue;
      }
      const first = index;
      while (lines[index + 1]?.kind === "shell") index++;
      const script = (lines.length > 1 ? lines.slice(first, index + 1) : lines) as ShellLine[];
      lintScript(script, lines[index + 1], scope, symbols);
      const step = new ShellStep(script, scope, this.#runner(scope));
      this.#say(step);
      steps.push(step);
    }
    this.#watches = outerWatches;
    return steps;
  }

  #say(saying: Saying): void {
    for (const watch of this.#watches) watch.push(saying);
  }

  #step(line: Exclude<RecipeLine, ShellLine>, scope: RecipeScope): Step {
    const { name, span } = line;
    const symbols = this.#symbols;
    if (line.kind === "probe" && !symbols.overrides(name)) {
      const script = bind(line.command, scope);
      const label = display(script);
      if (label === "") {
        throw new Problem("this probe has no command", {
          span,
          hint: `write \`.${name} COMMAND\``,
        });
      }
      this.#say([name, ...script]);
      const skipOn = name === "reject" ? "success" : "failure";
      const command = toCommand.bind(undefined, script, this.#runner(scope));
      return { kind: "probe", span, label, skipOn, command, interactive: callsSudo(script) };
    }

    const words = expandAll(wordsOf(line), scope);
    lintBackslashes(words, symbols);
    if (this.#watches.length > 0) {
      this.#say(name);
      for (const { word } of words) this.#say(word.pending ? word : word.text);
    }
    if (symbols.macros.has(name)) return this.#macro(name, words, span, scope);
    const step = symbols.step(name);
    if (step) {
      const call = callOf(step.signature, words, this.#defaults, span);
      if (step.signature.operands[1] === "SOURCE..." && dropsSources(call, words, scope)) {
        const hint = `for all of them, write \`.${name} $@ $^\``;
        symbols.warn(span, "this takes only the first prerequisite, `$<`", hint);
      }
      return { kind: "call", span, name, definition: step.definition, call };
    }
    if (Object.hasOwn(STEERING, name)) {
      return this.#steering(name as keyof typeof STEERING, words, span, scope);
    }
    const known = [...symbols.names(), ...Object.keys(STEERING), "accept", "reject"];
    throw new Problem(`unknown step \`.${name}\``, {
      span,
      hint: didYouMean(name, known, (name) => `.${name}`) ??
        `define it with \`macro ${name}:\`; to run a file of that name, write \`./.${name}\``,
    });
  }

  #steering(
    name: keyof typeof STEERING,
    words: readonly Placed[],
    span: Span,
    scope: RecipeScope,
  ): Step {
    checkCount(STEERING[name], words, span);
    const [first, ...rest] = words.map(({ word }) => word);
    if (first?.pending) {
      throw new Problem("this name cannot come from a `!=`", { span: words[0]!.span });
    }
    switch (name) {
      case "lock":
        return { kind: "lock", span, name: first!.text };
      case "interactive":
        return { kind: "interactive", span };
      case "onchange": {
        // What stands above it counts only if it set the environment.
        const watch: Saying[] = [...scope.env ?? []].flatMap(([name, word]) => [name, word ?? ""]);
        this.#watches = [...this.#watches, watch];
        const recipe = fingerprinter(watch, this.#symbols);
        return { kind: "onchange", span, key: `onchange ${++this.#onchanges}`, recipe };
      }
      case "env": {
        if (!/^[A-Za-z_]\w*$/.test(first!.text)) {
          const hint = `write \`${STEERING.env.usage}\`, with a space and no \`=\``;
          throw new Problem(`\`${first!.text}\` is not a variable's name`, {
            span: words[0]!.span,
            hint,
          });
        }
        const word = rest.length > 0 ? joined(rest, span) : undefined;
        scope.env = new EnvMap([...scope.env ?? [], [first!.text, word]]);
        const value = word?.pending ? async () => (await settle(word)).text : word?.text;
        return { kind: "env", span, name: first!.text, value };
      }
    }
  }

  #macro(name: string, words: readonly Placed[], span: Span, outer: RecipeScope): Step {
    const scope = outer.enter(name, words.map(({ word }) => word));
    const { calls } = scope;
    if (outer.calls.includes(name)) {
      const loop = calls.slice(calls.indexOf(name)).map((name) => `.${name}`).join(" -> ");
      throw new Problem(`macros form a loop: ${loop}`, { span });
    }
    if (calls.length > LIMITS.macroDepth) {
      throw new Problem(`macros are nested more than ${LIMITS.macroDepth} deep, the limit`, {
        span,
      });
    }
    const macro = this.#symbols.macro(name, span);
    try {
      const [needs, orderOnly] = [expandAll(macro.needs, scope), expandAll(macro.orderOnly, scope)];
      if (needs.length + orderOnly.length > 0) {
        this.macroNeeds.push({ dir: dirname(macro.span.source.path), needs, orderOnly });
      }
      return { kind: "group", span, steps: this.steps(macro.recipe, scope) };
    } catch (error) {
      if (!(error instanceof Problem) || calls.length > 1) throw error;
      const notes = [...error.details.notes ?? [], {
        message: `in this call of \`.${name}\``,
        span,
      }];
      throw new Problem(error.message, { ...error.details, notes });
    }
  }

  /** Exports that need a `!=` travel with each command, unless `.env` has replaced them. */
  #runner({ env }: RecipeScope): Runner {
    const { runner } = this.#symbols;
    if (!env || runner.env.size === 0) return runner;
    return { ...runner, env: new Map([...runner.env].filter(([name]) => !env.has(name))) };
  }
}
