// Carries out the recipe of one rule, in a build or a preview.

import type { Change } from "../../model/change.ts";
import { Conflict, messageOf, Missing, Problem } from "../../model/problem.ts";
import {
  type CallStep,
  type CoprocessStep,
  force,
  mayChangeFiles,
  mayRunCommands,
  type ProbeStep,
  type Rule,
  type ScriptStep,
  type Step,
  stepsOfKind,
} from "../../model/rule.ts";
import type { Span } from "../../model/span.ts";
import { UNFINISHED } from "../../state/records.ts";
import { applyChange } from "../apply/apply.ts";
import type { Overlay } from "../context/environment.ts";
import type { RuleOutput } from "../context/output_queue.ts";
import { type RecipeContext, RecipeStatus } from "../context/recipe_context.ts";
import type { Run } from "../context/run.ts";
import type { Slot } from "../scheduler.ts";
import { contentFingerprint, recipeKey, staleness } from "./freshness.ts";
import type { Leftovers } from "./leftovers.ts";
import type { Prefetcher } from "./prefetch.ts";
import { ScriptTarget } from "./script_target.ts";
import { probeSkips, runScript } from "./scripts.ts";
import { type ControlStep, type Flow, type StepHandler, walk, type Work } from "./walk.ts";

/** What lasts until the end of a group of steps. */
interface Group {
  /** The `.onchange` fingerprints to record if the group succeeds. */
  readonly fingerprints: [key: string, fingerprint: string][];
  /** `.onchange` or `.reject` has found that the rest of the group has work to do. */
  due?: boolean;
  /** Frees the locks that the group took. */
  release?: () => void;
}

/** No rule file can spell this name. */
const INTERACTIVE_LOCK = "\0interactive";

export class RecipeExecution extends RecipeStatus implements StepHandler {
  declare prefetcher: Prefetcher | undefined;

  readonly #rule: Rule;
  readonly #slot: Slot;
  readonly #leftovers: Leftovers;
  /** The groups that have begun and not ended, outermost first. */
  readonly #groups: Group[] = [];
  /** The messages so far, each with the step that it was last given for. */
  #reported: Map<string, Span | undefined> | undefined;
  /** Why its scripts ran, or why steps were skipped. */
  #reason: string | undefined;
  #stale = true;
  /** Present once a file rule's scripts have begun. */
  #target: ScriptTarget | undefined;
  #skipped = false;
  /** A failure other than a conflict, which ends the rule at once. */
  #broken = false;
  /** How many failures there have been, said or not. */
  #failures = 0;

  constructor(run: Run, rule: Rule, output: RuleOutput, slot: Slot, leftovers: Leftovers) {
    super(run, output);
    this.#rule = rule;
    this.#slot = slot;
    this.#leftovers = leftovers;
  }

  /** Runs the gate, and tells whether it lets the rule through. */
  async gate(env: Overlay): Promise<boolean> {
    const { gate = [], dir } = this.#rule;
    const flow = await this.group(() => walk(gate, dir, this.context(env), this));
    return flow === "next" && !this.failed;
  }

