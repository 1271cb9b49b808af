// Carries out a step that takes turns with a coprocess. The first such step starts the program.

import type { CoprocessStep, Dialogue, Rule } from "../../model/rule.ts";
import { type Coprocess, startCoprocess } from "../../system/process/coprocess.ts";
import type { Sink } from "../../system/process/options.ts";
import { environmentAt, type RecipeContext } from "../context/recipe_context.ts";

export async function converse(
  context: RecipeContext,
  rule: Rule,
  step: CoprocessStep,
  perform: Dialogue["perform"],
): Promise<void> {
  const { run: { system, workspace }, output, status } = context;
  await step.converse({
    dryRun: system.dry,
    perform,

    async exchange(message) {
      workspace.signal.throwIfAborted();
      try {
        return await output.exclusively(async () =>
          await (await coprocessFor(context, rule, step)).exchange(message)
        );
      } finally {
        output.endOutput();
        system.files.refresh();
      }
    },

    async countAsScript(label) {
      output.emit({ type: "script", rule: rule.name, command: label, silent: false });
      status.changed = true;
      status.unsure ||= system.dry;
      await system.runScript(rule.name, label, () => Promise.resolve(0));
    },
  });
}

function coprocessFor(
  context: RecipeContext,
  { dir }: Rule,
  { program }: CoprocessStep,
): Promise<Coprocess> {
  const { coprocesses, workspace: { signal, terminal } } = context.run;
  const key = program.argv.join("\0");
  const sink = (stream: "stdout" | "stderr"): Sink =>
    terminal ? "inherit" : (text) => coprocesses.get(key)!.output.write(stream, text);
  const started = coprocesses.get(key)?.started ?? startCoprocess(program, {
    dir,
    env: environmentAt(context),
    signal,
    foreground: true,
    stdout: sink("stdout"),
    stderr: sink("stderr"),
  });
  coprocesses.set(key, { started, output: context.output });
  return started;
}
