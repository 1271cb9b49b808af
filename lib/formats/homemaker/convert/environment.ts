// Works out where each `envs` statement has to stand in a Dmkfile, whose `.env` ends with its recipe.

import type { Config, Statement, Task } from "../config.ts";
import { piecesOf } from "../expand.ts";
import type { Run } from "./simulation.ts";

/** These mean something to dmk as variables of the file. */
const RESERVED = /^(OS|DISTRO|ARCH|HOSTNAME|HOST|USER|HOME|ROOT|SHELL|ARGS|HM_.*)$/;

export function nameOf({ words }: Statement): string {
  return words[0] ?? "";
}

export function namesIn(words: readonly string[]): string[] {
  return words.flatMap(piecesOf).flatMap((piece) => typeof piece === "string" ? [] : piece.name);
}

export function commandsOf(task: Task): Statement[] {
  return [...task.accepts, ...task.rejects, ...task.cmdspre, ...task.cmds, ...task.cmdspost];
}

export class Environments {
  /** The statements that can be an `export` at the top of the file, each in some variants. */
  readonly exported = new Map<Statement, readonly string[]>();
  /** The statements that set each name. */
  readonly assigned: ReadonlyMap<string, readonly Statement[]>;
  readonly #runs: readonly Run[];
  readonly #reads = new Map<Task, ReadonlySet<string>>();
  readonly #before = new Map<Run, Map<Task, readonly Statement[]>>();

  /** `textOf` gives a template's text, in which any mention of a name counts as reading it. */
  constructor(
    { tasks, macros }: Config,
    runs: readonly Run[],
    textOf: (template: Statement) => string,
  ) {
    this.#runs = runs;
    this.assigned = Map.groupBy([...tasks.values()].flatMap(({ envs }) => envs), nameOf);
    const inMacros = [...macros.values()].flatMap(({ prefix, suffix }) => [...prefix, ...suffix]);
    for (const task of tasks.values()) {
      const words = [...commandsOf(task), ...task.links, ...task.templates].flatMap(({ words }) =>
        words
      );
      const mentioned = task.templates.flatMap((template) => textOf(template).match(/\w+/g) ?? []);
      const throughMacros = words.some((word) => word.startsWith("@")) ? inMacros : [];
      this.#reads.set(task, new Set([...namesIn([...words, ...throughMacros]), ...mentioned]));
    }
    for (const run of runs) {
      const before = new Map<Task, readonly Statement[]>();
      let set: readonly Statement[] = [];
      for (const task of run.order) {
        before.set(task, set);
        if (task.envs.length > 0) set = [...set, ...task.envs];
      }
      this.#before.set(run, before);
    }
    const reached = runs.flatMap(({ order }) => order.flatMap(({ envs }) => envs));
    for (const name of new Set(reached.map(nameOf))) this.#export(name);
  }

  /** Whether only a recipe can set `name`. */
  isLocal(name: string): boolean {
    return this.assigned.get(name)?.some((each) => !this.exported.has(each)) ?? false;
  }

  /** The statements that some command would see in the Dmkfile, and did not under Homemaker. */
  widened(): Statement[] {
    const found = new Set<Statement>();
    for (const [run, before] of this.#before) {
      const exports = [...this.exported].filter(([, variants]) => variants.includes(run.variant));
      for (const task of run.order.filter((task) => commandsOf(task).length > 0)) {
        const had = new Set([...before.get(task)!, ...task.envs]);
        const has = [...exports.map(([statement]) => statement), ...this.#inherited(task, run)];
        for (const statement of has) if (!had.has(statement)) found.add(statement);
      }
    }
    return [...found];
  }

  /** What `task` has to set for itself in `run`: first what it inherits, then its own. */
  settings(task: Task, run: Run): { inherited: Statement[]; own: Statement[] } {
    const reads = this.#reads.get(task)!;
    const runsCommands = commandsOf(task).length > 0;
    const live = new Set(runsCommands ? this.assigned.keys() : reads);
    const isLive = (statement: Statement, overwrites: boolean) => {
      if (this.exported.has(statement) || !live.has(nameOf(statement))) return false;
      if (overwrites) live.delete(nameOf(statement));
      for (const name of namesIn(statement.words)) live.add(name);
      return true;
    };
    // Probes come before the task's own statements, and still see what those replace.
    const hasProbes = task.accepts.length + task.rejects.length > 0;
    const own = task.envs.toReversed().filter((statement) => isLive(statement, !hasProbes))
      .reverse();
    const inherited = this.#inherited(task, run).toReversed().filter((statement) =>
      isLive(statement, true)
    );
    return { inherited: inherited.reverse(), own };
  }

  /**
   * A side task that merely lacks what `default` sets gets that too. To keep it out, the side task
   * would have to be a host, and building it would change which machine this is.
   */
  #inherited(task: Task, run: Run): readonly Statement[] {
    const here = this.#before.get(run)!.get(task)!;
    const main = this.#runs.find(({ root, variant }) =>
      root === "default" && variant === run.variant
    );
    const there = main && this.#before.get(main)!.get(task);
    if (!there || here.some((statement) => !there.includes(statement))) return here;
    const reads = new Set([
      ...this.#reads.get(task)!,
      ...namesIn([...here, ...task.envs].flatMap(({ words }) => words)),
    ]);
    const lacked = there.filter((statement) => !here.includes(statement));
    const adoptable = lacked.length > 0 &&
      lacked.every((statement) => !reads.has(nameOf(statement)));
    return adoptable ? there : here;
  }

  /** Exports a name that has one value in each variant, set before anything asks for it by name. */
  #export(name: string): void {
    const statements = this.assigned.get(name)!;
    const isPlain = ({ words }: Statement) =>
      words.length > 1 && !words[1]!.startsWith("!") &&
      namesIn(words).every((read) => read === name || !this.isLocal(read));
    if (!/^[A-Z_][A-Z0-9_]*$/.test(name) || RESERVED.test(name) || !statements.every(isPlain)) {
      return;
    }

    const variants = new Map(statements.map((statement) => [statement, [] as string[]]));
    for (const [variant, runs] of Map.groupBy(this.#runs, ({ variant }) => variant)) {
      const [only, other] = statements.filter((statement) =>
        runs.some(({ order }) => order.some(({ envs }) => envs.includes(statement)))
      );
      if (only === undefined) continue;
      const hasDefault = runs[0]!.root === "default";
      const mayLack = ({ root }: Run) => hasDefault && root !== "default";
      if (
        other ||
        !runs.every((run) =>
          this.#firstUse(name, run) === only || (mayLack(run) && !this.#firstUse(name, run))
        )
      ) return;
      variants.get(only)!.push(variant);
    }
    for (const entry of variants) this.exported.set(...entry);
  }

  /** The first statement that sets or reads `name`, or task that reads it. */
  #firstUse(name: string, { order }: Run): Statement | Task | undefined {
    for (const task of order) {
      const probed = [...task.accepts, ...task.rejects].find(({ words }) =>
        namesIn(words).includes(name)
      );
      const use = probed ??
        task.envs.find((each) => nameOf(each) === name || namesIn(each.words).includes(name));
      if (use || this.#reads.get(task)!.has(name)) return use ?? task;
    }
    return undefined;
  }
}
