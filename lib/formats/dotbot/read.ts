// Reads lists of tasks into directives. `defaults` and `defer` do their whole work here.

import type { Document } from "../data/document.ts";
import { OPTIONS, orMistake, READERS, testOf } from "./actions.ts";
import type { Action, Directive } from "./tree.ts";
import { BARE_TILDE, Value, type Warn } from "./value.ts";

export const DIRECTIVES = [...READERS.keys(), "defaults", "defer", "run_deferred", "condition"];

/** Dotbot's `--only` and `--except`. */
export interface Selection {
  readonly only?: readonly string[];
  readonly except?: readonly string[];
}

/** The documents are one play. A mistake that leaves no sound way to run it is thrown. */
export function readPlay(
  documents: readonly Document[],
  warn: Warn,
  selection: Selection = {},
): Directive[] {
  const reader = new Reader(undefined, selection);
  const directives = documents.flatMap((document) => reader.read(new Value(document, warn)));
  reader.finish();
  return directives;
}

/** Nested tasks get a reader of their own, so their defaults and deferrals stay inside. */
class Reader {
  #defaults: Value | undefined;
  #deferred: Value[] = [];
  readonly #selection: Selection;

  constructor(defaults: Value | undefined, selection: Selection) {
    this.#defaults = defaults;
    this.#selection = selection;
  }

  read(tasks: Value): Directive[] {
    if (!tasks.isList && !tasks.isEmpty) {
      const first = tasks.parts()[0];
      throw (first ?? tasks).problem(
        `expected a list of tasks, not ${tasks.shape}`,
        `start each task with a dash and a space: \`- ${first?.key ?? "link"}:\``,
      );
    }
    return tasks.parts().flatMap((task) => this.#task(task));
  }

  finish(): void {
    this.#deferred[0]?.warn(
      "these tasks never run",
      "add `- run_deferred:` after them, in the same list of tasks",
    );
  }

  #task(task: Value): Directive[] {
    if (!task.isMapping) {
      throw task.problem(
        `a task must be a directive with its entries, not ${task.shape}`,
        task.isEmpty
          ? "remove the empty `-`"
          : DIRECTIVES.includes(String(task.data))
          ? `add a colon: \`- ${task.data}:\``
          : "if it is an entry of the task above, indent it further",
      );
    }
    const values = task.parts();
    const [first, second] = values;
    if (first?.key === "defaults" && first.isEmpty && second) throw underIndented(first, second);
    const directives: Directive[] = [];
    for (let index = 0; index < values.length; index++) {
      const value = values[index]!;
      const { key: name, span } = value;
      const strays = straysAfter(values, index);
      index += strays.length;
      if (name === "defaults") this.#defaults = checkDefaults(value);
      else if (this.#selects(name)) {
        const read = () => {
          if (strays[0]) throw underIndented(value, strays[0]);
          return this.#actions(value);
        };
        const actions = DIRECTIVES.includes(name) ? [orMistake(value, read)].flat() : undefined;
        directives.push({ name, span, value, defaults: this.#defaults, actions });
      }
    }
    return directives;
  }

  #selects(name: string): boolean {
    const { only, except } = this.#selection;
    return (only?.includes(name) ?? true) && !except?.includes(name);
  }

  #actions(directive: Value): Action[] {
    const { key: name, span } = directive;
    if (name === "condition") return [this.#condition(directive)];
    if (name === "run_deferred") return [{ kind: "tasks", span, directives: this.#runDeferred() }];
    if (name === "defer") {
      directive.checkOptions(name, ["id", "tasks"]);
      this.#deferred.push(directive);
      return [];
    }
    if (directive.isEmpty && isGivenTilde(directive)) {
      throw directive.problem(`\`${name}\` is empty`, `${BARE_TILDE}, in a list: \`['~']\``);
    }
    return READERS.get(name)!(directive, this.#defaults?.get(name));
  }

  #condition(directive: Value): Action {
    directive.checkOptions("condition", ["if", "then"]);
    const [test, tasks] = [directive.get("if"), directive.get("then")];
    if (!test || !tasks) throw directive.problem("`condition` needs both `if` and `then`");
    const directives = this.#nested([tasks]);
    return { kind: "tasks", span: test.span, test: testOf(test), directives };
  }

  #runDeferred(): Directive[] {
    const seen = new Set<unknown>();
    return this.#nested(
      this.#deferred.splice(0).flatMap((deferred) => {
        if (!deferred.isMapping) return deferred;
        const id = deferred.get("id");
        if (id && seen.has(id.data)) return [];
        if (id) seen.add(id.data);
        return deferred.get("tasks") ?? [];
      }),
    );
  }

  /** What is excepted stays so at any depth. `--only` has had its say, on the outer directive. */
  #nested(lists: readonly Value[]): Directive[] {
    const reader = new Reader(this.#defaults, { except: this.#selection.except });
    const directives = lists.flatMap((tasks) => reader.read(tasks));
    reader.finish();
    return directives;
  }
}

/** The entries that an empty directive has lost to its task, by being indented too little. */
function straysAfter(values: readonly Value[], index: number): Value[] {
  const { isEmpty, key } = values[index]!;
  if (!isEmpty || !DIRECTIVES.includes(key) || ["run_deferred", "defaults"].includes(key)) {
    return [];
  }
  const rest = values.slice(index + 1);
  // `create: true` is a link's option, though `create` is a directive too.
  const end = rest.findIndex(({ key, data }) => DIRECTIVES.includes(key) && data !== true);
  return end === -1 ? rest : rest.slice(0, end);
}

function underIndented(directive: Value, stray: Value) {
  return stray.problem(
    `\`${directive.key}\` is empty, and \`${stray.key}\` is read as another directive`,
    `indent the entries further than the word \`${directive.key}\``,
  );
}

function isGivenTilde({ span: { source, offset, length } }: Value): boolean {
  return /^ *: +~/.test(source.text.slice(offset + length, offset + length + 80));
}

/** Everything after them depends on the defaults, so nothing runs unless they can be read. */
function checkDefaults(defaults: Value): Value {
  const misshapen = (value: Value) =>
    value.problem(
      `\`${value.key}\` takes a mapping here, not ${value.shape}`,
      "write it with no dashes: `defaults: { link: { relink: true } }`",
    );
  if (!defaults.isMapping && !defaults.isEmpty) throw misshapen(defaults);
  const known = new Map(Object.entries(OPTIONS));
  for (const share of defaults.parts()) {
    const options = known.get(share.key);
    const isOption = [...known.values()].some((names) => names.includes(share.key));
    if (isOption && !share.isMapping && !share.isEmpty) {
      share.warn(
        `the default \`${share.key}\` belongs to no directive, so it is ignored`,
        "indent it under the directive that it is for",
      );
    } else if (options) {
      if (!share.isMapping && !share.isEmpty) throw misshapen(share);
      share.checkOptions(share.key, options);
    }
  }
  return defaults;
}
