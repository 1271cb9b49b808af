// Starts together the downloads and clones of steps that follow each other. Each step still takes its
// result, or its failure, in its turn, so the home and the output are those of a serial build.

import { within } from "../../base/paths.ts";
import { Queue } from "../../base/queue.ts";
import type { Change } from "../../model/change.ts";
import type { CallStep, Step } from "../../model/rule.ts";
import { amount, type Fetch, fetchKey } from "../apply/remote/fetch.ts";
import { quietly, type RecipeContext } from "../context/recipe_context.ts";
import type { Slot } from "../scheduler.ts";
import { planCall } from "./plan_call.ts";

interface Job {
  readonly fetch: Fetch;
  result?: Promise<unknown>;
  isDone?: boolean;
  received: number;
  total?: number;
}

/** Fetches for one series of steps. */
export class Prefetcher {
  /** The steps that have been looked at. One whose fetch may depend on them starts a new series. */
  readonly steps = new Set<Step>();
  readonly #context: RecipeContext;
  readonly #slot: Slot;
  readonly #jobs = new Map<string, Job>();
  readonly #waiting = new Queue<Job>();
  readonly #workers: Promise<void>[] = [];
  readonly #cancel = new AbortController();
  #hasFailed = false;

  constructor(context: RecipeContext, slot: Slot) {
    this.#context = context;
    this.#slot = slot;
  }

  /** `steps` are fetching steps with nothing between them, and the first is about to run. */
  async start(steps: readonly (Step & CallStep)[], dir: string): Promise<void> {
    const earlier: Change[] = [];
    for (const step of steps) {
      const context = { ...quietly(this.#context), span: step.span };
      try {
        const [change] = await planCall(context, step, dir) as [Change];
        if (earlier.some((it) => dependsOn(change, it))) break;
        earlier.push(change);
        this.steps.add(step);
        const [fetch, purpose] = await fetchFor(context, change);
        if (fetch) this.#add(fetchKey(change, purpose), fetch);
      } catch {
        break; // The step will meet the same error in its turn.
      }
    }
    if (this.#jobs.size < 2) return this.#jobs.clear();
    this.#workers.push(this.#work());
  }

  /** The result of a fetch, if it has been started. */
  take(key: string): Promise<unknown> | undefined {
    const job = this.#jobs.get(key);
    return job && this.#run(job);
  }

  /** Ends the fetches that no step took, and waits until they have stopped writing. */
  async close(): Promise<void> {
    this.#cancel.abort();
    for (const worker of this.#workers) await worker;
  }

  #add(key: string, fetch: Fetch): void {
    const job = { fetch, received: 0 };
    this.#jobs.set(key, job);
    this.#waiting.add(job);
  }

  /** After a failure the recipe will end there, so nothing later is started. */
  get #hasWork(): boolean {
    const isStopped = this.#cancel.signal.aborted || this.#context.run.workspace.signal.aborted;
    return !this.#waiting.isEmpty && !this.#hasFailed && !isStopped;
  }

  /** The first worker has the rule's own slot, and each of the others borrows one. */
  async #work(): Promise<void> {
    while (this.#hasWork) {
      const result = this.#run(this.#waiting.take());
      const giveBack = this.#hasWork && this.#slot.borrow();
      if (giveBack) this.#workers.push(this.#work().finally(giveBack));
      await result.catch(() => this.#hasFailed = true);
    }
  }

  #run(job: Job): Promise<unknown> {
    return job.result ??= job.fetch({
      signal: AbortSignal.any([this.#context.run.workspace.signal, this.#cancel.signal]),
      onProgress: (received, total) => {
        Object.assign(job, { received, total });
        this.#report();
      },
    }).finally(() => {
      job.isDone = true;
      this.#report();
    });
  }

  #report(): void {
    const jobs = [...this.#jobs.values()];
    const done = jobs.filter(({ isDone }) => isDone).length;
    const received = jobs.reduce((sum, job) => sum + job.received, 0);
    // It is not a number until every size is known.
    const total = jobs.reduce((sum, job) => sum + (job.total ?? NaN), 0);
    const bytes = received > 0 ? `, ${amount(received, total)}` : "";
    this.#context.output.progress(`fetched ${done} of ${jobs.length}${bytes}`);
  }
}

/** Whether what `change` has to fetch, or what it fetches from, may be made by `earlier`. */
function dependsOn(change: Change, earlier: Change): boolean {
  const origin = change.kind === "clone" ? change.url : change.kind === "archive" && change.source;
  if (origin && within(earlier.path, origin)) return true;
  const overlaps = within(earlier.path, change.path) || within(change.path, earlier.path);
  // Archives share a folder, as fonts do. A clone brings files, and takes away what was there.
  return overlaps && earlier.kind !== "archive" && change.kind !== "archive" ||
    overlaps && (earlier.kind === "clone" || change.kind === "clone");
}

async function fetchFor(
  context: RecipeContext,
  change: Change,
): Promise<readonly [fetch?: Fetch, purpose?: string]> {
  switch (change.kind) {
    case "download":
      return [await (await import("../apply/remote/download.ts")).downloadFetch(context, change)];
    case "archive":
      return [await (await import("../apply/archive/unpack.ts")).archiveFetch(context, change)];
    case "clone":
      return (await import("../apply/remote/clone.ts")).cloneFetch(context, change);
    default:
      return [];
  }
}
