// Walks the steps of one rule.

import type { Change } from "../../model/change.ts";
import { after, attempt, type Eventually } from "../../base/eventually.ts";
import type { Outcome } from "../../model/events.ts";
import { Conflict, diagnose, messageOf, Missing } from "../../model/problem.ts";
import {
  force,
  type Lazy,
  type ProbeStep,
  type Rule,
  type ScriptStep,
  type Step,
} from "../../model/rule.ts";
import type { Span } from "../../model/span.ts";
import { mayChangeFiles, mayRunCommands } from "../../model/step_effects.ts";
import { UNFINISHED } from "../../state/records.ts";
import { applyChange } from "../apply/apply.ts";
import { probeSkips, runScript } from "./scripts.ts";
import type { Overlay } from "../context/environment.ts";
import { Frame } from "./frame.ts";
import { contentFingerprint, recipeKey, staleness } from "./freshness.ts";
import type { Voice } from "../context/output_queue.ts";
import type { Progress, Run, Site } from "../context/run.ts";
import type { Slot } from "../scheduler.ts";
import { clearLeftover, meetsLeftover } from "./script_target.ts";
import { Context, planCall } from "./step_context.ts";

/** After a step: go on, skip the rest of this group, or end the rule. */
type Flow = "next" | "skip" | "stop";

type Work = () => Eventually<Flow | void>;

export class Recipe implements Progress {
  checkingOnly = false;
  unsure = false;
  changed = false;
  failed = false;
  /** Whether every step was reached, so that what it did not declare may be pruned. */
  complete = true;
  /** Why its scripts ran, or why steps were skipped. */
  reason: string | undefined;

  readonly #run: Run;
  readonly #rule: Rule;
  readonly #voice: Voice;
  readonly #slot: Slot;
  /** The messages so far, each with the step that it was last given for. */
  #reported: Map<string, Span | undefined> | undefined;
  #stale = true;
  #scriptsBegun = false;
  #skipped = false;
  /** A failure other than a conflict, which ends the rule at once. */
  #broken = false;

  constructor(run: Run, rule: Rule, voice: Voice, slot: Slot) {
    this.#run = run;
    this.#rule = rule;
    this.#voice = voice;
    this.#slot = slot;
  }

  get outcome(): Outcome {
    if (this.failed) return "failed";
    return this.changed ? "changed" : this.#skipped ? "skipped" : "fresh";
  }

  /** Runs the gate, and tells whether it lets the rule through. */
  async gate(env: Overlay): Promise<boolean> {
    return await this.#group(this.#rule.gate ?? [], new Frame(env)) === "next" && !this.failed;
  }

