// Builds a graph: remembers the machine, runs the rules, then prunes.

import type { Graph } from "../graph/graph.ts";
import { diagnose } from "../graph/problem.ts";
import type { Rule } from "../graph/rule.ts";
import { updateMemory } from "../state/memory.ts";
import { isSudoOnOthers } from "../system/facts.ts";
import { overlaid, type Overlay } from "./environment.ts";
import { Voice } from "./outlet.ts";
import { prune } from "./prune.ts";
import { Recipe } from "./recipe.ts";
import { type Run, type RunOptions, startRun } from "./run.ts";
import { schedule, type Worker } from "./scheduler.ts";
import { inSession } from "./session.ts";
import type { Workspace } from "./workspace.ts";

const FEWEST_DEFAULT_JOBS = 8;

export function buildGraph(workspace: Workspace, graph: Graph, options: RunOptions): Promise<void> {
  const { file, root, policy } = graph;
  const { outlet, signal, dryRun } = workspace;
  const goals = graph.goals.map(({ name }) => name);
  const jobs = policy.order === "listed"
    ? 1
    : options.jobs ?? Math.max(FEWEST_DEFAULT_JOBS, navigator.hardwareConcurrency);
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
    const keepGoing = options.keepGoing || options.survey !== undefined;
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
  const { policy } = run.graph;
  const shared: Overlay = new Map();
  const carried = new Map<Rule, Overlay>();
  const unsure = new Set<Rule>();

  function environment(needs: readonly Rule[]): Overlay {
    if (policy.environment === "rule") return new Map();
    if (policy.order === "listed") return shared;
    return new Map(needs.flatMap((need) => [...carried.get(need) ?? []]));
  }

  function begin(rule: Rule): Voice {
    outlet.emit({ type: "rule-start", rule: rule.name });
    return new Voice(outlet, rule.name, alone && !run.options.quiet);
  }

  function end(voice: Voice, recipe: Recipe, unavailable?: string): void {
    const outcome = unavailable ? "skipped" : recipe.outcome;
    voice.emit({
      type: "rule-end",
      rule: voice.rule,
      outcome,
      reason: unavailable ?? recipe.reason,
    });
    voice.close({ output: recipe.failed || !run.options.quiet });
  }

  return {
    async admit(rule) {
      const voice = new Voice(outlet, rule.name, alone);
      const recipe = new Recipe(run, rule, voice, (waiting) => waiting);
      if (await recipe.gate(environment([]))) {
        voice.close();
        return "admitted";
      }
      outlet.emit({ type: "rule-start", rule: rule.name });
      end(voice, recipe);
      return recipe.failed ? "failed" : "skipped";
    },

    resolve(rule, need, earlier) {
      const env = overlaid(run.env, environment(earlier));
      try {
        return need((name) => env[name]);
      } catch (error) {
        outlet.emit({ type: "error", rule: rule.name, ...diagnose(error, rule.span) });
        return undefined;
      }
    },

    async perform(rule, needs, idle) {
      const voice = begin(rule);
      const recipe = new Recipe(run, rule, voice, idle);
      const env = environment(needs);
      recipe.unsure = needs.some((need) => unsure.has(need)) || (alone && unsure.size > 0);
      await run.breathe();
      await recipe.perform(env);
      if (recipe.unsure) unsure.add(rule);
      if (policy.environment === "carried") carried.set(rule, env);
      if (recipe.complete && !recipe.failed) run.owners.completed.add(rule.name);
      end(voice, recipe, rule.unavailable);
      return !recipe.failed;
    },
  };
}
