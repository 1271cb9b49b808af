// What a step sees of its recipe. Plugins get the part of it that `StepContext` names.

import { absolute } from "../../base/paths.ts";
import type { LateContext } from "../../model/rule.ts";
import { EMPTY_SCOPE, type Scope } from "../../model/step_definition.ts";
import { noteKey } from "../../state/recipe_keys.ts";
import { matches } from "../../system/fs/snapshots.ts";
import { environmentAt, type RecipeContext } from "./recipe_context.ts";

/** A class, since one is made for every step and its methods then cost nothing. */
export class StepContextImpl implements LateContext {
  readonly dir: string;
  readonly #recipe: RecipeContext;

  constructor(recipe: RecipeContext, dir: string) {
    this.#recipe = recipe;
    this.dir = dir;
  }

  get home(): string {
    return this.#recipe.run.workspace.home;
  }

  get root(): string {
    return this.#recipe.run.graph.root;
  }

  get state(): string {
    return this.#recipe.run.workspace.state.path;
  }

  get files(): LateContext["files"] {
    return this.#recipe.run.system.files;
  }

  get scope(): Scope {
    return this.#recipe.run.graph.scope ?? EMPTY_SCOPE;
  }

  get failed(): boolean {
    this.#recipe.run.system.commit();
    return this.#recipe.status.failed;
  }

  // Getters hand out bound functions, so that a plugin may destructure its context.

  get path(): LateContext["path"] {
    return (text) => absolute(this.dir, text);
  }

  get env(): LateContext["env"] {
    const { run: { env: base }, env } = this.#recipe;
    return (name) =>
      env.has(name) ? env.get(name) : Object.hasOwn(base, name) ? base[name] : undefined;
  }

  get environment(): LateContext["environment"] {
    return () => environmentAt(this.#recipe);
  }

  get holdsSecret(): LateContext["holdsSecret"] {
    return (text) => this.#recipe.run.workspace.secrets.occurIn(text);
  }

  get isSecretFile(): LateContext["isSecretFile"] {
    return (path) => this.#recipe.run.secretFiles.has(path);
  }

  async withoutLeftovers(paths: readonly string[]): Promise<readonly string[]> {
    const { owners, lookahead, system: { files } } = this.#recipe.run;
    const kept: string[] = [];
    for (const named of paths) {
      const { path } = files.place(named);
      const record = owners.record(path);
      const isLeftover = record && await lookahead.isLeftover(path) &&
        await owners.status(path) === "own";
      if (!isLeftover) kept.push(named);
    }
    return kept;
  }

  get warn(): LateContext["warn"] {
    const { status, span } = this.#recipe;
    return (message) => status.warn(message, span);
  }

  get memo(): LateContext["memo"] {
    const { system: { files }, owners, env, options } = this.#recipe.run;
    return async (named) => {
      if (options.rebuild) return undefined;
      try {
        const { path } = files.place(named);
        const record = owners.record(path);
        if (record?.memo === undefined || owners.belongsToAnother(record)) return undefined;
        return await matches(files, path, record.made, env) ? record.memo : undefined;
      } catch {
        return undefined; // Applying the change will say what is wrong, or use sudo.
      }
    };
  }

  partMemo(path: string, source: string): string | undefined {
    const { run: { system: { files }, owners, options }, output: { rule } } = this.#recipe;
    try {
      const parts = options.rebuild ? undefined : owners.record(files.resolve(path))?.parts;
      return parts?.findLast((it) => it.memo && it.rule === rule && it.source === source)?.memo;
    } catch {
      return undefined; // Applying the change will say what is wrong, or use sudo.
    }
  }

  get succeeds(): LateContext["succeeds"] {
    const { run: { system, workspace }, output: holder } = this.#recipe;
    return (command) => {
      system.commit();
      const options = {
        env: environmentAt(this.#recipe),
        interactive: true,
        noInput: true,
        holder,
      };
      return workspace.succeeds({ dir: this.dir, ...command }, options);
    };
  }

  /** They are kept with the recipes' fingerprints, since only a path that exists has a record. */
  get absences(): LateContext["absences"] {
    const { run: { graph, options, show, system: { records } }, output: { rule } } = this.#recipe;
    const key = (path: string) => noteKey(graph.file, rule, `absent ${show(path)}`);
    return {
      memo: (path) => options.rebuild ? undefined : records.recipe(key(path)),
      note: (path, memo) => records.setRecipe(key(path), memo),
    };
  }

  get capture(): LateContext["capture"] {
    const { run: { system, workspace }, output: holder } = this.#recipe;
    return (command, { interactive = false } = {}) => {
      system.commit();
      const env = environmentAt(this.#recipe);
      return workspace.capture({ dir: this.dir, ...command }, { env, interactive, holder });
    };
  }
}
