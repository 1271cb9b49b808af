// The paths that a rule's steps name in their words, known without planning or running anything.

import { hasWildcard } from "../../base/glob_text.ts";
import { absolute } from "../../base/paths.ts";
import type { CallStep, Rule, Step } from "../../model/rule.ts";
import type { StepCall } from "../../model/step_definition.ts";
import { BUILT_IN_STEPS } from "../../steps/mod.ts";

/** A call to a step, with its place in a rule. */
export interface Call {
  readonly rule: Rule;
  readonly step: Extract<Step, CallStep>;
  /** Absent while a word waits for a `!=` command, which must not run before its time. */
  readonly words?: StepCall;
}

/** As much of a call as its paths depend on. */
export type CallWords = Omit<Call, "rule"> & { readonly rule: Pick<Rule, "dir"> };

/** The calls among `steps`, in order, with those in groups. */
export function callsOf(
  rule: Rule,
  steps: readonly Step[] = rule.steps,
  into: Call[] = [],
): Call[] {
  for (const step of steps) {
    if (step.kind === "group") callsOf(rule, step.steps, into);
    else if (step.kind === "call") {
      into.push({ rule, step, words: typeof step.call === "function" ? undefined : step.call });
    }
  }
  return into;
}

/** A built-in step makes nothing outside its destinations. A plugin's may make any path. */
export function isBuiltIn({ step }: Pick<Call, "step">): boolean {
  return BUILT_IN_STEPS.get(step.name) === step.definition;
}

export function destinationsOf(call: Call): string[] {
  const { usage } = call.step.definition;
  if (!call.words || !(usage.startsWith("DEST") || usage.startsWith("DIR"))) return [];
  const { args } = call.words;
  return (usage === "DIR..." ? args : args.slice(0, 1)).map((text) => pathIn(call, text));
}

/** A glob stands for the folder that it starts from. */
export function sourcesNamedBy(call: CallWords): string[] {
  if (!call.words || !/^(DEST|DIR) SOURCE/.test(call.step.definition.usage)) return [];
  return operandsOf(call).slice(1);
}

/** Where a call makes or removes things. A glob stands for the folder that it starts from. */
export function placesTouchedBy(call: CallWords): string[] {
  return operandsOf(call).slice(0, /^\w+\.\.\.$/.test(call.step.definition.usage) ? undefined : 1);
}

function operandsOf(call: CallWords): string[] {
  const { args = [], globs } = call.words ?? {};
  return args.map((text, at) => {
    const segments = text.split("/");
    const first = globs?.[at] === undefined ? -1 : segments.findIndex(hasWildcard);
    return pathIn(call, first === -1 ? text : [...segments.slice(0, first), "."].join("/"));
  });
}

/** With a glob, a step's destination is the folder that its matches go in. */
export function hasGlob({ words }: CallWords): boolean {
  return words?.globs?.[1] !== undefined;
}

export function pathIn({ rule, step }: CallWords, text: string): string {
  return absolute(step.dir ?? rule.dir, text);
}
