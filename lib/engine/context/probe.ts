// Runs a command only to learn whether it succeeds. This happens in a preview too.

import type { Command } from "../../model/rule.ts";
import { runProcess } from "../../system/process/process.ts";
import { environmentAt, type RecipeContext } from "./recipe_context.ts";

export interface ProbeOptions {
  readonly dir: string;
  /** It can reach the terminal. */
  readonly foreground: boolean;
  readonly noInput?: boolean;
}

/** A missing program is an answer. A shell that cannot start has given none, so that throws. */
export async function succeeds(
  context: RecipeContext,
  command: Command,
  options: ProbeOptions,
): Promise<boolean> {
  const { system, workspace: { signal } } = context.run;
  const env = environmentAt(context);
  const work = () =>
    runProcess(command, { ...options, env, signal, stdout: "null", stderr: "null" });
  const code = await (options.foreground ? context.output.exclusively(work) : work())
    .catch((error) => "argv" in command ? 127 : Promise.reject(error));
  signal.throwIfAborted();
  system.files.refresh();
  return code === 0;
}
