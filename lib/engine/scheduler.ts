// Runs rules after their prerequisites, each once, a limited number at a time. It knows nothing
// of syntax, files or terminals.
//
// A rule passes through: gate -> prerequisites -> a job slot -> its recipe. Each rule has one
// promise that all of its dependents wait on, so the work is linear in rules and edges.

import type { LateNeed, Rule } from "../graph/rule.ts";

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
  idle<T>(waiting: Promise<T>): Promise<T>;
  /** Hands the slot on for good, if a rule is waiting for one, and tells whether it did. */
  leave(): boolean;
}

export interface ScheduleOptions {
  /** With 1, rules run depth first, in the order listed. */
  readonly jobs: number;
  readonly keepGoing: boolean;
  /** A prerequisite may lead back to its rule, and then counts as done. */
  readonly loops: boolean;
  readonly signal: AbortSignal;
}

/** Resolves, once nothing is running, to whether every goal was reached. */
export function schedule(
  goals: readonly Rule[],
  worker: Worker,
  { jobs, keepGoing, loops, signal }: ScheduleOptions,
): Promise<boolean> {
  const outcomes = new Map<Rule, Promise<boolean>>();
  /** Kept only where loops can occur: the prerequisites that each unfinished rule has asked for. */
  const waitsFor = new Map<Rule, Rule[]>();
  const slots = new Slots(jobs);
  let stopped = false;

  function reach(rule: Rule): Promise<boolean> {
    let outcome = outcomes.get(rule);
    // Starting from a fresh stack lets a chain be as deep as it likes.
    if (!outcome) outcomes.set(rule, outcome = Promise.resolve(rule).then(visit));
    return outcome;
  }

  async function visit(rule: Rule): Promise<boolean> {
    if (rule.gate?.length) {
      const verdict = await inSlot(
        (slot) => worker.admit(rule, slot),
        (verdict) => verdict === "failed",
      );
      // In listed order the answer may change, so the next rule that needs this one asks again.
      if (verdict === "skipped" && jobs === 1) outcomes.delete(rule);
      if (verdict !== "admitted") return verdict === "skipped";
    }
    const needs: Rule[] = [];
    const ready = rule.needs.length === 0 || await reachAll(rule.needs, needs, rule);
    waitsFor.delete(rule);
    return ready && await inSlot((slot) => worker.perform(rule, needs, slot), (ok) => !ok) === true;
  }

  /** Fills `reached` with the rules behind `needs`. */
  async function reachAll(needs: Rule["needs"], reached: Rule[], by?: Rule): Promise<boolean> {
    const pending: Promise<boolean>[] = [];
    let ok = true;
    const finishPending = async () => {
      for (const outcome of pending.splice(0)) ok = await outcome && ok;
    };
    if (loops && by) waitsFor.set(by, reached);
    for (const need of needs) {
      if (jobs === 1 || typeof need === "function") await finishPending();
      if (typeof need === "function" && !ok) break;
      const rule = typeof need === "function" ? worker.resolve(by!, need, reached) : need;
      if (!rule) {
        ok = false;
        stopped ||= !keepGoing;
      } else if (!(loops && by && leadsTo(rule, by))) {
        reached.push(rule);
        pending.push(reach(rule));
      }
    }
    await finishPending();
    return ok;
  }

  function leadsTo(from: Rule, to: Rule): boolean {
    const seen = new Set([from]);
    for (const rule of seen) waitsFor.get(rule)?.forEach((next) => seen.add(next));
    return seen.has(to);
  }

  /** Yields nothing if the build has stopped by the time a slot is free. */
  async function inSlot<T>(
    work: (slot: Slot) => Promise<T>,
    isFailure: (result: T) => boolean,
  ): Promise<T | undefined> {
    await slots.take();
    let left = false;
    const leave = () => left = slots.handOn();
    try {
      if (stopped || signal.aborted) return undefined;
      const result = await work({ idle, leave });
      stopped ||= isFailure(result) && !keepGoing;
      return result;
    } finally {
      if (!left) slots.give();
    }
  }

  async function idle<T>(waiting: Promise<T>): Promise<T> {
    slots.give();
    return await waiting.finally(() => slots.take());
  }

  return reachAll(goals, []);
}

/** A first-come, first-served semaphore. */
class Slots {
  #free: number;
  readonly #queue: (() => void)[] = [];
  /** An index, since `shift` would make a long queue quadratic. */
  #next = 0;

  constructor(count: number) {
    this.#free = count;
  }

  take(): Promise<void> | undefined {
    if (this.#free === 0) return new Promise((resolve) => this.#queue.push(resolve));
    this.#free--;
    return undefined;
  }

  give(): void {
    if (!this.handOn()) this.#free++;
  }

  /** Gives a slot to the first in the queue. False if nobody is waiting. */
  handOn(): boolean {
    if (this.#next === this.#queue.length) return false;
    this.#queue[this.#next++]!();
    return true;
  }
}
