// Turns a task's statements into steps.

import { absolute, dirname } from "../../base/paths.ts";
import { shellWord } from "../../base/shell_text.ts";
import type { Placement } from "../../model/change.ts";
import type { Skipped } from "../../model/events.ts";
import { Missing, Problem } from "../../model/problem.ts";
import type { LateContext, Step } from "../../model/rule.ts";
import type { Span } from "../../model/span.ts";
import type { StepDefinition } from "../../model/step_definition.ts";
import type { Config, Statement, Task } from "./config.ts";
import type { EarlyEvaluation } from "./early_evaluation.ts";
import { type Environment, expand } from "./expand.ts";
import type { Options } from "./options.ts";
import { argvOf, placingOf, settingOf } from "./statements.ts";

export interface Setup {
  readonly config: Config;
  readonly options: Options;
  readonly early: EarlyEvaluation;
  readonly gotemplate: StepDefinition;
  /** Tasks may overlap, so a command has the terminal only if it may ask for a password. */
  readonly parallel: boolean;
  readonly umask: number;
}

type Maker = (statement: Statement, env: Environment, setup: Setup) => Step[];

const FOLDER_MODE = 0o755;
const PRIVILEGED = /(?:^|[\s/;&|(])(?:sudo|doas)(?:\s|$)/;

export function gateOf(task: Task, setup: Setup): Step[] {
  return [
    ...stepsFor(task.accepts, probe("failure"), setup),
    ...stepsFor(task.rejects, probe("success"), setup),
  ];
}

export function stepsOf(task: Task, setup: Setup): Step[] {
  const { unlink, without } = setup.options;
  const omit = (list: readonly Statement[], skipped: Skipped): Step[] =>
    list.map(({ span, words }) => ({ kind: "omitted", span, skipped, what: words.join(" ") }));
  const commands = (list: readonly Statement[]) =>
    unlink ? [] : without?.cmds ? omit(list, "script") : stepsFor(list, command, setup);
  return [
    ...stepsFor(task.envs, variable, setup),
    ...commands(task.cmdspre),
    ...commands(task.cmds),
    ...without?.links
      ? omit(task.links, "link")
      : stepsFor(task.links, unlink ? removal : link, setup),
    ...unlink
      ? []
      : without?.templates
      ? omit(task.templates, "step")
      : stepsFor(task.templates, template, setup),
    ...commands(task.cmdspost),
  ];
}

function stepsFor(statements: readonly Statement[], make: Maker, setup: Setup): Step[] {
  return statements.flatMap((statement) =>
    setup.early.now((env) => make(statement, env, setup)) ??
      late(statement.span, ({ env }) => make(statement, env, setup))
  );
}

function late(span: Span, expand: (context: LateContext) => Step[] | Promise<Step[]>): Step[] {
  return [{ kind: "late", span, expand }];
}

function resolve(statement: Statement, env: Environment, { config, options }: Setup) {
  const argv = argvOf(statement, config, options.variant, (word) => expand(word, env));
  return {
    span: statement.span,
    command: { argv },
    label: argv.map(shellWord).join(" "),
    interactive: argv.some((word) => PRIVILEGED.test(word)),
  };
}

const command: Maker = (statement, env, setup) => {
  const script = resolve(statement, env, setup);
  return [{ kind: "script", ...script, interactive: script.interactive || !setup.parallel }];
};

function probe(skipOn: "success" | "failure"): Maker {
  return (statement, env, setup) => {
    try {
      return [{ kind: "probe", skipOn, ...resolve(statement, env, setup) }];
    } catch (error) {
      if (!(error instanceof Problem)) throw error;
      // A probe that names no program cannot start, and so has failed.
      const { span, words } = statement;
      return [
        { kind: "say", span, level: "warning", text: `${error.message}, so this probe fails` },
        { kind: "probe", span, skipOn, label: words.join(" "), command: { argv: [] } },
      ];
    }
  };
}

const variable: Maker = ({ words, span }, env, setup) => {
  const setting = settingOf({ words: words.map((word) => expand(word, env)), span });
  const { name } = setting;
  if (!/^[^=\0]+$/.test(name)) {
    const text = `\`${name}\` cannot be a variable's name, so this has no effect`;
    return [{ kind: "say", span, level: "warning", text }];
  }
  if (setting.kind !== "output") {
    return [{ kind: "env", span, name, value: setting.kind === "text" ? setting.text : undefined }];
  }
  const { command, label, interactive } = resolve(setting.command, env, setup);
  return late(span, async ({ capture }) => {
    const { code, stdout, stderr } = await capture(command, {
      interactive: interactive || !setup.parallel,
    });
    const said = stderr.trim();
    if (code !== 0) {
      throw new Missing(
        `\`${label}\`, which sets \`${name}\`, failed with status ${code}${said && `: ${said}`}`,
      );
    }
    // Homemaker runs a macro here, but drops what it prints.
    const isMacro = setting.command.words[0]!.startsWith("@");
    const value = isMacro ? "" : new TextDecoder().decode(stdout).replace(/^[\r\n]+|[\r\n]+$/g, "");
    const steps: Step[] = [{ kind: "env", span, name, value }];
    return said ? [{ kind: "say", span, level: "info", text: said }, ...steps] : steps;
  });
};

const link: Maker = (statement, env, setup) =>
  place(statement, "link", env, setup, (path, source, placement) => ({
    kind: "changes",
    span: statement.span,
    changes: [{ kind: "link", path, source, ...placement }],
  }));

const template: Maker = (statement, env, setup) =>
  place(statement, "template", env, setup, (path, source, placement) => ({
    kind: "call",
    span: statement.span,
    name: "gotemplate",
    definition: setup.gotemplate,
    call: { args: [path, source], options: {} },
    placement,
  }));

const removal: Maker = (statement, env, { options }) => {
  const { span } = statement;
  const path = absolute(options.dest, expand(placingOf(statement, "link").dest, env));
  return late(
    span,
    ({ files }) =>
      files.look(path)?.kind === "link"
        ? [{ kind: "changes", span, changes: [{ kind: "remove", path, displace: "links" }] }]
        : [],
  );
};

function place(
  statement: Statement,
  what: "link" | "template",
  env: Environment,
  { options: { src, dest, clobber, mayCreate }, umask }: Setup,
  step: (path: string, source: string, placement: Placement) => Step,
): Step[] {
  const { span, words: [, , written = ""] } = statement;
  const placing = placingOf(statement, what);
  const path = absolute(dest, expand(placing.dest, env));
  const source = absolute(src, expand(placing.source, env));
  const mode = placing.mode ?? FOLDER_MODE;
  const placement = { dirMode: mode & ~umask, displace: clobber ? "anything" : "links" } as const;
  const steps = mayCreate === undefined
    ? [step(path, source, placement)]
    : late(span, async ({ files }) => {
      const parents = files.follow(dirname(path)) !== undefined || await mayCreate(dirname(path));
      return [step(path, source, { ...placement, parents })];
    });
  if (!/^[5-7][0-7]{2}$/.test(written)) return steps;
  const text = `\`${written}\` is decimal, and means the mode 0${
    mode.toString(8)
  }; write "0${written}"`;
  return [{ kind: "say", span, level: "warning", text }, ...steps];
}

/** Homemaker's templates do not pass their mode on: a result keeps its own, or gets the usual one. */
export function keepingMode(template: StepDefinition): StepDefinition {
  return {
    ...template,
    plan: async (call, context) =>
      (await template.plan(call, context)).map((change) => ({ ...change, mode: undefined })),
  };
}
