// `--completions SHELL`: prints the shell's script, or answers that script when Tab is pressed.

import { environment } from "../../base/environment.ts";
import { didYouMean } from "../../base/suggest.ts";
import { Problem } from "../../model/problem.ts";
import { print } from "../../report/output.ts";
import { complete } from "../completion/complete.ts";
import { splitLine } from "../completion/line.ts";
import { LINE_VARIABLE, SHELLS } from "../completion/shells.ts";
import type { Invocation } from "../invocation.ts";

export async function run(invocation: Invocation): Promise<number> {
  const name = invocation.given.get("completions")!.at(-1)!;
  const shell = SHELLS.get(name);
  if (!shell) {
    throw new Problem(`\`--completions\` takes one of ${[...SHELLS.keys()].join(", ")}`, {
      hint: didYouMean(name, [...SHELLS.keys()]),
    });
  }
  const { [LINE_VARIABLE]: typed, ...env } = Deno.env.toObject();
  if (typed === undefined) {
    print(shell.script);
    return 0;
  }
  const line = splitLine(typed, environment(env));
  const { kind, lead, candidates } = await complete(line, env);
  const entries = candidates.flatMap((candidate) => shell.entry(candidate, line) ?? []);
  print([kind, lead, ...entries].map((entry) => `${entry}\n`).join(""));
  return 0;
}
