// Turns directives into steps. Any command may change the disk, and `env` the meaning of a path,
// so each step is worked out when it is reached.

import { child, extname, sep } from "../../base/paths.ts";
import { didYouMean } from "../../base/suggest.ts";
import type { Change } from "../../model/change.ts";
import type { Files } from "../../model/files.ts";
import type { Policy } from "../../model/graph.ts";
import { Missing, Problem } from "../../model/problem.ts";
import type { Command, Expansion, LateContext, Step } from "../../model/rule.ts";
import type { Span } from "../../model/span.ts";
import type { StepDefinition } from "../../model/step_definition.ts";
import { cleanChanges, concatChanges, downloadChanges } from "./files.ts";
import { type Base, linkSteps, settledLinks } from "./link.ts";
import { expand, expandVariables } from "./python.ts";
import { DIRECTIVES } from "./read.ts";
import type { Action, Directive, Shell } from "./tree.ts";

export const POLICY: Policy = {
  order: "listed",
  onFailure: "continue",
  environment: "rule",
  claims: "last",
  asks: false,
  loops: false,
};

export interface PlayOptions {
  /** The rule's folder must be its `real`. */
  readonly base: Base;
  readonly steps: ReadonlyMap<string, StepDefinition>;
  /** Files and folders of plugins to load first. */
  readonly plugins?: readonly string[];
  /** Dotbot's `--disable-built-in-plugins`. */
  readonly withoutBuiltIns?: boolean;
  /** Dotbot's `-x`. */
  readonly exitOnFailure?: boolean;
  /** Dotbot's `-vv`. */
  readonly showOutput?: boolean;
}

const DOTBOTS_OWN = ["link", "create", "shell", "clean"];
const MODULES = [".ts", ".js", ".mjs"];

export function stepsOf(directives: readonly Directive[], options: PlayOptions): Step[] {
  const play = new Play(options);
  const loads = (options.plugins ?? []).map((path) => late(undefined, (it) => play.load(path, it)));
  return [...loads, ...play.steps(directives)];
}

/** A plugin's path is one module, or a folder of them. */
export function pluginModules(files: Files, path: string): string[] {
  if (files.follow(path)?.kind !== "folder") return [path];
  return files.list(path).filter((name) => MODULES.includes(extname(name))).map((name) =>
    child(path, name)
  );
}

class Play {
  readonly #options: PlayOptions;
  readonly #plugins = new Map<string, StepDefinition>();

  constructor(options: PlayOptions) {
    this.#options = options;
  }

  steps(directives: readonly Directive[]): Step[] {
    return directives.map((directive) =>
      late(
        directive.span,
        (context) =>
          this.#options.exitOnFailure && context.failed ? [] : this.#handle(directive, context),
      )
    );
  }

  /** Python plugins are passed over. What needed one is named when it is reached. */
  async load(named: string, { files, path: locate }: LateContext): Promise<Step[]> {
    const path = locate(named);
    if (extname(path) === ".py") return [detail(`not loading the Python plugin ${named}`)];
    if (!files.follow(path)) throw new Missing(`the plugin ${named} does not exist`);
    for (const module of pluginModules(files, path)) {
      const { loadPlugin } = await import("../plugins.ts");
      for (const [name, step] of await loadPlugin(module)) this.#plugins.set(name, step);
    }
    return [];
  }

  #handle({ name, span, data, actions }: Directive, context: LateContext): Step[] {
    const definition = this.#plugins.get(name);
    if (definition) {
      const words = [data].flat();
      const args = words.every((word) => typeof word === "string") ? words : [];
      return [{ kind: "call", span, name, definition, call: { args, options: {}, data } }];
    }
    if (this.#options.withoutBuiltIns && DOTBOTS_OWN.includes(name)) {
      throw new Problem(`nothing handles \`${name}\`, since the built-in plugins are disabled`);
    }
    if (!actions) throw unhandled(name, [...DIRECTIVES, ...this.#plugins.keys()]);
    const settled = settledLinks(actions, this.#options.base, context);
    return [
      { kind: "changes", span, changes: settled },
      ...actions.slice(settled.length).map((action) =>
        late(action.span, (context) => this.#expand(action, context))
      ),
    ];
  }

  #expand(action: Action, context: LateContext): Step[] | Promise<Step[]> {
    const { span } = action;
    const { base, steps } = this.#options;
    const making = (changes: readonly Change[]): Step[] => [{ kind: "changes", span, changes }];
    switch (action.kind) {
      case "link":
        return provided(action.options.test, context, () => linkSteps(action, base, context));
      case "create": {
        const path = context.path(expand(action.path, context));
        if (context.files.follow(path)) return [];
        // Dotbot sets this mode after it makes the folder, so the umask has no say.
        return making([{ kind: "folder", path, mode: action.mode ?? 0o777, displace: "nothing" }]);
      }
      case "shell":
        return [this.#script(action, span, context)];
      case "clean":
        return cleanChanges(action, steps.get("clean")!, context).then(making);
      case "concat":
        return concatChanges(action, context).then(making);
      case "download":
        return downloadChanges(action, context).then(making);
      case "env":
        return [{ kind: "env", name: action.name, value: expandVariables(action.value, context) }];
      case "plugin":
        return this.load(action.path, context);
      case "tasks":
        return provided(action.test, context, () => this.steps(action.directives));
      case "mistake":
        throw action.problem;
    }
  }

  #script(action: Shell, span: Span, context: LateContext): Step {
    const { command, description, quiet } = action;
    const isOn = (stream: "stdin" | "stdout" | "stderr") =>
      action[stream] || (stream !== "stdin" && this.#options.showOutput);
    return {
      kind: "script",
      span,
      command: inShell(command, context),
      label: quiet ? description ?? "(quiet)" : command.trimEnd(),
      description,
      silent: quiet,
      // With its streams off it must still reach the terminal, where sudo and ssh ask.
      interactive: true,
      mute: (["stdin", "stdout", "stderr"] as const).filter((stream) => !isOn(stream)),
    };
  }
}

/** The steps, if there is no test or it succeeds. A probe would skip all the rest of the play. */
function provided(
  test: string | undefined,
  context: LateContext,
  steps: () => Step[],
): Step[] | Promise<Step[]> {
  if (test === undefined) return steps();
  return context.capture(inShell(test, context))
    .then(({ code }) => code === 0 ? steps() : [detail(`skipped, since \`${test}\` failed`)]);
}

function inShell(script: string, { env }: LateContext): Command {
  const shell = sep === "/" ? env("SHELL") || "/bin/sh" : env("ComSpec") || "cmd.exe";
  return { shell: [shell], script };
}

function unhandled(name: string, known: readonly string[]): Problem {
  const hint = /^[~$.]|\//.test(name)
    ? "if it is an entry of the directive above, indent it further"
    : didYouMean(name, known) ??
      `dmk does not load Python plugins; list a dmk plugin that exports \`${name}\` under ` +
        "`plugins`, or do the same with `shell`";
  return new Problem(`nothing handles the directive \`${name}\``, { hint });
}

function late(span: Span | undefined, expand: Expansion): Step {
  return { kind: "late", span, expand };
}

function detail(text: string): Step {
  return { kind: "say", level: "detail", text };
}
