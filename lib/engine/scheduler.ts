// Runs rules after their prerequisites, each once, a limited number at a time. It knows nothing
// of syntax, files or terminals.
//
// Each rule has one job, which is looked at again only when the last thing that it waits for ends.
// So the work is linear in rules and edges, and nothing recurses, however deep a chain is.

import { Queue } from "../base/queue.ts";
import type { LateNeed, Rule } from "../model/rule.ts";

export interface Worker {
  /** Runs the rule's gate. */
  admit(rule: Rule, slot: Slot): Promise<"admitted" | "skipped" | "failed">;
  /** Names a late prerequisite, once the `earlier` ones are done. Nothing means failure. */
  resolve(rule: Rule, need: LateNeed, earlier: readonly Rule[]): Rule | undefined;
  /** Runs the recipe, and tells whether it succeeded. */
  perform(rule: Rule, needs: readonly Rule[], slot: Slot): Promise<boolean>;
}

/** A running rule's place among the `jobs`. */
export interface Slot {
  /** Waits for something without holding the slot. */
  idle<T>(event: Promise<T>): Promise<T>;
  /** Hands the slot on for good, if a rule is waiting for one, and tells whether it did. */
  leave(): boolean;
  /** Takes one more slot, if one is free. The result gives it back. */
  borrow(): (() => void) | undefined;
}

export interface ScheduleOptions {
  /** With 1, rules run depth first, in the order listed. */
  readonly jobs: number;
  readonly keepGoing: boolean;
  /** A prerequisite may lead back to its rule, and then counts as done. */
  readonly loops: boolean;
  readonly signal: AbortSignal;
}

interface Job {
  readonly rule: Rule;
  /**
   * In order. `gate` and `recipe` wait for a slot or hold one; `needs` waits for other jobs. A job
   * that is not `ok` goes straight to `done`.
   */
  stage: "gate" | "needs" | "recipe" | "done";
  ok: boolean;
  /** How many of the rule's `needs` have been asked for, and the rules that they stand for. */
  asked: number;
  readonly reached: Rule[];
  /** How many of those are not done. */
  awaited: number;
  readonly dependents: Job[];
}

/** Resolves, once nothing is running, to whether every goal was reached. */
export function schedule(
  goals: readonly Rule[],
  worker: Worker,
  { jobs: slots, keepGoing, loops, signal }: ScheduleOptions,
): Promise<boolean> {
  const { promise, resolve, reject } = Promise.withResolvers<boolean>();
  const all = jobOf({ name: "", dir: "", needs: goals, steps: [] }, []);
  const jobs = new Map<Rule, Job>();
  /** The jobs that can go on with their needs. */
  const ready = new Queue<Job>();
  /** Who waits for a slot: a job, or the way to resume one that was idle. */
  const waiting = new Queue<Job | (() => void)>();
  let free = slots;
  let stopped = false;
  let moving = false;

  /** Does all that can be done without waiting. */
  function move(): void {
    if (moving) return;
    moving = true;
    try {
      while (!ready.isEmpty || (free > 0 && !waiting.isEmpty)) {
        if (!ready.isEmpty) askForNeeds(ready.take());
        else takeSlot(waiting.take());
      }
    } catch (error) {
      abandon(error);
    }
    moving = false;
  }

  function askForNeeds(job: Job): void {
    const { rule, reached } = job;
    for (; job.asked < rule.needs.length; job.asked++) {
      const need = rule.needs[job.asked]!;
      const isLate = typeof need === "function";
      if (job.awaited > 0 && (isLate || slots === 1)) return;
      if (isLate && !job.ok) break;
      const named = isLate ? worker.resolve(rule, need, reached) : need;
      if (!named) fail(job);
      else if (!(loops && leadsTo(named, rule))) reach(named, job);
    }
    if (job.awaited > 0) return;
    if (job === all) return resolve(job.ok);
    if (!job.ok) return finish(job);
    job.stage = "recipe";
    waiting.add(job);
  }

  function reach(rule: Rule, by: Job): void {
    by.reached.push(rule);
    const known = jobs.get(rule);
    if (known?.stage === "done") return void (by.ok &&= known.ok);
    by.awaited++;
    if (known) return void known.dependents.push(by);
    const job = jobOf(rule, [by]);
    jobs.set(rule, job);
    (job.stage === "gate" ? waiting : ready).add(job);
  }

  function leadsTo(from: Rule, to: Rule): boolean {
    const seen = new Set([from]);
    for (const rule of seen) {
      const job = jobs.get(rule);
      if (job?.stage === "needs") job.reached.forEach((next) => seen.add(next));
    }
    return seen.has(to);
  }

  async function runGate(job: Job, slot: Slot): Promise<void> {
    const verdict = await worker.admit(job.rule, slot);
    if (verdict === "admitted") {
      job.stage = "needs";
      return ready.add(job);
    }
    if (verdict === "failed") fail(job);
    // In listed order the answer may change, so the next rule that needs this one asks again.
    else if (slots === 1) jobs.delete(job.rule);
    finish(job);
  }

  async function runRecipe(job: Job, slot: Slot): Promise<void> {
    if (!await worker.perform(job.rule, job.reached, slot)) fail(job);
    finish(job);
  }

  function takeSlot(job: Job | (() => void)): void {
    free--;
    if (typeof job === "function") return job();
    if (stopped || signal.aborted) {
      job.ok = false;
      finish(job);
      return release();
    }
    let left = false;
    const leave = () => (left = !waiting.isEmpty) && (release(), true);
    const work = job.stage === "gate" ? runGate : runRecipe;
    work(job, { idle, leave, borrow }).then(() => left ? move() : release()).catch(abandon);
  }

  async function idle<T>(event: Promise<T>): Promise<T> {
    release();
    return await event.finally(() =>
      new Promise<void>((resume) => {
        waiting.add(resume);
        move();
      })
    );
  }

  function borrow(): (() => void) | undefined {
    if (free === 0 || stopped) return undefined;
    free--;
    return release;
  }

  function release(): void {
    free++;
    move();
  }

  function fail(job: Job): void {
    job.ok = false;
    stopped ||= !keepGoing;
  }

  function finish(job: Job): void {
    job.stage = "done";
    for (const dependent of job.dependents) {
      dependent.ok &&= job.ok;
      if (--dependent.awaited === 0) ready.add(dependent);
    }
  }

  /** A worker reports its own failures, so what it throws is a fault that ends the build. */
  function abandon(error: unknown): void {
    stopped = true;
    reject(error);
  }

  ready.add(all);
  move();
  return promise;
}

function jobOf(rule: Rule, dependents: Job[]): Job {
  const stage = rule.gate?.length ? "gate" : "needs";
  return { rule, stage, ok: true, asked: 0, reached: [], awaited: 0, dependents };
}
