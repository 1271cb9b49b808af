// Turns a recipe's lines into steps, with its macros expanded.

import { fingerprint } from "../../graph/fingerprint.ts";
import { count, LIMITS } from "../../graph/limits.ts";
import { dirname } from "../../graph/paths.ts";
import { Problem } from "../../graph/problem.ts";
import type { Step } from "../../graph/rule.ts";
import type { Span } from "../../graph/span.ts";
import { didYouMean } from "../../graph/suggest.ts";
import { callOf, checkCount, type Defaults } from "./call.ts";
import { type Bindings, expandAll } from "./expand.ts";
import {
  bind,
  callsSudo,
  display,
  isPosix,
  type Runner,
  type Script,
  toCommand,
  wordsOf,
} from "./script.ts";
import { Cursor } from "./syntax/cursor.ts";
import type { RecipeLine } from "./syntax/tree.ts";
import { parseWords } from "./syntax/words.ts";
import type { Vocabulary } from "./vocabulary.ts";
import { joined, type Placed, settle, settleAll, type Word } from "./word.ts";

type ShellLine = RecipeLine & { kind: "shell" };

/** What the recipe of a rule, or of one macro call, has in force. */
class Level implements Bindings {
  readonly home: string;
  readonly outer: Bindings;
  readonly locals: Readonly<Record<string, readonly Word[] | undefined>>;
  /** The macros being expanded, outermost first. */
  readonly calls: readonly string[];
  env: ReadonlyMap<string, Word | undefined> | undefined;

  constructor(
    outer: Bindings,
    locals: Level["locals"],
    calls: readonly string[],
    env?: Level["env"],
  ) {
    this.home = outer.home;
    this.outer = outer;
    this.locals = locals;
    this.calls = calls;
    this.env = env;
  }

  variable(name: string): readonly Word[] | undefined {
    if (/^\d/.test(name)) return this.locals.ARGS?.[+name - 1] && [this.locals.ARGS[+name - 1]!];
    return this.locals[name] ?? this.outer.variable(name);
  }

  environment(name: string): Word | undefined {
    return this.env?.has(name) ? this.env.get(name) : this.outer.environment(name);
  }

  names(): Iterable<string> {
    return this.outer.names();
  }
}

const STEERING = {
  env: { usage: ".env NAME [VALUE]", fewest: 1, most: Infinity },
  lock: { usage: ".lock NAME", fewest: 1, most: 1 },
  onchange: { usage: ".onchange", fewest: 0, most: 0 },
  interactive: { usage: ".interactive", fewest: 0, most: 0 },
};

export class Compiler {
  /** The prerequisites that macros bring, each with the folder that it starts from. */
  readonly macroNeeds: { dir: string; needs: readonly Placed[]; orderOnly: readonly Placed[] }[] =
    [];
  readonly #vocabulary: Vocabulary;
  readonly #defaults: Defaults;
  /** All that the recipe says, for its fingerprint. */
  readonly #said: (Script | readonly Placed[])[] = [];
  #onchanges = 0;

  constructor(vocabulary: Vocabulary, defaults: Defaults) {
    this.#vocabulary = vocabulary;
    this.#defaults = defaults;
  }

  /** `automatic` holds `$@` and its kin. */
  compile(lines: readonly RecipeLine[], automatic: Level["locals"]): Step[] {
    return this.#steps(lines, new Level(this.#vocabulary.variables, automatic, []));
  }

