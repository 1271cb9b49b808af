// Goes through a recipe's steps. A build and an inspection both come this way, so they agree on
// what each step wants; they differ only in their StepHandler.

import { EnvMap } from "../../base/environment.ts";
import type { Change } from "../../model/change.ts";
import { force, type Step } from "../../model/rule.ts";
import type { RecipeContext } from "../context/recipe_context.ts";
import { StepContextImpl } from "../context/step_context.ts";
import { checkSources } from "./check_sources.ts";
import { planCall, splitCall } from "./plan_call.ts";

/** After a step: go on, skip the rest of this group, or end the rule. */
export type Flow = "next" | "skip" | "stop";

export type Work = () => Promise<Flow | void>;

/** A step that runs a command, or that steers or describes the recipe. */
export type ControlStep = Extract<
  Step,
  {
    kind:
      | "script"
      | "probe"
      | "coprocess"
      | "onchange"
      | "lock"
      | "interactive"
      | "say"
      | "omitted";
  }
>;

export interface StepHandler {
  /** Runs the `work` of one step, and decides what follows if it throws. */
  attempt(context: RecipeContext, work: Work, step: Step): Promise<Flow>;
  /** Runs the `work` of a group, and ends whatever its steps have started. */
  group(work: () => Promise<Flow>): Promise<Flow>;
  /** Hears that `steps` are next, from `index` on, and may start their fetches. */
  prepare?(context: RecipeContext, steps: readonly Step[], index: number): Promise<void> | void;
  /** Takes the changes that a step wants. */
  apply(context: RecipeContext, changes: readonly Change[], step: Step): Promise<Flow | void>;
  /** `siblings` are the steps that `step` is one of. */
  control(
    context: RecipeContext,
    step: ControlStep,
    siblings: readonly Step[],
  ): Promise<Flow | void>;
}

/** Relative paths start from `dir`. A step may change `recipe` for the steps that follow. */
export async function walk(
  steps: readonly Step[],
  dir: string,
  recipe: RecipeContext,
  handler: StepHandler,
): Promise<Flow> {
  async function visit(step: Step, context: RecipeContext): Promise<Flow | void> {
    switch (step.kind) {
      case "call": {
        const parts = step.definition.split && await splitCall(context, step, dir);
        if (!parts) {
          const changes = await planCall(context, step, dir);
          checkSources(
            context.run,
            { rule: { dir }, step, words: await force(step.call) },
            changes,
          );
          return handler.apply(context, changes, step);
        }
        let flow: Flow = "next";
        for (const part of parts) {
          if (await handler.attempt(context, () => visit(part, context), part) === "stop") {
            flow = "stop";
          }
        }
        return flow;
      }
      case "changes":
        return handler.apply(context, step.changes, step);
      case "env":
        return void recipe.env.set(step.name, await force(step.value));
      case "group": {
        const inner = { ...recipe, env: new EnvMap(recipe.env) };
        const flow = await handler.group(() => walk(step.steps, dir, inner, handler));
        return flow === "stop" ? "stop" : "next";
      }
      case "late":
        return walk(await step.expand(new StepContextImpl(context, dir)), dir, recipe, handler);
      default:
        recipe.interactive ||= step.kind === "interactive";
        return handler.control(context, step, steps);
    }
  }

  for (let index = 0; index < steps.length; index++) {
    const step = steps[index]!;
    const context = { ...recipe, span: step.span };
    const preparing = handler.prepare?.(context, steps, index);
    if (preparing) await preparing;
    const flow = await handler.attempt(context, () => visit(step, context), step);
    if (flow !== "next") return flow;
  }
  return "next";
}
