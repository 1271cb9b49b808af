// Runs a recipe's scripts and probes.

import { dirname } from "../../base/paths.ts";
import { Problem } from "../../model/problem.ts";
import { force, type ProbeStep, type Rule, type ScriptStep } from "../../model/rule.ts";
import type { Sink } from "../../system/process/options.ts";
import { runProcess } from "../../system/process/process.ts";
import { makeFolder } from "../apply/install.ts";
import { environmentAt, type RecipeContext } from "../context/recipe_context.ts";
import { writtenPath } from "./script_target.ts";

export async function runScript(
  context: RecipeContext,
  rule: Rule,
  step: ScriptStep,
): Promise<void> {
  const { run: { system, workspace, remade, claims }, output, status } = context;
  const target = rule.target && system.files.place(rule.target).path;
  if (target) claims.addScript(target, { rule: rule.name, span: context.span });
  if (target && !await makeFolder(context, dirname(target), {})) return;
  const settle = target
    ? await system.protect(rule.name, writtenPath(context.run, target))
    : undefined;

  const label = workspace.secrets.mask(step.label);
  const silent = step.silent ?? false;
  if (step.description !== undefined && !context.run.options.compare) {
    output.emit({ type: "message", rule: rule.name, level: "info", text: step.description });
  }
  output.emit({ type: "script", rule: rule.name, command: label, silent, target: rule.target });
  status.changed = true;
  status.unsure ||= system.dry;
  if (rule.target) remade.add(rule.target);
  const code = await system.runScript(rule.name, label, () => start(context, rule, step))
    .finally(settle);
  workspace.signal.throwIfAborted();
  if (code !== 0) throw new Problem(`the script of \`${rule.name}\` failed with status ${code}`);
}

/** Whether the probe says to skip. It runs in a preview too. */
export async function probeSkips(
  context: RecipeContext,
  rule: Rule,
  step: ProbeStep,
): Promise<boolean> {
  const { system, workspace: { signal } } = context.run;
  const command = await force(step.command);
  const foreground = step.interactive || context.interactive;
  const options = { dir: rule.dir, env: environmentAt(context), signal, foreground };
  const work = () => runProcess(command, { ...options, stdout: "null", stderr: "null" });
  const code = await (foreground ? context.output.exclusively(work) : work()).catch(() => 127);
  signal.throwIfAborted();
  system.files.refresh();
  return (code === 0) === (step.skipOn === "success");
}

async function start(context: RecipeContext, rule: Rule, step: ScriptStep): Promise<number> {
  const { run: { workspace: { signal, terminal } }, output } = context;
  const command = await force(step.command);
  const env = environmentAt(context);
  const foreground = step.interactive || context.interactive;
  const sink = (stream: "stdout" | "stderr"): Sink => {
    if (step.mute?.includes(stream)) return "null";
    return foreground && terminal ? "inherit" : (text) => output.write(stream, text);
  };
  const options = { dir: rule.dir, env, signal, foreground, noInput: step.mute?.includes("stdin") };
  const work = () =>
    runProcess(command, { ...options, stdout: sink("stdout"), stderr: sink("stderr") })
      .finally(() => output.endOutput());
  return await (foreground ? output.exclusively(work) : work());
}
