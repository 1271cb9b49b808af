// Runs a recipe's scripts and probes.

import { Problem } from "../../model/problem.ts";
import { force, type ProbeStep, type Rule, type ScriptStep } from "../../model/rule.ts";
import type { Sink } from "../../system/process/options.ts";
import { runProcess } from "../../system/process/process.ts";
import { environmentAt, type RecipeContext } from "../context/recipe_context.ts";

/** How programs say that they found no terminal, and how a question that got no answer ends. */
const WANTED_TERMINAL = new RegExp(
  [
    /\/dev\/tty|\b(?:not an?|no|without a|needs a|requires a) (?:interactive )?(?:tty|terminal)/,
    /terminal (?:is required|prompts disabled)|not (?:to|from) a terminal|inappropriate ioctl/,
    /\bEOFError|pass(?:word|phrase)[^\n]*: (?:\w+: PAM|\s*$)|[[(]y(?:es)?\/no?[\])]/,
  ].map(({ source }) => source).join("|"),
  "i",
);
/** The shell's `read` fails without a word. One that is piped or redirected is not asking. */
const READS_ANSWER = /(?:^|[;&])\s*read\s[^<\n]*$/m;
/** How much of the end of a script's output is searched. */
const LAST_CHARACTERS = 2000;

export async function runScript(
  context: RecipeContext,
  rule: Rule,
  step: ScriptStep,
  due: boolean,
): Promise<void> {
  const { run: { system, workspace }, output, status } = context;
  const label = workspace.secrets.mask(system.dry ? step.fullLabel ?? step.label : step.label);
  const silent = step.silent ?? false;
  if (step.description !== undefined && !context.run.options.compare) {
    output.emit({ type: "message", rule: rule.name, level: "info", text: step.description });
  }
  output.emit({
    type: "script",
    rule: rule.name,
    command: label,
    silent,
    target: rule.target,
    ...due && { due },
  });
  status.changed = true;
  status.unsure ||= system.dry;
  let said = "";
  const hear = (text: string) => said = (said + text).slice(-LAST_CHARACTERS);
  const code = await system.runScript(rule.name, label, () => start(context, rule, step, hear));
  workspace.signal.throwIfAborted();
  if (code === 0) return;
  const lackedTerminal = !step.interactive && !context.interactive &&
    (WANTED_TERMINAL.test(said) || READS_ANSWER.test(label));
  throw new Problem(`the script of \`${rule.name}\` failed with status ${code}`, {
    hint: lackedTerminal
      ? "it may have tried to ask a question, but had no terminal; in a Dmkfile, put `.interactive` before it"
      : undefined,
  });
}

/** Whether the probe says to skip. It runs in a preview too. */
export async function probeSkips(
  context: RecipeContext,
  rule: Rule,
  step: ProbeStep,
): Promise<boolean> {
  const command = await force(step.command);
  const succeeded = await context.run.workspace.succeeds({
    ...command,
    dir: command.dir ?? rule.dir,
  }, {
    env: environmentAt(context),
    interactive: step.interactive || context.interactive,
    holder: context.output,
  });
  return succeeded === (step.skipOn === "success");
}

async function start(
  context: RecipeContext,
  rule: Rule,
  step: ScriptStep,
  hear: (text: string) => void,
): Promise<number> {
  const { run: { workspace: { signal, terminal } }, output } = context;
  const command = await force(step.command);
  const env = environmentAt(context);
  const foreground = step.interactive || context.interactive;
  const sink = (stream: "stdout" | "stderr"): Sink => {
    if (step.mute?.includes(stream)) return "null";
    if (foreground && terminal) return "inherit";
    return (text) => {
      hear(text);
      output.write(stream, text);
    };
  };
  const options = { dir: rule.dir, env, signal, foreground, noInput: step.mute?.includes("stdin") };
  const work = () =>
    runProcess(command, { ...options, stdout: sink("stdout"), stderr: sink("stderr") })
      .finally(() => output.endOutput());
  return await (foreground ? output.exclusively(work) : work());
}
