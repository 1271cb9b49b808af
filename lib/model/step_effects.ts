// What a step might do, as far as that is known before it is reached.

import type { Step } from "./rule.ts";

export function mayRunCommands(step: Step): boolean {
  if (step.kind === "group") return step.steps.some(mayRunCommands);
  return step.kind === "script" || step.kind === "late";
}

export function mayChangeFiles(step: Step): boolean {
  if (step.kind === "group") return step.steps.some(mayChangeFiles);
  return step.kind === "call" || step.kind === "changes" || step.kind === "late";
}