  /** Secrets are left out: a fresh rule must not ask for them, and the state must not hold them. */
  readonly fingerprint = async (): Promise<string> => {
    const words = this.#said.flatMap((part) =>
      part.flatMap((piece) =>
        typeof piece !== "string" && "word" in piece ? [piece.word] : wordsOf([piece])
      )
    );
    const settled = await settleAll([...this.#vocabulary.variables.shell, ...words], {
      secrets: false,
    });
    return fingerprint(settled.map(({ text }) => text));
  };

  #steps(all: readonly RecipeLine[], level: Level): Step[] {
    const lines = all.filter(({ guard }) => this.#vocabulary.holds(guard));
    const steps: Step[] = [];
    for (let index = 0; index < lines.length; index++) {
      const line = lines[index]!;
      if (++this.#vocabulary.compiled > LIMITS.stepsPerBuild) {
        throw new Problem(
          `this build has more than ${count(LIMITS.stepsPerBuild, "step")}, the limit`,
          { span: line.span },
        );
      }
      if (line.kind !== "shell") {
        steps.push(this.#step(line, level));
        continue;
      }
      const first = index;
      while (lines[index + 1]?.kind === "shell") index++;
      steps.push(this.#script(lines.slice(first, index + 1) as ShellLine[], level));
    }
    return steps;
  }

  #script(lines: readonly ShellLine[], level: Level): Step {
    const runner = this.#runner(level);
    const bound = lines.map((line) => bind(line.command, level));
    const script = bound.flatMap((command, index) =>
      lines[index]!.mayFail && isPosix(runner.shell)
        ? ["set +e\n", ...command, "\nset -e\n"]
        : [...command, "\n"]
    );
    this.#said.push(script);
    const silent = lines.every((line) => line.silent);
    return {
      kind: "script",
      span: lines[0]!.span,
      silent,
      interactive: callsSudo(script),
      command: () => toCommand(script, runner),
      get label() {
        return display(
          bound.flatMap((command, index) =>
            silent || !lines[index]!.silent ? [...command, "\n"] : []
          ),
        );
      },
    };
  }

  #step(line: Exclude<RecipeLine, ShellLine>, level: Level): Step {
    const { name, span } = line;
    const vocabulary = this.#vocabulary;
    if (line.kind === "probe" && !vocabulary.overrides(name)) {
      const script = bind(line.command, level);
      const label = display(script);
      if (label === "") {
        throw new Problem("this probe has no command", {
          span,
          hint: `write \`.${name} COMMAND\``,
        });
      }
      this.#said.push([name, ...script]);
      const runner = this.#runner(level);
      const skipOn = name === "reject" ? "success" : "failure";
      const command = () => toCommand(script, runner);
      return { kind: "probe", span, label, skipOn, command, interactive: callsSudo(script) };
    }

    const syntax = line.kind === "step"
      ? line.words
      : parseWords(new Cursor(span.source, line.rest), "value");
    const words = expandAll(syntax, level);
    this.#said.push([name], words);
    if (vocabulary.macros.has(name)) return this.#macro(name, words, span, level);
    const step = vocabulary.step(name);
    if (step) {
      const call = callOf(step.signature, words, this.#defaults, span);
      return { kind: "call", span, name, definition: step.definition, call };
    }
    if (Object.hasOwn(STEERING, name)) {
      return this.#steering(name as keyof typeof STEERING, words, span, level);
    }
    const known = [...vocabulary.names(), ...Object.keys(STEERING), "accept", "reject"];
    throw new Problem(`unknown step \`.${name}\``, {
      span,
      hint: didYouMean(name, known, (name) => `.${name}`) ??
        `define it with \`macro ${name}:\`; to run a file of that name, write \`./.${name}\``,
    });
  }

  #steering(name: keyof typeof STEERING, words: readonly Placed[], span: Span, level: Level): Step {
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
      case "onchange":
        return {
          kind: "onchange",
          span,
          key: `onchange ${++this.#onchanges}`,
          recipe: this.fingerprint,
        };
      case "env": {
        if (!/^[A-Za-z_]\w*$/.test(first!.text)) {
          const hint = `write \`${STEERING.env.usage}\`, with a space and no \`=\``;
          throw new Problem(`\`${first!.text}\` is not a variable's name`, {
            span: words[0]!.span,
            hint,
          });
        }
        const word = rest.length > 0 ? joined(rest, span) : undefined;
        level.env = new Map([...level.env ?? [], [first!.text, word]]);
        const value = word?.pending ? async () => (await settle(word)).text : word?.text;
        return { kind: "env", span, name: first!.text, value };
      }
    }
  }

  #macro(name: string, words: readonly Placed[], span: Span, outer: Level): Step {
    const calls = [...outer.calls, name];
    if (outer.calls.includes(name)) {
      const loop = calls.slice(calls.indexOf(name)).map((name) => `.${name}`).join(" -> ");
      throw new Problem(`macros form a loop: ${loop}`, { span });
    }
    if (calls.length > LIMITS.macroDepth) {
      throw new Problem(`macros are nested more than ${LIMITS.macroDepth} deep, the limit`, {
        span,
      });
    }
    const macro = this.#vocabulary.macro(name, span);
    const locals = { ...outer.locals, ARGS: words.map(({ word }) => word) };
    const level = new Level(outer.outer, locals, calls, outer.env);
    try {
      const [needs, orderOnly] = [expandAll(macro.needs, level), expandAll(macro.orderOnly, level)];
      this.macroNeeds.push({ dir: dirname(macro.span.source.path), needs, orderOnly });
      return { kind: "group", span, steps: this.#steps(macro.recipe, level) };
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
  #runner({ env }: Level): Runner {
    const { variables: { shell }, lazyExports } = this.#vocabulary;
    return {
      shell,
      env: env ? new Map([...lazyExports].filter(([name]) => !env.has(name))) : lazyExports,
    };
  }
}
