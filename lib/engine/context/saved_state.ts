// The saved state of a repository or a path, for code that runs outside a build.

import type { Remembered } from "../../model/graph.ts";
import type { Ownership } from "../../state/ownership.ts";
import { Records } from "../../state/records.ts";
import type { Workspace } from "./workspace.ts";

/** The rule file that was built last. */
export function lastRuleFile({ state }: Workspace): string | undefined {
  return state.memory.file;
}

/** What this machine builds from `file`. A repository that has moved keeps its memory. */
export function rememberedFor({ state }: Workspace, file: string): Remembered | undefined {
  state.recognize(file);
  return state.memory.machines[file];
}

/** What this machine builds from each rule file, with the one that was built last first. */
export function rememberedRuleFiles({ state: { memory } }: Workspace): [string, Remembered][] {
  return Object.entries(memory.machines).reverse()
    .sort(([a], [b]) => Number(b === memory.file) - Number(a === memory.file));
}

/** Everything that dmk owns, by resolved path. */
export function ownedPaths({ state }: Workspace): ReadonlyMap<string, Ownership> {
  return new Records(state).owned;
}

/** Makes `file` the one that a plain `dmk` builds from any folder. */
export function rememberRuleFile({ state, dryRun }: Workspace, file: string): void {
  if (!dryRun) state.update((memory) => ({ ...memory, file }));
}

/** Keeps what was `given` or typed as this machine's answers for `file`, with the earlier ones. */
export function rememberAnswers(
  { state, dryRun, typedAnswers }: Workspace,
  file: string,
  given: Remembered["answers"],
): void {
  const answers = { ...Object.fromEntries(typedAnswers), ...given };
  if (dryRun || Object.keys(answers).length === 0) return;
  state.update(({ machines, ...rest }) => {
    const machine = withAnswers(machines[file], { ...machines[file]?.answers, ...answers });
    return { ...rest, machines: machine ? { ...machines, [file]: machine } : machines };
  });
}

export function withAnswers(
  machine: Remembered | undefined,
  answers: Readonly<Record<string, string>>,
): Remembered | undefined {
  if (Object.keys(answers).length === 0) return machine;
  return { variants: [], added: [], removed: [], ...machine, answers };
}
