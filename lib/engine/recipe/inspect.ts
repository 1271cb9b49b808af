// What a graph's steps say about paths, found without building. No script or probe runs, and
// nothing is compared with the home.

import { EnvMap } from "../../base/environment.ts";
import { absolute } from "../../base/paths.ts";
import type { Change } from "../../model/change.ts";
import type { Files } from "../../model/files.ts";
import { type Graph, prerequisitesFirst } from "../../model/graph.ts";
import { Problem } from "../../model/problem.ts";
import { type CallStep, force, type Rule, type Step } from "../../model/rule.ts";
import type { Span } from "../../model/span.ts";
import type { StepCall, StepDefinition } from "../../model/step_definition.ts";
import type { Overlay } from "../context/environment.ts";
import { RuleOutput } from "../context/output_queue.ts";
import { type RecipeContext, RecipeStatus } from "../context/recipe_context.ts";
import { Run } from "../context/run.ts";
import type { Workspace } from "../context/workspace.ts";
import { type ControlStep, type Flow, type StepHandler, walk, type Work } from "./walk.ts";

/** One step, and what it wants. */
export interface Declaration {
  readonly rule: Rule;
  readonly span?: Span;
  readonly changes: readonly Change[];
  /** Why it failed. `changes` then has only what its words show. */
  readonly error?: unknown;
  readonly warnings: readonly Problem[];
  /** A probe may skip it. */
  readonly conditional: boolean;
  /** A script of its rule comes first, and may make anything. */
  readonly afterScript: boolean;
  readonly call?: EvaluatedCall;
}

/** A call to a built-in or plugin step. */
export interface EvaluatedCall extends StepCall {
  readonly name: string;
  readonly definition: StepDefinition;
  readonly dir: string;
}

/** Nothing is decrypted: such a step declares a file with no content. */
export async function declarationsOf(workspace: Workspace, graph: Graph): Promise<Declaration[]> {
  // A rebuild, so that no step answers that its file can stay as it is.
  const run = new Run(workspace, graph, { rebuild: true });
  const found: Declaration[] = [];
  const carried: Overlay = new EnvMap();
  for (const rule of prerequisitesFirst(graph.goals)) {
    const inspection = new RecipeInspection(run, rule, found);
    const env: Overlay = graph.policy.environment === "carried" ? carried : new EnvMap();
    await walk(rule.steps, rule.dir, inspection.context(env), inspection);
  }
  return found;
}

/** The paths that a call's words name as `operand` of its usage. For a glob, that is its folder. */
export async function operandPaths(
  files: Files,
  call: EvaluatedCall,
  operand: string,
): Promise<string[]> {
  const usage = call.definition.usage.split(" ");
  const paths: string[] = [];
  for (const [index, text] of call.args.entries()) {
    if (!(usage[index] ?? usage.at(-1)!).startsWith(operand)) continue;
    const glob = call.globs?.[index];
    paths.push(glob ? (await files.glob(call.dir, glob)).base : absolute(call.dir, text));
  }
  return paths;
}

class RecipeInspection extends RecipeStatus implements StepHandler {
  override readonly maySudo = false;
  readonly #rule: Rule;
  readonly #found: Declaration[];
  /** Those of the step in hand. */
  readonly #warnings: Problem[] = [];
  #conditional: boolean;
  #afterScript = false;

  constructor(run: Run, rule: Rule, found: Declaration[]) {
    super(run, new RuleOutput(run.workspace.output, rule.name));
    this.#rule = rule;
    this.#found = found;
    this.#conditional = !!rule.gate?.length;
  }

  override warn(message: string, span?: Span): void {
    this.#warnings.push(new Problem(message, { span }));
  }

  async attempt(_context: RecipeContext, work: Work, step: Step): Promise<Flow> {
    this.run.workspace.signal.throwIfAborted();
    try {
      if (step.kind === "call" && step.definition.decrypts) await this.#declare(step);
      else await work();
      if (this.#warnings.length > 0) await this.#declare(step, []);
    } catch (error) {
      await this.#declare(step, undefined, error);
    }
    return "next";
  }

  async group(work: () => Promise<Flow>): Promise<Flow> {
    const conditional = this.#conditional;
    return await work().finally(() => this.#conditional = conditional);
  }

  apply(_context: RecipeContext, changes: readonly Change[], step: Step): Promise<void> {
    return this.#declare(step, changes);
  }

  control(_context: RecipeContext, step: ControlStep): Promise<void> {
    this.#afterScript ||= step.kind === "script" || step.kind === "coprocess";
    this.#conditional ||= step.kind === "probe";
    if (step.kind === "say" && step.level === "warning") this.warn(step.text, step.span);
    return Promise.resolve();
  }

  /** A step that gave no `changes` is taken at its words, so that its source can be found. */
  async #declare(step: Step, changes?: readonly Change[], error?: unknown): Promise<void> {
    const call = step.kind === "call" ? await this.#callOf(step) : undefined;
    this.#found.push({
      rule: this.#rule,
      span: step.span,
      call,
      changes: changes ?? (call ? fileNamedBy(call) : []),
      error,
      warnings: this.#warnings.splice(0),
      conditional: this.#conditional,
      afterScript: this.#afterScript,
    });
  }

  /** Nothing if its words cannot be worked out, which is then the step's error. */
  async #callOf({ name, definition, call, dir }: CallStep): Promise<EvaluatedCall | undefined> {
    try {
      return { ...await force(call), name, definition, dir: dir ?? this.#rule.dir };
    } catch {
      return undefined;
    }
  }
}

/** The file that a call of the form `DEST SOURCE` names, with no content. */
export function fileNamedBy({ definition, args, globs, dir }: EvaluatedCall): Change[] {
  if (definition.usage !== "DEST SOURCE" || args.length !== 2 || globs?.[1]) return [];
  const [path, source] = args.map((text) => absolute(dir, text)) as [string, string];
  return [{ kind: "file", path, source, content: "", secret: definition.decrypts }];
}
