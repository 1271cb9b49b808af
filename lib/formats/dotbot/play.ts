// Turns directives into steps. Any command may change the disk, and `env` the meaning of a path,
// so each step is worked out when it is reached.

import type { Change } from "../../model/change.ts";
import type { Policy } from "../../model/graph.ts";
import { soleOccupant } from "../../model/own_folders.ts";
import { Problem } from "../../model/problem.ts";
import type { Expansion, LateContext, Step } from "../../model/rule.ts";
import type { Span } from "../../model/span.ts";
import type { StepDefinition } from "../../model/step_definition.ts";
import type { Document } from "../data/document.ts";
import { Conditions, inShell } from "./conditions.ts";
import { cleanChanges, concatChanges, downloadChanges } from "./files.ts";
import { type Base, linkSteps, settledLinks } from "./link.ts";
import { isModule, Plugins } from "./plugins.ts";
import { expand, expandVariables } from "./python.ts";
import type { NestedDirective } from "./python_plugins/messages.ts";
import { readPlay, type Selection } from "./read.ts";
import type { Action, Directive, Link, Shell } from "./tree.ts";
import type { Warn } from "./value.ts";

export const POLICY: Policy = {
  order: "listed",
  onFailure: "continue",
  environment: "rule",
  claims: "last",
  asks: false,
  loops: false,
};

export interface PlayOptions extends Selection {
  /** The rule's folder must be its `real`. */
  readonly base: Base;
  readonly steps: ReadonlyMap<string, StepDefinition>;
  readonly warn: Warn;
  /** Dotbot's `-c`, for plugins to see. */
  readonly files?: readonly string[];
  /** Dotbot's `-p` and `--plugin-dir`: files and folders of plugins to load first. */
  readonly plugins?: readonly string[];
  readonly pluginDirs?: readonly string[];
  /** Python plugins do not replace the extra directives, which are the parts layout's own. */
  readonly keepsExtras?: boolean;
  /** Dotbot's `--disable-built-in-plugins`. */
  readonly withoutBuiltIns?: boolean;
  /** Dotbot's `-x`. */
  readonly exitOnFailure?: boolean;
  /** How many times `-v` was given. */
  readonly verbosity?: number;
}

const DOTBOTS_OWN = ["link", "create", "shell", "clean"];

export function stepsOf(directives: readonly Directive[], options: PlayOptions): Step[] {
  const play = new Play(options);
  const loads = [...options.pluginDirs ?? [], ...options.plugins ?? []].map((path) =>
    late(undefined, (it) => play.load(path, it))
  );
  return [...loads, ...play.steps(directives)];
}

class Play {
  readonly #options: PlayOptions;
  readonly #plugins: Plugins;
  readonly #conditions: Conditions;
  /** Tells this play's instances of the Python plugins from another's. */
  #id: string | undefined;

  constructor(options: PlayOptions, plugins = new Plugins()) {
    this.#options = options;
    this.#plugins = plugins;
    this.#conditions = new Conditions(options.base.real);
  }

  steps(directives: readonly Directive[]): Step[] {
    return directives.map((directive) =>
      late(directive.span, (context) => {
        const isOver = this.#plugins.exited || (this.#options.exitOnFailure && context.failed);
        return isOver ? [] : this.#handle(directive, context);
      })
    );
  }

  async load(named: string, context: LateContext): Promise<Step[]> {
    await this.#plugins.load(named, context);
    return [];
  }

  #handle(directive: Directive, context: LateContext): Step[] | Promise<Step[]> {
    const { name, actions } = directive;
    const isExtra = actions !== undefined && !DOTBOTS_OWN.includes(name);
    const mayBePythons = !this.#plugins.steps.has(name) &&
      !(isExtra && this.#options.keepsExtras) &&
      this.#plugins.mayHandleInPython(name, actions !== undefined, context.files);
    const onlyLinks = (name === "link" || name === "defaults") && !mayBePythons &&
      !this.#plugins.steps.has(name);
    if (!onlyLinks) this.#conditions.forget();
    return mayBePythons
      ? this.#withPython(directive, context)
      : this.#withoutPython(directive, context);
  }

