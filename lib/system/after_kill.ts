// A run starts by tidying up after one that was killed, and a preview by pretending to.

import type { HomeState } from "../state/home_state.ts";
import type { Intent } from "../state/journal.ts";
import { killedRun } from "../state/past_run.ts";

/** Calls `tidy` for each change that the latest run began, if that run was killed. */
export function tidyAfterKill(state: HomeState, tidy: (intent: Intent) => void): void {
  try {
    killedRun(state)?.intents.forEach((intent) => {
      if (!intent.leftBehind) tidy(intent);
    });
  } catch {
    // A damaged journal matters to undo, which reports it. This run can do without it.
  }
}
