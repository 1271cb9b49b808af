// What lasts "for the rest of the recipe": the environment, the locks and the terminal.

import type { Step } from "../../model/rule.ts";
import type { Span } from "../../model/span.ts";
import type { Overlay } from "../context/environment.ts";
import type { Locks } from "../context/locks.ts";
import type { Voice } from "../context/output_queue.ts";
import type { Progress, Run, Site } from "../context/run.ts";
import type { Slot } from "../scheduler.ts";

/** No rule file can spell this name. */
const INTERACTIVE_LOCK = "\0interactive";

export class Frame {
  readonly env: Overlay;
  /** The `.onchange` fingerprints to record if the frame succeeds. */
  readonly marks: [key: string, fingerprint: string][] = [];
  interactive = false;
  /** Frees the locks that this frame took. */
  release: (() => void) | undefined;
  #locked = false;

  constructor(env: Overlay) {
    this.env = env;
  }

  nested(): Frame {
    const frame = new Frame(new Map(this.env));
    frame.interactive = this.interactive;
    frame.#locked = this.#locked;
    return frame;
  }

  /**
   * The first lock takes every lock that `rest` will ask for. A recipe then never waits while it
   * holds one, so the order of `.lock` lines cannot cause a deadlock.
   */
  async lock(locks: Locks, rest: readonly Step[], slot: Slot): Promise<void> {
    if (this.#locked) return;
    this.#locked = true;
    const names = [...new Set(lockNames(rest))];
    const contended = names.some((name) => locks.isHeld(name));
    this.release = await (contended ? slot.idle(locks.acquire(names)) : locks.acquire(names));
  }

  site(run: Run, recipe: Progress, voice: Voice, span?: Span): Site {
    return { run, recipe, voice, span, interactive: this.interactive, env: this.env };
  }
}

function lockNames(steps: readonly Step[]): string[] {
  return steps.flatMap((step) => {
    if (step.kind === "group") return lockNames(step.steps);
    return step.kind === "lock"
      ? [step.name]
      : step.kind === "interactive"
      ? [INTERACTIVE_LOCK]
      : [];
  });
}
