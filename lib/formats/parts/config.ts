// Expands a config, which is a bash here-document, into its dependencies and parts.

import { Problem } from "../../model/problem.ts";
import type { Machine } from "../../model/project.ts";
import { type Source, spanAt } from "../../model/span.ts";
import { type Line, linesOf } from "./layout.ts";

const DEPENDENCY = "dependency=";
const END = "DMK_END_OF_CONFIG";

const PRELUDE = String.raw`current_host_has() { [[ $'\n'$dmk_set$'\n' == *$'\n'"$1"$'\n'* ]]; }; ` +
  `get_current_host() { printf '%s\\n' "$dmk_set"; }; cat <<${END}`;

export interface Config {
  readonly dependencies: readonly Line[];
  readonly parts: readonly Line[];
}

/** `set` is what `current_host_has` finds. Bash starts only for a config that needs it. */
export async function expandConfig(
  source: Source,
  set: readonly string[],
  root: string,
  machine: Machine,
): Promise<Config> {
  const text = /[$`\\]/.test(source.text) ? await render(source, set, root, machine) : source.text;
  const lines = linesOf(source, text);
  return {
    dependencies: lines.filter(({ text }) => text.startsWith(DEPENDENCY))
      .map(({ text, span }) => ({ text: text.slice(DEPENDENCY.length), span })),
    parts: lines.filter(({ text }) => !text.startsWith(DEPENDENCY)),
  };
}

async function render(
  source: Source,
  set: readonly string[],
  root: string,
  machine: Machine,
): Promise<string> {
  const { code, stdout, stderr } = await machine.capture({
    shell: ["bash"],
    script: `${PRELUDE}\n${source.text}\n\n${END}\n`,
    values: { dmk_set: set.join("\n"), BASE: root },
    dir: root,
  });
  const complaint = stderr.trim().split("\n")[0]!.replace(/^bash: .*?line \d+: /, "");
  const span = spanAt(source, 1);
  if (code !== 0) throw new Problem(`bash cannot expand this config: ${complaint}`, { span });
  if (complaint) machine.warn(new Problem(`while expanding this config: ${complaint}`, { span }));
  return new TextDecoder().decode(stdout);
}
