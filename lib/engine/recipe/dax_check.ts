// Finds, without running anything, the scripts and probes that `SHELL = dax` would refuse.

import { type Graph, reachable } from "../../model/graph.ts";
import { Problem } from "../../model/problem.ts";
import { force, type Step } from "../../model/rule.ts";
import { refuseWhatDaxLacks } from "../../system/process/dax_limits.ts";

export async function daxRefusals(graph: Graph): Promise<Problem[]> {
  const refusals: Problem[] = [];
  async function visit(step: Step): Promise<void> {
    if (step.kind === "group") { for (const inner of step.steps) await visit(inner); }
    if (step.kind !== "script" && step.kind !== "probe") return;
    // A command that cannot be put together may only lack the output of a `!=`.
    const command = await Promise.try(() => force(step.command)).catch(() => undefined);
    if (!command || !("shell" in command) || command.shell[0] !== "dax") return;
    try {
      refuseWhatDaxLacks(command.script);
    } catch (error) {
      if (!(error instanceof Problem)) throw error;
      refusals.push(new Problem(error.message, { ...error.details, span: step.span }));
    }
  }
  for (const rule of reachable(graph.goals)) for (const step of rule.steps) await visit(step);
  return refusals;
}
