// Hands directives to a play's Python plugins, and does what the plugins ask of dmk meanwhile.

import { sep } from "../../../base/paths.ts";
import type { Change } from "../../../model/change.ts";
import { CannotStart } from "../../../model/coprocess.ts";
import type { Files } from "../../../model/files.ts";
import { messageOf, Problem } from "../../../model/problem.ts";
import { readSource } from "../../../model/read_source.ts";
import type { Dialogue, LateContext, Step } from "../../../model/rule.ts";
import { type Span, spanAt } from "../../../model/span.ts";
import type { Document } from "../../data/document.ts";
import { parseConfiguration } from "../load.ts";
import type { Directive } from "../tree.ts";
import { Value } from "../value.ts";
import { BOOTSTRAP } from "./bridge_source.ts";
import {
  type DirectiveCall,
  forPython,
  type FromPython,
  type NestedDirective,
  type Request,
  type ToPython,
} from "./messages.ts";
import { PACKAGE } from "./package_source.ts";

/** `-B` keeps `__pycache__` out of the repository, and `-u` keeps output in order. */
const PYTHON = {
  argv: [sep === "/" ? "python3" : "python", "-B", "-u", "-c", BOOTSTRAP],
  greeting: PACKAGE,
};

/** What the plugins need of the play that they belong to. */
export interface Host extends Pick<DirectiveCall, "play" | "base" | "options" | "paths"> {
  /** The steps of a directive that a plugin has dispatched. `tasks` holds it and its defaults. */
  stepsFor(tasks: Document, request: NestedDirective): Step[];
  /** Hears whether a plugin took the directive. */
  onDone(handled: boolean): void;
  /** Hears that the play is over, as it would be in Dotbot, whose process this would have been. */
  onExit(): void;
}

/** Offers `directive` to every plugin. One that dmk can do itself does not need Python. */
export function pythonStep(directive: Directive, host: Host, context: LateContext): Step {
  return {
    kind: "coprocess",
    span: directive.span,
    program: PYTHON,
    async converse(dialogue) {
      try {
        await new Call(directive, host, context, dialogue).run();
      } catch (error) {
        if (!(error instanceof CannotStart)) throw error;
        if (directive.actions) return;
        throw new Problem(`\`${directive.name}\` needs a Python plugin: ${error.message}`, {
          hint: "install Python 3.8 or later, and run dmk again",
        });
      }
    },
  };
}

class Call {
  readonly #directive: Directive;
  readonly #host: Host;
  readonly #context: LateContext;
  readonly #dialogue: Dialogue;

  constructor(directive: Directive, host: Host, context: LateContext, dialogue: Dialogue) {
    this.#directive = directive;
    this.#host = host;
    this.#context = context;
    this.#dialogue = dialogue;
  }

  async run(): Promise<void> {
    const { name, value, defaults } = this.#directive;
    const { play, base, options, paths } = this.#host;
    let message = await this.#exchange({
      directive: {
        ...{ play, base, paths, name },
        options: { ...options, dry_run: this.#dialogue.dryRun },
        data: forPython(value),
        defaults: defaults ? forPython(defaults) : null,
      },
    });
    while (message.kind !== "done" && message.kind !== "exit") {
      message = await this.#exchange({ answer: await this.#answer(message) });
    }
    if (message.kind === "done") return this.#host.onDone(message.handled);
    this.#host.onExit();
    if (message.status !== "0") {
      throw new Problem(`the plugin for \`${name}\` ended the run: exit(${message.status})`);
    }
  }

  /** Dotbot and its plugins share one environment, so each side's changes reach the other. */
  async #exchange(
    content: { directive: DirectiveCall } | { answer: unknown },
  ): Promise<FromPython> {
    const sent: ToPython = { ...content, env: this.#context.environment() };
    const message = await this.#dialogue.exchange(sent).catch((error) => {
      if (!(error instanceof CannotStart)) this.#host.onExit();
      throw error;
    }) as FromPython;
    await this.#dialogue.perform(
      Object.entries(message.env).map(([name, value]) => (
        { kind: "env", name, value: value ?? undefined }
      )),
    );
    return message;
  }

  async #answer(request: Request): Promise<unknown> {
    const { span } = this.#directive;
    const { perform, dryRun, countAsScript } = this.#dialogue;
    const attempt = (expand: () => Step[]) => perform([{ kind: "late", span, expand }]);
    const make = (change: Change) => perform([{ kind: "changes", span, changes: [change] }]);
    const fail = (problem: Problem) =>
      attempt(() => {
        throw problem;
      });
    switch (request.kind) {
      case "begin":
        await countAsScript(`${request.name} (Python plugin ${request.plugin})`);
        return !dryRun || request.previews;
      case "run":
        return await attempt(() => this.#host.stepsFor(this.#tasksOf(request), request));
      case "mkdir":
        return await make({ kind: "folder", path: request.path, displace: "nothing" });
      case "remove":
        return await make({ kind: "remove", path: request.path, displace: "anything" });
      case "read":
        return await readTasks(this.#context.files, request.path);
      case "log":
        return await perform([{ kind: "say", level: request.level, text: request.text }]);
      case "failed":
        return await fail(
          new Problem(`the plugin ${request.plugin} says that \`${request.name}\` failed`),
        );
      case "error": {
        const place = lineOf(this.#context.files, request.file, request.line);
        const notes = place && [{ message: "while handling this directive", span }];
        return await fail(new Problem(request.text, { span: place, notes }));
      }
      case "sudo":
        return await fail(
          new Problem("dmk does not run dotbot-sudo, which starts Dotbot itself again as root", {
            hint:
              "write these tasks as `shell` commands with `sudo`, or in a Dmkfile with `--sudo`",
          }),
        );
    }
  }

  /** Where a plugin has passed on what the configuration says, errors point into that. */
  #tasksOf({ name, data, defaults, deferred }: NestedDirective): Document {
    const { value, span } = this.#directive;
    const written = find(value, name, JSON.stringify(data));
    return {
      value: [{ defaults }, ...deferred.map((defer) => ({ defer })), { [name]: data }],
      spanAt: (
        [task, , ...trail],
      ) => (task === String(deferred.length + 1) && written
        ? trail.reduce(partAt, written).span
        : span),
    };
  }
}

function find(value: Value, key: string, json: string): Value | undefined {
  if (value.key === key && JSON.stringify(value.data) === json) return value;
  return value.parts().values().map((part) => find(part, key, json)).find(Boolean);
}

function partAt(value: Value, key: string | number): Value {
  return value.get(String(key)) ?? value.parts()[Number(key)] ?? value;
}

async function readTasks(files: Files, path: string): Promise<object> {
  try {
    const tasks = new Value(await parseConfiguration(readSource(files, path)), () => {});
    if (tasks.isList || tasks.isEmpty) return { tasks: forPython(tasks) };
    return { error: `${path} holds ${tasks.shape}, not a list of tasks` };
  } catch (error) {
    return { error: `${path}: ${messageOf(error)}` };
  }
}

/** The line without its indentation, if the file can still be read. */
function lineOf(files: Files, file: string | null, line: number | null): Span | undefined {
  if (!file || !line || !files.follow(file)) return undefined;
  const source = readSource(files, file);
  const text = source.text.split("\n")[line - 1] ?? "";
  return spanAt(source, line, text.length - text.trimStart().length + 1, text.trim().length);
}
