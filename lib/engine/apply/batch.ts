// Work on paths that is part of no recipe: pruning, and what modes such as `--adopt` do.

import { attempt, type Eventually } from "../../base/eventually.ts";
import { diagnose } from "../../model/problem.ts";
import { Voice } from "../context/output_queue.ts";
import type { Progress, Run, Site } from "../context/run.ts";

export interface Chore {
  /** The rule that is to own what it makes. */
  readonly rule: string;
  perform(site: Site): Eventually<void>;
}

/** Does each chore whatever becomes of the others, commits, and tells whether all succeeded. */
export async function doChores(run: Run, chores: Iterable<Chore>): Promise<boolean> {
  const { outlet, signal } = run.workspace;
  let succeeded = true;
  for (const { rule, perform } of chores) {
    const recipe: Progress = {
      checkingOnly: false,
      unsure: false,
      changed: false,
      failed: false,
      fail(error) {
        succeeded = false;
        if (!signal.aborted) outlet.emit({ type: "error", rule, ...diagnose(error) });
      },
    };
    const voice = new Voice(outlet, rule, true);
    await run.breathe();
    signal.throwIfAborted();
    // Interactive, since git may have to ask for a password.
    const site = { run, recipe, voice, interactive: true, env: new Map() };
    await attempt(() => perform(site), recipe.fail);
    await voice.close();
  }
  run.system.commit();
  return succeeded;
}