  perform(env: Overlay): Eventually<void> {
    return attempt(
      () => after(this.#hasWork(), (hasWork) => hasWork ? this.#work(env) : undefined),
      (error) => this.fail(error, this.#rule.span),
    );
  }

  fail(error: unknown, span?: Span): void {
    this.failed = true;
    this.#broken ||= !(error instanceof Conflict);
    // One blocked folder, or one full disk, stops many changes and is worth saying once.
    const { workspace: { signal }, graph: { policy } } = this.#run;
    const [reported, message] = [this.#reported ??= new Map(), messageOf(error)];
    const repeats = reported.has(message) &&
      (policy.onFailure !== "continue" || reported.get(message) === span);
    if (signal.aborted || repeats) return;
    reported.set(message, span);
    this.#voice.emit({ type: "error", rule: this.#rule.name, ...diagnose(error, span) });
  }

  /** Steps compare for themselves. Scripts go by the target's freshness. */
  #hasWork(): Eventually<boolean> {
    const { target, steps } = this.#rule;
    if (target === undefined || !steps.some(mayRunCommands)) return true;
    return after(staleness(this.#run, this.#rule, target), (reason) => {
      this.reason = reason;
      this.#stale = reason !== undefined;
      return this.#stale || steps.some(mayChangeFiles) ||
        meetsLeftover(this.#run, this.#rule, target);
    });
  }

  async #work(env: Overlay): Promise<void> {
    const [run, rule] = [this.#run, this.#rule];
    await this.#group(rule.steps, new Frame(env));
    if (this.#scriptsBegun && !this.failed) {
      run.system.recordRecipe(recipeKey(run, rule), await force(rule.recipe ?? ""));
    }
  }

  async #group(steps: readonly Step[], frame: Frame): Promise<Flow> {
    try {
      const flow = await this.#steps(steps, frame);
      // Rules that are done but for their commit share one, and with it one sync of the journal.
      const waits = steps === this.#rule.steps && !this.failed && this.#run.system.pending;
      if (waits && this.#slot.leave()) await this.#run.commitSoon();
      else this.#run.system.commit();
      const succeeded = !this.failed && !this.#run.options.noScripts;
      for (const mark of succeeded ? frame.marks : []) this.#run.system.recordRecipe(...mark);
      return flow;
    } finally {
      frame.release?.();
    }
  }

  #steps(steps: readonly Step[], frame: Frame): Promise<Flow> {
    return inTurn(steps, (step, index) => {
      const site = frame.site(this.#run, this, this.#voice, step.span);
      const locking = step.kind === "lock" || step.kind === "interactive"
        ? frame.lock(this.#run.locks, steps.slice(index), this.#slot)
        : undefined;
      return after(locking, () => this.#attempt(site, () => this.#step(step, site, frame)));
    });
  }

  /** Runs `work` under the format's policy for failures. */
  #attempt(site: Site, work: Work): Eventually<Flow> {
    const { graph: { policy }, workspace: { signal }, breathe } = this.#run;
    const start = () => (signal.throwIfAborted(), work());
    const proceed = (flow: Flow | void): Flow =>
      this.#broken && policy.onFailure !== "continue" ? "stop" : flow ?? "next";
    return attempt(
      () => after(after(breathe(), start), proceed),
      (error) => this.#recover(error, site, work),
    );
  }

  async #recover(error: unknown, site: Site, work: Work): Promise<Flow> {
    const { graph: { policy }, workspace: { signal, terminal, secrets }, system } = this.#run;
    if (signal.aborted) return this.#giveUp(error, site);
    if (this.checkingOnly && !(error instanceof Conflict)) return "next";
    if (error instanceof Missing && this.unsure) {
      this.complete = false;
      const message =
        `cannot preview this step until the scripts before it have run: ${error.message}`;
      this.#voice.emit({ type: "warning", rule: this.#rule.name, ...diagnose(message, site.span) });
      return "next";
    }
    system.commit(); // So that earlier changes are reported first.
    if (policy.onFailure === "ask" && terminal && !system.dry) {
      const answer = await this.#voice.exclusively(() =>
        terminal.choose(secrets.mask(messageOf(error)), ["abort", "retry", "cancel"])
      );
      system.files.refresh(); // The user may have put things right meanwhile.
      if (answer === "retry") return await this.#attempt(site, work);
      if (answer === "cancel") return "next";
    }
    const goesOn = policy.onFailure === "continue" ||
      (error instanceof Conflict && policy.claims === "exclusive");
    const flow = this.#giveUp(error, site);
    return goesOn ? "next" : flow;
  }

  #giveUp(error: unknown, site: Site): Flow {
    this.fail(error, site.span);
    return "stop";
  }

  #step(step: Step, site: Site, frame: Frame): Eventually<Flow | void> {
    const [run, rule] = [this.#run, this.#rule];
    switch (step.kind) {
      case "call":
        return after(planCall(site, step, rule.dir), (changes) => this.#apply(changes, site));
      case "changes":
        return this.#apply(step.changes, site);
      case "script":
        return this.#script(step, site);
      case "probe":
        return this.#probe(step, site);
      case "onchange":
        return this.#onchange(recipeKey(run, rule, step.key), step.recipe, frame);
      case "env":
        return after(force(step.value), (value) => void frame.env.set(step.name, value));
      case "lock":
        return "next";
      case "interactive":
        return void (frame.interactive = true);
      case "group":
        return this.#group(step.steps, frame.nested())
          .then((flow) => flow === "stop" ? "stop" : "next");
      case "late":
        return after(
          step.expand(new Context(site, rule.dir)),
          (steps) => this.#steps(steps, frame),
        );
      case "say": {
        const { level, text } = step;
        run.system.commit();
        return this.#voice.emit(
          level === "warning"
            ? { type: "warning", rule: rule.name, ...diagnose(text, step.span) }
            : { type: "message", rule: rule.name, level, text },
        );
      }
    }
  }

  #apply(changes: readonly Change[], site: Site): Eventually<Flow | void> {
    if (changes.length === 1) return applyChange(site, changes[0]!);
    return inTurn(changes, (change) => this.#attempt(site, () => applyChange(site, change)));
  }

  async #probe(step: ProbeStep, site: Site): Promise<Flow> {
    if (!this.#mayRunCommand()) return "stop";
    if (!await probeSkips(site, this.#rule, step)) return "next";
    return this.#skip(`\`${step.label}\` ${step.skipOn === "success" ? "succeeded" : "failed"}`);
  }

  async #onchange(key: string, recipe: Lazy<string>, frame: Frame): Promise<Flow> {
    const { system, options } = this.#run;
    const now = await contentFingerprint(this.#run, this.#rule, await force(recipe));
    const recorded = system.records.recipe(key);
    if (recorded === now && !options.rebuild) {
      return this.#skip("nothing has changed since it last succeeded");
    }
    // A failure must not leave the old fingerprint to match once the edit is taken back.
    if (recorded) system.recordRecipe(key, UNFINISHED);
    frame.marks.push([key, now]);
    return "next";
  }

  async #script(step: ScriptStep, site: Site): Promise<void> {
    const [run, rule] = [this.#run, this.#rule];
    if (run.options.noScripts) return;
    const { target } = rule;
    if (target !== undefined && meetsLeftover(run, rule, target) && this.#mayRunCommand()) {
      if (await clearLeftover(site, target)) {
        this.#stale = true;
        this.reason ??= "its target was made by a step that is gone";
      }
    }
    if (!this.#stale) return;
    if (!this.#mayRunCommand()) return void (this.checkingOnly = true);
    if (rule.target !== undefined && !this.#scriptsBegun) {
      run.system.recordRecipe(recipeKey(run, rule), UNFINISHED);
      this.#scriptsBegun = true;
    }
    await runScript(site, rule, step);
  }

  /** A command must find the earlier changes on the disk, and does not run if they failed. */
  #mayRunCommand(): boolean {
    this.#run.system.commit();
    return !this.failed || this.#run.graph.policy.onFailure === "continue";
  }

  #skip(reason: string): Flow {
    this.#skipped = true;
    this.complete = false;
    this.reason = reason;
    return "skip";
  }
}

/** Goes through `items` for as long as the flow says so. */
async function inTurn<T>(
  items: readonly T[],
  each: (item: T, index: number) => Eventually<Flow>,
): Promise<Flow> {
  for (let index = 0; index < items.length; index++) {
    const result = each(items[index]!, index);
    const flow = result instanceof Promise ? await result : result;
    if (flow !== "next") return flow;
  }
  return "next";
}
