// The place in a run that a change comes from: a step of a recipe, or an item of a batch.

import { environment } from "../../base/environment.ts";
import type { Skipped } from "../../model/events.ts";
import { diagnose } from "../../model/problem.ts";
import type { Span } from "../../model/span.ts";
import type { Overlay } from "./environment.ts";
import type { RuleOutput } from "./output_queue.ts";
import type { Run } from "./run.ts";

/** Each step gets its own, since a staged change is reported later and needs that step's span. */
export interface RecipeContext {
  readonly run: Run;
  readonly output: RuleOutput;
  /** Shared by all the steps of the recipe. */
  readonly status: RecipeStatus;
  readonly span?: Span;
  /** What the recipe has changed in the run's environment. */
  readonly env: Overlay;
  /** Whether a command may use the terminal. */
  interactive: boolean;
}

/** How a recipe is going. This one reports every failure and warning as an event. */
export class RecipeStatus {
  changed = false;
  failed = false;
  /** The recipe has failed, and goes on only to name its other conflicts. */
  checkingOnly = false;
  /** This is a preview, and a script or fetch that it skipped may have made anything. */
  unsure = false;
  /** Whether it has declared all that it wants, so that the rest may be pruned. */
  complete = true;
  /** Whether a step with `--sudo` may ask for root's rights in order to plan. */
  readonly maySudo: boolean = true;
  /** Has the fetches that were started ahead of their steps. */
  prefetcher: { take(key: string): Promise<unknown> | undefined } | undefined;
  protected readonly run: Run;
  protected readonly output: RuleOutput;

  constructor(run: Run, output: RuleOutput) {
    this.run = run;
    this.output = output;
  }

  fail(error: unknown, span?: Span): void {
    this.failed = true;
    if (this.run.workspace.signal.aborted) return;
    this.output.emit({ type: "error", rule: this.output.rule, ...diagnose(error, span) });
  }

  /** With `skipped`, the warning is about work left undone, which the summary counts. */
  warn(message: string, span?: Span, skipped?: Skipped): void {
    const { output } = this;
    const diagnostic = { ...diagnose(message, span), ...skipped && { skipped } };
    output.emit({ type: "warning", rule: output.rule, ...diagnostic });
  }

  /** Counts work that the user asked to leave out, which needs no warning. */
  leaveOut(skipped: Skipped, what: string): void {
    const { output } = this;
    const text = `skipped ${what}`;
    output.emit({ type: "message", rule: output.rule, level: "detail", text, skipped });
  }

  /** Waits for `event`. A rule lets another have its place among the jobs meanwhile. */
  idle<T>(event: Promise<T>): Promise<T> {
    return event;
  }

  /** The context that the recipe starts with. */
  context(env: Overlay): RecipeContext {
    return { run: this.run, output: this.output, status: this, env, interactive: false };
  }
}

/** For planning a step out of its turn. It will give its warnings when that comes. */
export function quietly(context: RecipeContext): RecipeContext {
  return { ...context, status: new QuietStatus(context.run, context.output) };
}

class QuietStatus extends RecipeStatus {
  override warn(): void {}
}

export function environmentAt({ run, env }: RecipeContext): Record<string, string> {
  return environment(run.env, env);
}
