// Runs a recipe's scripts and probes.

import { dirname } from "../../base/paths.ts";
import { Problem } from "../../model/problem.ts";
import { force, type ProbeStep, type Rule, type ScriptStep } from "../../model/rule.ts";
import { runProcess, type Sink } from "../../system/process/process.ts";
import { makeFolder } from "../apply/install.ts";
import { environmentAt, type Site } from "../context/run.ts";
import { writtenPath } from "./script_target.ts";

export async function runScript(site: Site, rule: Rule, step: ScriptStep): Promise<void> {
  const { run: { system, workspace, remade, claims }, voice, recipe } = site;
  const target = rule.target && system.files.place(rule.target).path;
  if (target) claims.addScript(target, { rule: rule.name, span: site.span });
  if (target && !await makeFolder(site, dirname(target), {})) return;
  const settle = target
    ? await system.protect(rule.name, writtenPath(site.run, target))
    : undefined;

  const label = workspace.secrets.mask(step.label);
  const silent = step.silent ?? false;
  if (step.description !== undefined && !site.run.options.survey) {
    voice.emit({ type: "message", rule: rule.name, level: "info", text: step.description });
  }
  voice.emit({ type: "script", rule: rule.name, command: label, silent, target: rule.target });
  recipe.changed = true;
  recipe.unsure ||= system.dry;
  if (rule.target) remade.add(rule.target);
  const code = await system.runScript(rule.name, label, () => start(site, rule, step))
    .finally(settle);
  workspace.signal.throwIfAborted();
  if (code !== 0) throw new Problem(`the script of \`${rule.name}\` failed with status ${code}`);
}

/** Whether the probe says to skip. It runs in a preview too. */
export async function probeSkips(site: Site, rule: Rule, step: ProbeStep): Promise<boolean> {
  const { system, workspace: { signal } } = site.run;
  const command = await force(step.command);
  const foreground = step.interactive || site.interactive;
  const options = { dir: rule.dir, env: environmentAt(site), signal, foreground };
  const work = () => runProcess(command, { ...options, stdout: "null", stderr: "null" });
  const code = await (foreground ? site.voice.exclusively(work) : work()).catch(() => 127);
  signal.throwIfAborted();
  system.files.refresh();
  return (code === 0) === (step.skipOn === "success");
}

async function start(site: Site, rule: Rule, step: ScriptStep): Promise<number> {
  const { run: { workspace: { signal, terminal } }, voice } = site;
  const command = await force(step.command);
  const env = environmentAt(site);
  const foreground = step.interactive || site.interactive;
  const sink = (stream: "stdout" | "stderr"): Sink => {
    if (step.mute?.includes(stream)) return "null";
    return foreground && terminal ? "inherit" : (text) => voice.write(stream, text);
  };
  const options = { dir: rule.dir, env, signal, foreground, noInput: step.mute?.includes("stdin") };
  const work = () =>
    runProcess(command, { ...options, stdout: sink("stdout"), stderr: sink("stderr") })
      .finally(() => voice.endOutput());
  return await (foreground ? voice.exclusively(work) : work());
}
