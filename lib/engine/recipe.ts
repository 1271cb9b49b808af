// Walks the steps of one rule.

import type { Change } from "../graph/change.ts";
import type { Outcome } from "../graph/events.ts";
import { Conflict, diagnose, messageOf, Missing } from "../graph/problem.ts";
import { force, type Rule, type ScriptStep, type Step } from "../graph/rule.ts";
import type { Span } from "../graph/span.ts";
import { UNFINISHED } from "../state/records.ts";
import { applyChange } from "./changes/apply.ts";
import { probeSkips, runScript } from "./commands.ts";
import type { Overlay } from "./environment.ts";
import { Frame } from "./frame.ts";
import { contentFingerprint, recipeKey, staleness } from "./freshness.ts";
import type { Voice } from "./outlet.ts";
import type { Progress, Run, Site } from "./run.ts";
import type { Slot } from "./scheduler.ts";
import { Context, planCall } from "./step_context.ts";

/** After a step: go on, skip the rest of this group, or end the rule. */
type Flow = "next" | "skip" | "stop";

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

  async perform(env: Overlay): Promise<void> {
    const [run, rule] = [this.#run, this.#rule];
    try {
      if (rule.target !== undefined && rule.steps.some(mayRunCommands)) {
        this.reason = await staleness(run, rule, rule.target);
        this.#stale = this.reason !== undefined;
        if (!this.#stale && !rule.steps.some(mayChangeFiles)) return;
      }
      await this.#group(rule.steps, new Frame(env));
      if (this.#scriptsBegun && !this.failed) {
        run.system.recordRecipe(recipeKey(run, rule), await force(rule.recipe ?? ""));
      }
    } catch (error) {
      this.fail(error, rule.span);
    }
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

  async #steps(steps: readonly Step[], frame: Frame): Promise<Flow> {
    const run = this.#run;
    for (let index = 0; index < steps.length; index++) {
      const step = steps[index]!;
      const site = frame.site(run, this, this.#voice, step.span);
      if (step.kind === "lock" || step.kind === "interactive") {
        await frame.lock(run.locks, steps.slice(index), this.#slot);
      }
      const flow = await this.#attempt(site, () => this.#step(step, site, frame));
      if (flow !== "next") return flow;
    }
    return "next";
  }

  /** Runs `work` under the format's policy for failures. */
  async #attempt(site: Site, work: () => Promise<Flow | void>): Promise<Flow> {
    const { graph: { policy }, workspace: { signal, terminal, secrets }, system } = this.#run;
    try {
      await this.#run.breathe();
      signal.throwIfAborted();
      const flow = await work() ?? "next";
      return this.#broken && policy.onFailure !== "continue" ? "stop" : flow;
    } catch (error) {
      if (signal.aborted) return this.#giveUp(error, site);
      if (this.checkingOnly && !(error instanceof Conflict)) return "next";
      if (error instanceof Missing && this.unsure) {
        this.complete = false;
        const message =
          `cannot preview this step until the scripts before it have run: ${error.message}`;
        this.#voice.emit({
          type: "warning",
          rule: this.#rule.name,
          ...diagnose(message, site.span),
        });
        return "next";
      }
      system.commit(); // So that earlier changes are reported first.
      if (policy.onFailure === "ask" && terminal && !system.dry) {
        const answer = await this.#voice.exclusively(() =>
          terminal.choose(secrets.mask(messageOf(error)), ["abort", "retry", "cancel"])
        );
        if (answer === "retry") return await this.#attempt(site, work);
        if (answer === "cancel") return "next";
      }
      const goesOn = policy.onFailure === "continue" ||
        (error instanceof Conflict && policy.claims === "exclusive");
      const flow = this.#giveUp(error, site);
      return goesOn ? "next" : flow;
    }
  }

  #giveUp(error: unknown, site: Site): Flow {
    this.fail(error, site.span);
    return "stop";
  }

  async #step(step: Step, site: Site, frame: Frame): Promise<Flow | void> {
    const [run, rule] = [this.#run, this.#rule];
    switch (step.kind) {
      case "call":
        return await this.#apply(await planCall(site, step, rule.dir), site);
      case "changes":
        return await this.#apply(step.changes, site);
      case "script":
        return await this.#script(step, site);
      case "probe":
        if (!this.#mayRunCommand()) return "stop";
        if (!await probeSkips(site, rule, step)) return "next";
        return this.#skip(
          `\`${step.label}\` ${step.skipOn === "success" ? "succeeded" : "failed"}`,
        );
      case "onchange": {
        const key = recipeKey(run, rule, step.key);
        const now = await contentFingerprint(run, rule, await force(step.recipe));
        const same = run.system.records.recipe(key) === now && !run.options.rebuild;
        if (same) return this.#skip("nothing has changed since it last succeeded");
        // A failure must not leave the old fingerprint to match once the edit is taken back.
        if (run.system.records.recipe(key)) run.system.recordRecipe(key, UNFINISHED);
        return void frame.marks.push([key, now]);
      }
      case "env":
        return void frame.env.set(step.name, await force(step.value));
      case "lock":
        return "next";
      case "interactive":
        return void (frame.interactive = true);
      case "group":
        return await this.#group(step.steps, frame.nested()) === "stop" ? "stop" : "next";
      case "late":
        return await this.#steps(await step.expand(new Context(site, rule.dir)), frame);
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

  async #apply(changes: readonly Change[], site: Site): Promise<Flow | void> {
    if (changes.length === 1) return await applyChange(site, changes[0]!);
    for (const change of changes) {
      if (await this.#attempt(site, () => applyChange(site, change)) === "stop") return "stop";
    }
  }

  async #script(step: ScriptStep, site: Site): Promise<void> {
    const [run, rule] = [this.#run, this.#rule];
    if (!this.#stale || run.options.noScripts) return;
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

function mayRunCommands(step: Step): boolean {
  if (step.kind === "group") return step.steps.some(mayRunCommands);
  return step.kind === "script" || step.kind === "late";
}

function mayChangeFiles(step: Step): boolean {
  if (step.kind === "group") return step.steps.some(mayChangeFiles);
  return step.kind === "call" || step.kind === "changes" || step.kind === "late";
}
