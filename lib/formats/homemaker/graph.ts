// Makes a rule of each task that the goals lead to.

import { environment } from "../../base/environment.ts";
import { dirname } from "../../base/paths.ts";
import type { Graph } from "../../model/graph.ts";
import type { LoadRequest } from "../../model/project.ts";
import type { LateNeed, Rule } from "../../model/rule.ts";
import type { Config, Dependency, Task } from "./config.ts";
import { EarlyEvaluation } from "./early_evaluation.ts";
import { type Environment, expand } from "./expand.ts";
import { type Options, umask } from "./options.ts";
import { dependenciesOf } from "./statements.ts";
import { gateOf, keepingMode, type Setup, stepsOf } from "./steps.ts";
import { choose, notFound } from "./variants.ts";

export function graphOf(config: Config, request: LoadRequest, options: Options): Graph {
  const { file, machine, jobs = 1 } = request;
  const { src, dest, variant } = options;
  const names = request.targets.length > 0 ? request.targets : ["default"];
  const exports = {
    ...request.variables,
    HM_CONFIG: options.config,
    HM_TASK: names[0]!,
    HM_SRC: src,
    HM_DEST: dest,
    HM_VARIANT: variant,
  };
  const rules = new Rules({
    config,
    options,
    early: new EarlyEvaluation(config, environment(machine.env, exports)),
    gotemplate: keepingMode(request.steps.get("gotemplate")!),
    parallel: jobs > 1,
    umask: umask(),
  });
  return {
    file,
    root: src,
    goals: rules.reach(names.map((name) => rules.task(name)), true),
    exports,
    // A plain `dmk` from another folder could not know these two.
    transient: machine.files.resolve(src) !== dirname(file) || dest !== machine.home,
    policy: {
      order: jobs > 1 ? "parallel" : "listed",
      onFailure: "ask",
      environment: "carried",
      claims: "last",
      asks: true,
      loops: true,
    },
  };
}

type Draft = { -readonly [Key in keyof Rule]: Rule[Key] };

class Rules {
  readonly #setup: Setup;
  readonly #rules = new Map<Task, Draft>();
  readonly #filled = new Set<Task>();

  constructor(setup: Setup) {
    this.#setup = setup;
  }

  task(name: string, span?: Dependency["span"]): Task {
    const { config: { tasks }, options: { variant } } = this.#setup;
    const task = choose(tasks, name, variant);
    if (task) return task;
    throw notFound("task", tasks, name, span);
  }

  /**
   * The rules of `tasks`, complete with all that they need. The tasks that are sure to run go
   * first, so that their mistakes are thrown however else they are reached.
   */
  reach(tasks: readonly Task[], certain: boolean): Rule[] {
    const [sure, unsure] = [new Set<Task>(), new Set<Task>()];
    const queue = (task: Task, certain: boolean) => {
      (certain && task.accepts.length + task.rejects.length === 0 ? sure : unsure).add(task);
      return this.#draft(task);
    };
    const goals = tasks.map((task) => queue(task, certain));
    for (const task of sure) this.#fill(task, true, queue);
    for (const task of unsure) this.#fill(task, false, queue);
    return goals;
  }

  #draft(task: Task): Draft {
    const { name, span } = task;
    const rule = this.#rules.get(task) ??
      { name, span, dir: this.#setup.options.dest, needs: [], steps: [] };
    this.#rules.set(task, rule);
    return rule;
  }

  #fill(task: Task, certain: boolean, queue: (task: Task, certain: boolean) => Rule): void {
    if (this.#filled.has(task)) return;
    this.#filled.add(task);
    const setup = this.#setup;
    const { config, early, options: { variant, without } } = setup;
    early.certain = certain;
    const rule = this.#draft(task);
    const dependencies = without?.cmds ? task.deps : dependenciesOf(task, config, variant);
    rule.needs = dependencies.map(({ name, span }): Rule | LateNeed => {
      const find = (env: Environment) => this.task(expand(name, env), span);
      const known = early.now(find);
      return known ? queue(known, certain) : (env) => this.reach([find(env)], false)[0]!;
    });
    rule.gate = gateOf(task, setup);
    rule.steps = stepsOf(task, setup);
  }
}
