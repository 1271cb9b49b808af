// Finds, without running anything, the commands that `SHELL = dax` would refuse.

import { type Graph, reachable } from "../../model/graph.ts";
import { messageOf, Problem } from "../../model/problem.ts";
import { type Captured, type Command, force, stepsOfKind } from "../../model/rule.ts";
import { DAX_REFUSES, refuseWhatDaxLacks } from "../../system/process/dax_limits.ts";
import type { Workspace } from "../context/workspace.ts";

/** For a workspace that runs nothing: a `!=` command that dax would refuse fails, as in a build. */
export function failingLikeDax(capture: Workspace["capture"]): Workspace["capture"] {
  return (command, options) => {
    try {
      refuse(command);
      return capture(command, options);
    } catch (error) {
      return Promise.resolve<Captured>({
        code: 127,
        stdout: new Uint8Array(),
        stderr: messageOf(error),
      });
    }
  };
}

export async function daxRefusals(graph: Graph): Promise<Problem[]> {
  const refusals: Problem[] = [];
  for (const { steps } of reachable(graph.goals)) {
    for (const step of stepsOfKind(steps, "script", "probe")) {
      try {
        refuse(await force(step.command));
      } catch (error) {
        // Any other mistake may come of a `!=` whose output is not known here.
        if (!(error instanceof Problem) || !error.message.includes(DAX_REFUSES)) continue;
        refusals.push(new Problem(error.message, { span: step.span, ...error.details }));
      }
    }
  }
  return refusals;
}

function refuse(command: Command): void {
  if ("shell" in command && command.shell[0] === "dax") refuseWhatDaxLacks(command.script);
}