  async perform(env: Overlay): Promise<void> {
    const [run, rule] = [this.run, this.#rule];
    try {
      if (!await this.#hasWork()) return;
      await this.group(async () => {
        const flow = await walk(rule.steps, rule.dir, this.context(env), this);
        // Rules that are done but for their commit share one, and with it one sync of the journal.
        if (!this.failed && run.system.pending && this.#slot.leave()) await run.commitSoon();
        return flow;
      });
      if (this.#target && !this.failed) {
        run.system.recordRecipe(recipeKey(run, rule), await force(rule.recipe ?? ""));
      }
    } catch (error) {
      this.fail(error, rule.span);
    }
    if (this.prefetcher) await this.prefetcher.close();
  }

  /** Reports how the rule went, and lets its output out. `unavailable` is why it had no recipe. */
  end(unavailable?: string): Promise<void> {
    const { output, failed, changed } = this;
    const ran = failed ? "failed" : changed ? "changed" : this.#skipped ? "skipped" : "fresh";
    const [outcome, reason] = [unavailable ? "skipped" : ran, unavailable ?? this.#reason] as const;
    output.emit({ type: "rule-end", rule: output.rule, outcome, reason });
    return output.close({ output: failed || !this.run.options.quiet });
  }

  override fail(error: unknown, span?: Span): void {
    this.#failures++;
    this.#broken ||= !(error instanceof Conflict);
    // One blocked folder, or one full disk, stops many changes and is worth saying once.
    // The same mistake in two templates is two errors.
    const file = error instanceof Problem ? error.details.span?.source.path : undefined;
    const [reported, message] = [this.#reported ??= new Map(), `${file} ${messageOf(error)}`];
    const repeats = reported.has(message) &&
      (this.run.graph.policy.onFailure !== "continue" || reported.get(message) === span);
    reported.set(message, span);
    if (!repeats) super.fail(error, span);
  }

  override idle<T>(event: Promise<T>): Promise<T> {
    return this.#slot.idle(event);
  }

  /** Follows the format's policy for failures. */
  async attempt(context: RecipeContext, work: Work): Promise<Flow> {
    const { graph: { policy }, workspace: { signal }, yieldIfDue } = this.run;
    try {
      await yieldIfDue();
      signal.throwIfAborted();
      const flow = await work();
      return this.#broken && policy.onFailure !== "continue" ? "stop" : flow ?? "next";
    } catch (error) {
      return await this.#recover(error, context, work);
    }
  }

  async group(work: () => Promise<Flow>): Promise<Flow> {
    const { system, options } = this.run;
    const group: Group = { fingerprints: [] };
    this.#groups.push(group);
    try {
      const flow = await work();
      system.commit();
      const succeeded = !this.failed && !options.noScripts;
      for (const entry of succeeded ? group.fingerprints : []) system.recordRecipe(...entry);
      return flow;
    } finally {
      this.#groups.pop();
      group.release?.();
    }
  }

  prepare(context: RecipeContext, steps: readonly Step[], index: number): Promise<void> | void {
    const step = steps[index]!;
    if (step.kind === "call" ? !step.definition.fetches : step.kind !== "group") return;
    const { system, options, graph } = this.run;
    if (system.dry || this.failed || options.jobs === 1 || graph.policy.order === "listed") return;
    const first = fetchingSteps(steps, index).next().value;
    if (!first || this.prefetcher?.steps.has(first)) return;
    const series = [...fetchingSteps(steps, index)];
    if (series.length > 1) return this.#prefetch(context, series);
  }

  async apply(context: RecipeContext, changes: readonly Change[]): Promise<Flow> {
    for (const change of changes) {
      const flow = await this.attempt(context, () => applyChange(context, change));
      if (flow !== "next") return flow;
    }
    return "next";
  }

  async control(
    context: RecipeContext,
    step: ControlStep,
    siblings: readonly Step[],
  ): Promise<Flow | void> {
    switch (step.kind) {
      case "script":
        return await this.#script(context, step);
      case "probe":
        return await this.#probe(context, step);
      case "coprocess":
        return await this.#converse(context, step);
      case "onchange":
        return await this.#onchange(context, step, siblings.slice(siblings.indexOf(step) + 1));
      case "lock":
      case "interactive":
        return await this.#lock(siblings.slice(siblings.indexOf(step)));
      case "omitted":
        return this.leaveOut(step.skipped, step.what);
      case "say": {
        const { level, text } = step;
        this.run.system.commit();
        if (level === "warning") return this.warn(text, step.span);
        return this.output.emit({ type: "message", rule: this.#rule.name, level, text });
      }
    }
  }

  async #prefetch(context: RecipeContext, steps: readonly (Step & CallStep)[]): Promise<void> {
    await this.prefetcher?.close();
    const { Prefetcher } = await import("./prefetch.ts");
    this.prefetcher = new Prefetcher(context, this.#slot);
    await this.prefetcher.start(steps, this.#rule.dir);
  }

  /** Steps compare for themselves. Scripts go by the target's freshness. */
  async #hasWork(): Promise<boolean> {
    const { target, steps } = this.#rule;
    if (target === undefined || !steps.some(mayRunCommands)) return true;
    this.#reason = await staleness(this.run, this.#rule, target);
    if (this.#reason === undefined && await this.#leftovers.standsAt(target)) {
      this.#reason = "its target was made by a step that is no longer in the rules";
    }
    this.#stale = this.#reason !== undefined;
    return this.#stale || steps.some(mayChangeFiles);
  }

  async #recover(error: unknown, context: RecipeContext, work: Work): Promise<Flow> {
    const { graph: { policy }, workspace: { signal, terminal, secrets }, system } = this.run;
    if (signal.aborted) {
      this.fail(error, context.span);
      return "stop";
    }
    if (this.checkingOnly && !(error instanceof Conflict)) return "next";
    if (error instanceof Missing && this.unsure) {
      this.complete = false;
      const message = "cannot preview this step until the scripts before it have run";
      this.warn(`${message}: ${error.message}`, context.span, "preview");
      return "next";
    }
    system.commit(); // So that earlier changes are reported first.
    if (policy.onFailure === "ask" && terminal && !system.dry) {
      const answer = await this.output.exclusively(() =>
        terminal.choose(secrets.mask(messageOf(error)), ["abort", "retry", "cancel"])
      );
      system.files.refresh(); // The user may have put things right meanwhile.
      if (answer === "retry") return await this.attempt(context, work);
      if (answer === "cancel") {
        this.leaveOut("step", "a step that failed");
        return "next";
      }
    }
    this.fail(error, context.span);
    const goesOn = policy.onFailure === "continue" ||
      (error instanceof Conflict && policy.claims === "exclusive");
    return goesOn ? "next" : "stop";
  }

  async #script(context: RecipeContext, step: ScriptStep): Promise<void> {
    const [run, rule] = [this.run, this.#rule];
    if (!this.#stale) return;
    if (run.options.noScripts) return this.leaveOut("script", `a script of \`${rule.name}\``);
    if (!this.#mayRunCommand()) return void (this.checkingOnly = true);
    const { target } = rule;
    if (!await this.#leftovers.clearLinks(target === undefined)) {
      // The script could write through the link that is left. Why it is left has been reported.
      return void (this.failed = this.#broken = true);
    }
    if (target !== undefined && !this.#target) {
      run.system.recordRecipe(recipeKey(run, rule), UNFINISHED);
      this.#target = new ScriptTarget(rule, target, this.#leftovers);
    }
    const due = this.#groups.some(({ due }) => due) || (rule.gate?.some(isRejection) ?? false);
    const work = () => runScript(context, rule, step, due);
    await (this.#target ? this.#target.writtenBy(context, work) : work());
  }

  async #probe(context: RecipeContext, step: ProbeStep): Promise<Flow> {
    if (!this.#mayRunCommand()) return "stop";
    if (!await probeSkips(context, this.#rule, step)) {
      this.#groups.at(-1)!.due ||= isRejection(step);
      return "next";
    }
    return this.#skip(`\`${step.label}\` ${step.skipOn === "success" ? "succeeded" : "failed"}`);
  }

  async #converse(context: RecipeContext, step: CoprocessStep): Promise<void> {
    if (this.run.options.noScripts) return this.leaveOut("script", "a Python plugin's directive");
    if (!this.#mayRunCommand()) return;
    const { converse } = await import("./coprocess.ts");
    await converse(context, this.#rule, step, async (steps) => {
      const before = this.#failures;
      await walk(steps, this.#rule.dir, context, this);
      this.run.system.commit();
      return this.#failures === before;
    });
  }

  async #onchange(
    context: RecipeContext,
    { key: part, recipe }: Extract<Step, { kind: "onchange" }>,
    rest: readonly Step[],
  ): Promise<Flow> {
    const { system, options } = this.run;
    const key = recipeKey(this.run, this.#rule, part);
    const now = await contentFingerprint(this.run, this.#rule, await force(recipe));
    const recorded = system.records.recipe(key);
    if (
      recorded === now && !options.rebuild && !this.run.owners.hasStrandedLinks(this.#rule.name) &&
      await this.#maySkip(context, rest)
    ) {
      return this.#skip("nothing has changed since it last succeeded");
    }
    // A failure must not leave the old fingerprint to match once the edit is taken back.
    if (recorded) system.recordRecipe(key, UNFINISHED);
    const group = this.#groups.at(-1)!;
    group.fingerprints.push([key, now]);
    group.due = true;
    return "next";
  }

  /** Tells whether the file steps still want what they last made, and reports any that is not there. */
  async #maySkip(context: RecipeContext, steps: readonly Step[]): Promise<boolean> {
    if (!steps.some(mayChangeFiles)) return true;
    const { reviewSkipped } = await import("./skipped_steps.ts");
    const drifts = await reviewSkipped(context, this.#rule, steps);
    if (drifts === "outdated") return false;
    for (const drift of drifts) {
      const { change, span } = drift;
      if (this.run.options.compare) await this.apply({ ...context, span }, [change]);
      else this.output.emit(drift.warning);
    }
    return true;
  }

  /**
   * The first lock takes every lock that `rest` will ask for. A recipe then never waits while it
   * holds one, so the order of `.lock` lines cannot cause a deadlock.
   */
  async #lock(rest: readonly Step[]): Promise<void> {
    if (this.#groups.some(({ release }) => release)) return;
    const { locks } = this.run;
    const names = [...new Set(lockNames(rest))];
    const contended = names.some((name) => locks.isHeld(name));
    const acquired = locks.acquire(names);
    this.#groups.at(-1)!.release = await (contended ? this.#slot.idle(acquired) : acquired);
  }

  /** A command must find the earlier changes on the disk, and does not run if they failed. */
  #mayRunCommand(): boolean {
    this.run.system.commit();
    return !this.failed || this.run.graph.policy.onFailure === "continue";
  }

  #skip(reason: string): Flow {
    this.#skipped = true;
    this.complete = false;
    this.#reason = reason;
    return "skip";
  }
}

/** `.reject` asks whether the work is done, where `.accept` asks only whether it can be. */
function isRejection(step: Step): boolean {
  return step.kind === "probe" && step.skipOn === "success";
}

/** The steps that fetch, from `index` up to any other kind. It returns false if it met one. */
function* fetchingSteps(
  steps: readonly Step[],
  index = 0,
): Generator<Step & CallStep, false | void> {
  for (; index < steps.length; index++) {
    const step = steps[index]!;
    if (step.kind === "group") {
      if ((yield* fetchingSteps(step.steps)) === false) return false;
    } else if (step.kind === "call" && step.definition.fetches && typeof step.call !== "function") {
      yield step;
    } else return false;
  }
}

function lockNames(steps: readonly Step[]): string[] {
  return stepsOfKind(steps, "lock", "interactive")
    .map((step) => step.kind === "lock" ? step.name : INTERACTIVE_LOCK);
}
