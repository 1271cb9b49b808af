// The targets of the rule file that a command line means, read without running or writing anything.

import { loadProject } from "../../app/project.ts";
import { scratchWorkspace, UNKNOWN } from "../../engine/context/scratch_workspace.ts";
import { inWorkspace } from "../../engine/context/workspace.ts";
import { type Invocation, parseInvocation } from "../invocation.ts";
import type { Candidate } from "./shells.ts";

/** A mistake in the line or in the file leaves none: Tab is no place for an error. */
export async function targets(
  args: readonly string[],
  env: Readonly<Record<string, string>>,
): Promise<Candidate[]> {
  let invocation: Invocation;
  try {
    invocation = { ...parseInvocation(args), targets: [] };
  } catch {
    return [];
  }
  let found: Candidate[] = [];
  await inWorkspace({ ...invocation, env, dryRun: true }, async (workspace) => {
    const project = await loadProject(scratchWorkspace(workspace, { commands: false }), invocation);
    found = project.targets
      .filter(({ kind, name }) => kind !== "pattern" && !name.includes(UNKNOWN))
      .map(({ name, description }) => ({ word: name, help: description }));
  });
  return found;
}
