// Runs single steps outside a build. No script or probe runs.

import { EnvMap } from "../../base/environment.ts";
import type { Placement } from "../../model/change.ts";
import type { Graph } from "../../model/graph.ts";
import { Problem } from "../../model/problem.ts";
import { force, type Rule, type Step } from "../../model/rule.ts";
import type { StepContext } from "../../model/step_definition.ts";
import { applyChange } from "../apply/apply.ts";
import type { BatchItem } from "../apply/batch.ts";
import { RuleOutput } from "../context/output_queue.ts";
import { type RecipeContext, RecipeStatus } from "../context/recipe_context.ts";
import { Run } from "../context/run.ts";
import { scratchWorkspace } from "../context/scratch_workspace.ts";
import { StepContextImpl } from "../context/step_context.ts";
import type { Workspace } from "../context/workspace.ts";
import { fileNamedBy } from "./inspect.ts";
import { type StepHandler, walk } from "./walk.ts";

/** Applies what `rule` wants at the resolved `path`, with `placement` laid over each change. */
export function reapplyItem(rule: Rule, path: string, placement: Placement = {}): BatchItem {
  return {
    rule: rule.name,
    async perform(recipe) {
      const { files } = recipe.run.system;
      const isHere = (other: { path: string }) => files.place(other.path).path === path;
      const fileOf = async (step: Step) => {
        if (step.kind !== "call") return undefined;
        const call = { ...await force(step.call), ...step, dir: step.dir ?? rule.dir };
        return fileNamedBy(call)[0];
      };
      let isApplied = false;
      const handler: StepHandler = {
        async attempt(context, work, step) {
          const named = await fileOf(step).catch(() => undefined);
          // A step that makes one other file is not planned, as it might ask for a secret.
          if (named && !isHere(named) && !files.isFolder(named.path)) return "next";
          await work().catch((error) => {
            // Another step's mistake is for a build to report.
            if (named || step.kind === "env") context.status.fail(error, step.span);
          });
          return context.status.failed ? "stop" : "next";
        },
        group: (work) => work(),
        async apply(context, changes, step) {
          for (const change of changes.filter(isHere)) {
            if (change.kind === "remove") continue;
            isApplied = true;
            await applyChange(context, { ...change, ...placement })
              .catch((error) => context.status.fail(error, step.span));
          }
        },
        control: () => Promise.resolve(),
      };
      await walk(rule.steps, rule.dir, { ...recipe, env: new EnvMap() }, handler);
      if (isApplied || recipe.status.failed) return;
      throw new Problem(`\`${rule.name}\` makes no ${recipe.run.show(path)} on this machine`, {
        hint: "`dmk -n` shows what the rule does",
      });
    },
  };
}

/** For asking a step something before any run has started. */
export function stepContextFor(workspace: Workspace, graph: Graph, dir: string): StepContext {
  return new StepContextImpl(recipeContextFor(workspace, graph), dir);
}

/** For asking the engine something before any run has started. */
export function recipeContextFor(workspace: Workspace, graph: Graph): RecipeContext {
  const run = new Run(scratchWorkspace(workspace), graph, { rebuild: true });
  const status = new RecipeStatus(run, new RuleOutput(workspace.output, graph.file));
  return status.context(new EnvMap());
}
