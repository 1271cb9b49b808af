// Counts events into a summary.

import type { BuildEvent, Skipped, Summary } from "../../model/events.ts";

export class Tally {
  #started = false;
  #changed = 0;
  #scripts = 0;
  #backups = 0;
  #skipped: Partial<Record<Skipped, number>> | undefined;
  readonly #failed = new Set<string | undefined>();

  count(event: BuildEvent): void {
    if (event.type === "start") this.#started = true;
    else if (event.type === "script") this.#scripts++;
    else if (event.type === "error") this.#failed.add(event.rule);
    else if (event.type === "change") {
      this.#changed++;
      if (event.displaced && event.displaced !== "own") this.#backups++;
    } else if ((event.type === "warning" || event.type === "message") && event.skipped) {
      const skipped = this.#skipped ??= {};
      skipped[event.skipped] = (skipped[event.skipped] ?? 0) + 1;
    }
  }

  summary(interrupted: boolean, dryRun: boolean): Summary {
    const failed = this.#failed.size;
    return {
      exitCode: interrupted ? 130 : failed === 0 ? 0 : this.#started ? 1 : 2,
      changed: this.#changed,
      scripts: this.#scripts,
      failed,
      backups: this.#backups,
      dryRun,
      ...this.#skipped && { skipped: this.#skipped },
    };
  }
}
