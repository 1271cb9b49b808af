// The blocks and keys that a run has added to each file. With them, a file that several rules feed
// comes out as in a build with one job, whichever rule gets there first.

import { type Graph, prerequisitesFirst } from "../../../model/graph.ts";
import type { Syntax } from "../../../model/part.ts";
import type { Value } from "../../../steps/editors/editor.ts";

export interface Addition {
  readonly rule: string;
  readonly syntax: Syntax;
  readonly values: readonly Value[];
}

export class AddedParts {
  readonly #byPath = new Map<string, Addition[]>();
  #places: Map<string, number> | undefined;

  add(path: string, addition: Addition): void {
    if (addition.values.length === 0) return;
    this.#byPath.set(path, [...this.#byPath.get(path) ?? [], addition]);
  }

  /** What one job would have added after `rule` had run, in that order. */
  after(graph: Graph, path: string, { rule, syntax }: Omit<Addition, "values">): Value[] {
    const place = (name: string) => {
      this.#places ??= new Map(prerequisitesFirst(graph.goals).map(({ name }, at) => [name, at]));
      return this.#places.get(name) ?? Infinity;
    };
    return (this.#byPath.get(path) ?? [])
      .filter((it) => it.syntax === syntax && place(it.rule) > place(rule))
      .sort((a, b) => place(a.rule) - place(b.rule))
      .flatMap(({ values }) => values);
  }
}
