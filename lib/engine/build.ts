// Builds a graph: remembers the machine, runs the rules, then prunes.

import { after, type Eventually } from "../base/eventually.ts";
import type { Graph } from "../model/graph.ts";
import { diagnose, Problem } from "../model/problem.ts";
import type { Rule } from "../model/rule.ts";
import { updateMemory } from "../state/memory.ts";
import { isSudoOnOthers } from "../system/facts.ts";
import { Environments, overlaid } from "./context/environment.ts";
import { Voice } from "./context/output_queue.ts";
import { prune } from "./remove/prune.ts";
import { Recipe } from "./recipe/execute.ts";
import { type Run, type RunOptions, startRun } from "./context/run.ts";
import { schedule, type Worker } from "./scheduler.ts";
import { inSession } from "./context/session.ts";
import type { Workspace } from "./context/workspace.ts";

const FEWEST_DEFAULT_JOBS = 8;

export function buildGraph(workspace: Workspace, graph: Graph, options: RunOptions): Promise<void> {
  const { file, root, policy } = graph;
  const { outlet, signal, dryRun } = workspace;
  const goals = graph.goals.map(({ name }) => name);
  const jobs = policy.order === "listed"
    ? 1
    : options.jobs ?? Math.max(FEWEST_DEFAULT_JOBS, navigator.hardwareConcurrency);
  if (!Number.isInteger(jobs) || jobs < 1) {
    throw new Problem(`\`jobs\` takes a whole number from 1 up, not \`${jobs}\``);
  }
  if (isSudoOnOthers(workspace.env, root)) {
    outlet.emit({
      type: "warning",
      message: `dmk is running under sudo, so what it makes in ${workspace.home} will be root's`,
      hint: "run it as yourself, and put `--sudo` on the steps that need it",
    });
  }

  return inSession(workspace, { file, goals }, async (session) => {
    const run = startRun(session, graph, options);
    outlet.emit({ type: "start", file, root, goals, rules: run.owners.reached.size, dryRun });
    if (!dryRun) remember(run);
    const keepGoing = policy.keepGoing || options.keepGoing || options.survey !== undefined;
    const settings = { jobs, keepGoing, loops: policy.loops, signal };
    return await schedule(graph.goals, worker(run, jobs === 1), settings) && await prune(run);
  });
}

function remember({ workspace, graph, nested }: Run): void {
  updateMemory(workspace.state, ({ file, machines }) => ({
    file: nested || graph.transient ? file : graph.file,
    machines: graph.remember ? { ...machines, [graph.file]: graph.remember } : machines,
  }));
}

function worker(run: Run, alone: boolean): Worker {
  const { outlet } = run.workspace;
  const environments = new Environments(run.graph.policy);
  const unsure = new Set<Rule>();

  function begin(rule: Rule): Voice {
    outlet.emit({ type: "rule-start", rule: rule.name });
    return new Voice(outlet, rule.name, alone && !run.options.quiet);
  }

  function end(voice: Voice, recipe: Recipe, unavailable?: string): Eventually<void> {
    const outcome = unavailable ? "skipped" : recipe.outcome;
    voice.emit({
      type: "rule-end",
      rule: voice.rule,
      outcome,
      reason: unavailable ?? recipe.reason,
    });
    return voice.close({ output: recipe.failed || !run.options.quiet });
  }

  return {
    async admit(rule, slot) {
      const voice = new Voice(outlet, rule.name, alone);
      const recipe = new Recipe(run, rule, voice, slot);
      if (await recipe.gate(environments.after([]))) {
        await voice.close();
        return "admitted";
      }
      outlet.emit({ type: "rule-start", rule: rule.name });
      await end(voice, recipe);
      return recipe.failed ? "failed" : "skipped";
    },

    resolve(rule, need, earlier) {
      const env = overlaid(run.env, environments.after(earlier));
      try {
        return need((name) => env[name]);
      } catch (error) {
        outlet.emit({ type: "error", rule: rule.name, ...diagnose(error, rule.span) });
        return undefined;
      }
    },

    perform(rule, needs, slot) {
      const voice = begin(rule);
      const recipe = new Recipe(run, rule, voice, slot);
      const env = environments.after(needs);
      recipe.unsure = unsure.size > 0 && (alone || needs.some((need) => unsure.has(need)));
      const performed = after(run.breathe(), () => recipe.perform(env));
      return after(performed, () => {
        if (recipe.unsure) unsure.add(rule);
        environments.leave(rule, needs, env);
        if (recipe.complete && !recipe.failed) run.owners.completed.add(rule.name);
        return after(end(voice, recipe, rule.unavailable), () => !recipe.failed);
      });
    },
  };
}
