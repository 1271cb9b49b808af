// Which files hold a secret. What is made from one of them holds it too, and gets no diff.

import { orElse } from "../../../base/or_else.ts";
import { within } from "../../../base/paths.ts";
import type { Files } from "../../../model/files.ts";
import type { Graph } from "../../../model/graph.ts";
import { type Rule, someStep, stepsOfKind } from "../../../model/rule.ts";
import { noteKey } from "../../../state/recipe_keys.ts";
import type { System } from "../../../system/system.ts";
import type { Owners } from "./owners.ts";

/** The parts of a run that the answer depends on. */
interface PartialRun {
  readonly graph: Graph;
  readonly system: System;
  readonly owners: Owners;
  show(path: string): string;
}

const MARK = "secret";

export class SecretFiles {
  readonly #run: PartialRun;
  #byTarget: Map<string, Rule> | undefined;

  constructor(run: PartialRun) {
    this.#run = run;
  }

  /** Whether dmk decrypted the file that `path` leads to, or a step or script made it of a secret. */
  has(path: string, seen = new Set<string>()): boolean {
    const { owners, system: { files, records } } = this.#run;
    const real = files.resolve(path);
    if (seen.has(real)) return false;
    seen.add(real);
    const record = owners.record(real);
    // A hard link has no flag of its own.
    if (record?.secret || (record?.source && this.has(record.source, seen))) return true;
    if (records.recipe(this.#key(real)) === MARK) return true;
    // A preview runs no script, and a fresh target may be older than the marks.
    const rule = this.#ruleOf(real);
    return rule !== undefined && this.#usesSecret(rule, seen);
  }

  /**
   * Whether what is made from `source` must be hidden. A private file counts too, except in the
   * repository, where a file's mode is how it gives its copy one.
   */
  taints(source: string): boolean {
    const { graph: { root }, system: { files } } = this.#run;
    if (this.has(source)) return true;
    const entry = files.follow(source);
    return entry?.kind === "file" && (entry.mode & 0o077) === 0 && Deno.build.os !== "windows" &&
      !within(files.resolve(root), files.resolve(source));
  }

  /** Records whether a script's target holds a secret, for the runs that do not reach its rule. */
  noteScript(rule: Rule, target: string): void {
    const { files, records } = this.#run.system;
    const key = this.#key(files.resolve(target));
    if (this.#usesSecret(rule, new Set())) records.setRecipe(key, MARK);
    else if (records.recipe(key)) records.setRecipe(key, "");
  }

  #usesSecret({ steps, inputs = [] }: Rule, seen: Set<string>): boolean {
    const scripts = stepsOfKind(steps, "script");
    return scripts.some(({ secret }) => secret) ||
      (scripts.length > 0 && inputs.some((input) => this.has(input, seen)));
  }

  #ruleOf(real: string): Rule | undefined {
    const { owners, system: { files } } = this.#run;
    this.#byTarget ??= new Map(
      [...owners.reached].filter(({ target, steps }) => target && someStep(steps, "script"))
        .map((rule) => [placeOf(files, rule.target!), rule]),
    );
    return this.#byTarget.get(real);
  }

  #key(real: string): string {
    const { graph, show } = this.#run;
    return noteKey(graph.file, show(real), MARK);
  }
}

/** A target that cannot be reached is its own rule's error, not that of whoever asks. */
function placeOf(files: Files, target: string): string {
  return orElse(target, () => files.resolve(target));
}