  /** As in Dotbot, a plugin adds to Dotbot's own directives. It takes the place of dmk's extras. */
  async #withPython(directive: Directive, context: LateContext): Promise<Step[]> {
    const { pythonStep } = await import("./python_plugins/mod.ts");
    const { name, span, actions } = directive;
    const { base, withoutBuiltIns } = this.#options;
    const isOwn = DOTBOTS_OWN.includes(name);
    // It stays unknown if the interpreter is not asked, as under `--check`, or has failed.
    let isHandled: boolean | undefined;
    const python = pythonStep(directive, {
      play: this.#id ??= crypto.randomUUID(),
      base: base.named,
      options: pythonOptions(this.#options),
      paths: this.#plugins.pythonFiles,
      stepsFor: (tasks, request) => this.#dispatched(tasks, request, context),
      onDone: (handled) => isHandled = handled,
      onExit: () => this.#plugins.exited = true,
    }, context);
    if (isOwn && !withoutBuiltIns) {
      return [late(span, (context) => this.#withoutPython(directive, context)), python];
    }
    const isLeft = () => !this.#plugins.exited && !(isHandled ?? (actions === undefined || isOwn));
    return [python, late(span, (it) => isLeft() ? this.#withoutPython(directive, it) : [])];
  }

  /** The plugin's own dispatcher has chosen the directive, and offered it to the other plugins. */
  #dispatched(
    tasks: Document,
    { name, base, builtIn }: NestedDirective,
    { files }: LateContext,
  ): Step[] {
    const play = new Play({
      ...this.#options,
      base: { real: files.resolve(base), named: base },
      // An extra directive has no plugin of Dotbot's, though the tasks inside it do.
      withoutBuiltIns: DOTBOTS_OWN.includes(name) ? !builtIn : this.#options.withoutBuiltIns,
      exitOnFailure: false,
    }, this.#plugins);
    return readPlay([tasks], this.#options.warn).map((directive) =>
      late(directive.span, (context) => play.#withoutPython(directive, context))
    );
  }

  #withoutPython(
    { name, span, value: { data }, actions }: Directive,
    context: LateContext,
  ): Step[] {
    const definition = this.#plugins.steps.get(name);
    if (definition) {
      const words = [data].flat();
      const args = words.every((word) => typeof word === "string") ? words : [];
      return [{ kind: "call", span, name, definition, call: { args, options: {}, data } }];
    }
    if (this.#options.withoutBuiltIns && DOTBOTS_OWN.includes(name)) {
      throw new Problem(`nothing handles \`${name}\`, since the built-in plugins are disabled`);
    }
    if (!actions) throw this.#plugins.unhandled(name);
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
    const { steps } = this.#options;
    const making = (changes: readonly Change[]): Step[] => [{ kind: "changes", span, changes }];
    switch (action.kind) {
      case "link":
        return this.#provided(action.options.test, context, () => this.#link(action, context));
      case "create": {
        const path = context.path(expand(action.path, context));
        const { files } = context;
        const wantsMode = action.mode !== undefined && soleOccupant(context, files.resolve(path));
        if (files.follow(path) && !wantsMode) return [];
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
        return this.#provided(action.test, context, () => this.steps(action.directives));
      case "mistake":
        throw action.problem;
    }
  }

  /** The steps, if there is no test or it succeeds. A probe would skip all the rest of the play. */
  #provided(
    test: string | undefined,
    context: LateContext,
    steps: () => Step[],
  ): Step[] | Promise<Step[]> {
    if (test === undefined) return steps();
    return this.#conditions.holds(test, context)
      .then((holds) => holds ? steps() : [detail(`skipped, since \`${test}\` failed`)]);
  }

  #link(link: Link, context: LateContext): Step[] {
    const steps = linkSteps(link, this.#options.base, context);
    this.#conditions.beforeLink(steps, context);
    return steps;
  }

  #script(action: Shell, span: Span, context: LateContext): Step {
    const { command, description, quiet } = action;
    const isOn = (stream: "stdin" | "stdout" | "stderr") =>
      action[stream] || (stream !== "stdin" && (this.#options.verbosity ?? 0) > 1);
    return {
      kind: "script",
      span,
      command: { ...inShell(command, context), dir: this.#options.base.real },
      label: quiet ? description ?? "(quiet)" : command.trimEnd(),
      description,
      silent: quiet,
      // With its streams off it must still reach the terminal, where sudo and ssh ask.
      interactive: true,
      mute: (["stdin", "stdout", "stderr"] as const).filter((stream) => !isOn(stream)),
    };
  }
}

/** Dotbot's parsed arguments, from which the `if` plugins make a dispatcher of their own. */
function pythonOptions(options: PlayOptions): Record<string, unknown> {
  return {
    base_directory: options.base.named,
    config_file: options.files ?? [],
    plugins: options.plugins?.filter((path) => !isModule(path)) ?? [],
    plugin_dirs: options.pluginDirs ?? [],
    only: options.only ?? null,
    skip: options.except ?? null,
    disable_built_in_plugins: options.withoutBuiltIns ?? false,
    exit_on_failure: options.exitOnFailure ?? false,
    verbose: options.verbosity ?? 0,
    ...{ quiet: false, super_quiet: false, force_color: false, no_color: false, version: false },
  };
}

function late(span: Span | undefined, expand: Expansion): Step {
  return { kind: "late", span, expand };
}

function detail(text: string): Step {
  return { kind: "say", level: "detail", text };
}
