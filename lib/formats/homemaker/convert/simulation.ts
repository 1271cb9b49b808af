// Walks each way of running a configuration on paper. Homemaker's tasks run in order and share one
// environment; a Dmkfile's rules do neither, so what each task would have found must be spelled out.

import type { Config, Dependency, Task } from "../config.ts";
import { piecesOf } from "../expand.ts";
import { dependenciesOf } from "../statements.ts";
import { choose, families, split } from "../variants.ts";

/** One way to run Homemaker: a task that no other needs, in one variant. */
export interface Run {
  readonly root: string;
  readonly variant: string;
  /** The tasks, in the order of their work. */
  readonly order: readonly Task[];
}

/** A dependency in one variant. */
export interface Edge extends Dependency {
  readonly task?: Task;
  /** It leads back to a task that is waiting for it, so Homemaker passes over it. */
  readonly loops: boolean;
}

export class Simulation {
  /** Starts with the empty variant. */
  readonly variants: readonly string[];
  readonly runs: readonly Run[];
  readonly #config: Config;
  readonly #loops = new Map<string, Set<string>>();

  constructor(config: Config) {
    this.#config = config;
    const named = [...families(config.tasks).values(), ...families(config.macros).values()];
    this.variants = ["", ...new Set(named.flat())];

    const names = [...families(config.tasks).keys()];
    const needed = new Set(
      this.variants.flatMap((variant) =>
        [...config.tasks.values()].flatMap((task) =>
          this.edges(task, variant).map(({ name }) => split(name).base)
            .filter((base) => base !== split(task.name).base)
        )
      ),
    );
    const roots = names.filter((name) => name === "default" || !needed.has(name))
      .sort((a, b) => Number(b === "default") - Number(a === "default"));
    for (const variant of this.variants) this.#findLoops([...roots, ...names], variant);
    const runs = roots.flatMap((root) => this.#runsOf(root));
    // Tasks that only need each other have no root among them.
    const reached = new Set(runs.flatMap(({ order }) => order));
    const strays = [...config.tasks.values()].filter((task) => !reached.has(task));
    const others = new Set(strays.map(({ name }) => split(name).base)).difference(new Set(roots));
    this.runs = [...runs, ...[...others].flatMap((name) => this.#runsOf(name))];
  }

  /** A name that holds a variable, other than the variant, has no task. */
  edges(task: Task, variant: string): Edge[] {
    return dependenciesOf(task, this.#config, variant).map(({ name: written, span }) => {
      const name = piecesOf(written).map((piece) =>
        typeof piece === "string"
          ? piece
          : piece.name === "HM_VARIANT"
          ? variant
          : `\${${piece.name}}`
      ).join("");
      const next = choose(this.#config.tasks, name, variant);
      const loops = this.#loops.get(variant)?.has(`${task.name}\0${next?.name}`) ?? false;
      return { name, span, task: next, loops };
    });
  }

  #runsOf(root: string): Run[] {
    return this.variants.flatMap((variant) => {
      const task = choose(this.#config.tasks, root, variant);
      return task ? [{ root, variant, order: this.#walk(task, variant, new Set()) }] : [];
    });
  }

  #findLoops(names: readonly string[], variant: string): void {
    const [seen, loops] = [new Set<Task>(), new Set<string>()];
    for (const name of [...names, ...this.#config.tasks.keys()]) {
      const task = choose(this.#config.tasks, name, variant);
      if (task) this.#walk(task, variant, seen, loops);
    }
    this.#loops.set(variant, loops);
  }

  /** Depth first. The stack is explicit, so that a chain can be as deep as it likes. */
  #walk(start: Task, variant: string, seen: Set<Task>, loops?: Set<string>): Task[] {
    const order: Task[] = [];
    const stack: { task: Task; edges: Edge[] }[] = [];
    const open = new Set<Task>();
    const enter = (task: Task) => {
      if (seen.has(task)) return;
      seen.add(task);
      open.add(task);
      stack.push({ task, edges: this.edges(task, variant).reverse() });
    };
    enter(start);
    for (let top; (top = stack.at(-1));) {
      const edge = top.edges.pop();
      if (!edge) {
        open.delete(stack.pop()!.task);
        order.push(top.task);
      } else if (edge.task && open.has(edge.task)) {
        loops?.add(`${top.task.name}\0${edge.task.name}`);
      } else if (edge.task) enter(edge.task);
    }
    return order;
  }
}
