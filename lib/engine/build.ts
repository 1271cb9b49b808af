// Builds a graph: remembers the machine, runs the rules, then prunes.

import { environment } from "../base/environment.ts";
import type { Graph, Remembered } from "../model/graph.ts";
import { diagnose, Problem } from "../model/problem.ts";
import type { Rule } from "../model/rule.ts";
import { isSudoOnOthers } from "../system/facts.ts";
import { applyBatch, changeItem } from "./apply/batch.ts";
import { Environments } from "./context/environment.ts";
import { RuleOutput } from "./context/output_queue.ts";
import { inRun, type Run, type RunOptions } from "./context/run.ts";
import { withAnswers } from "./context/saved_state.ts";
import type { Workspace } from "./context/workspace.ts";
import { orderNested } from "./nesting.ts";
import { RecipeExecution } from "./recipe/execute.ts";
import { Leftovers } from "./recipe/leftovers.ts";
import { prune } from "./remove/prune.ts";
import { schedule, type Worker } from "./scheduler.ts";

const FEWEST_DEFAULT_JOBS = 8;

export async function buildGraph(
  workspace: Workspace,
  graph: Graph,
  options: RunOptions,
): Promise<void> {
  const { root, policy } = graph;
  const { output, signal, dryRun } = workspace;
  const jobs = policy.order === "listed"
    ? 1
    : options.jobs ?? Math.max(FEWEST_DEFAULT_JOBS, navigator.hardwareConcurrency);
  if (!Number.isInteger(jobs) || jobs < 1) {
    throw new Problem(`\`jobs\` takes a whole number from 1 up, not \`${jobs}\``);
  }
  if (isSudoOnOthers(workspace.env, root)) {
    output.emit({
      type: "warning",
      message: `dmk is running under sudo, so what it makes in ${workspace.home} will be root's`,
      hint: "run it as yourself, and put `--sudo` on the steps that need it",
    });
  }

  // Before the lock, which must not be held while a person thinks.
  const answers = dryRun ? undefined : await graph.ask?.();
  await inRun(workspace, orderNested(workspace, graph), options, async (run) => {
    run.submodules.checkIncludes();
    run.emitStart(graph.goals.map(({ name }) => name), run.owners.reached.size);
    if (!dryRun) remember(run, answers);
    const keepGoing = policy.keepGoing || options.keepGoing || options.compare !== undefined;
    const settings = { jobs, keepGoing, loops: policy.loops, signal };
    workspace.files.askOnceUntilChanged();
    const leftovers = new Leftovers(run);
    run.postponed = [];
    const built = await schedule(run.graph.goals, worker(run, leftovers, jobs === 1), settings) &&
      run.submodules.checkLinks();
    if (!built) await leftovers.putBack();
    return built && await applyPostponed(run) && await prune(run, leftovers.removed);
  });
}

async function applyPostponed(run: Run): Promise<boolean> {
  const changes = run.postponed ?? [];
  run.postponed = undefined;
  if (changes.length === 0) return true;
  return await applyBatch(run, changes.map(([rule, change]) => changeItem(rule, change)));
}

function remember({ workspace, graph, nested }: Run, given: Remembered["answers"]): void {
  workspace.state.update(({ file, machines, ...rest }) => {
    const before = machines[graph.file];
    const machine = withAnswers(graph.remember ?? before, { ...before?.answers, ...given });
    return {
      ...rest,
      file: nested || graph.transient ? file : graph.file,
      machines: machine ? { ...machines, [graph.file]: machine } : machines,
    };
  });
}

/** With `alone`, one rule runs at a time. */
function worker(run: Run, leftovers: Leftovers, alone: boolean): Worker {
  const { output: queue } = run.workspace;
  const environments = new Environments(run.graph.policy);
  const unsure = new Set<Rule>();

  return {
    async admit(rule, slot) {
      const output = new RuleOutput(queue, rule.name, alone);
      const recipe = new RecipeExecution(run, rule, output, slot, leftovers);
      if (await recipe.gate(environments.after([]))) {
        await output.close();
        return "admitted";
      }
      queue.emit({ type: "rule-start", rule: rule.name });
      await recipe.end();
      return recipe.failed ? "failed" : "skipped";
    },

    resolve(rule, need, earlier) {
      const env = environment(run.env, environments.after(earlier));
      try {
        return need((name) => env[name]);
      } catch (error) {
        queue.emit({ type: "error", rule: rule.name, ...diagnose(error, rule.span) });
        return undefined;
      }
    },

    async perform(rule, needs, slot) {
      queue.emit({ type: "rule-start", rule: rule.name });
      const output = new RuleOutput(queue, rule.name, alone && !run.options.quiet);
      const recipe = new RecipeExecution(run, rule, output, slot, leftovers);
      const env = environments.after(needs);
      recipe.unsure = unsure.size > 0 && (alone || needs.some((need) => unsure.has(need)));
      await run.yieldIfDue();
      await recipe.perform(env);
      if (recipe.unsure) unsure.add(rule);
      environments.leave(rule, needs, env);
      if (recipe.complete && !recipe.failed) run.owners.completed.add(rule.name);
      await recipe.end(rule.unavailable);
      return !recipe.failed;
    },
  };
}
