// The promise of docs/safety.md over the long life of one home: the rules are rewritten, the user
// edits, folders move, and dmk builds, answers, adopts, forgets, undoes and is killed, in a seeded random order.
//
// `DMK_TEST_SCALE=20` plays twenty times as many lives, from the seed `DMK_TEST_SEED` on.

import { seeded } from "../support/property.ts";
import { build, EVENTS } from "./life/events.ts";
import { Life } from "./life/life.ts";

const LIVES = 6;
const EVENTS_IN_A_LIFE = 40;

Deno.test("over a home's life, nothing is lost, previews are right, and builds give the rules", async () => {
  const { seed: first, numRuns } = seeded(LIVES);
  const lots = EVENTS.flatMap(([weight, happen]) => Array(weight).fill(happen));
  for (let seed = first; seed < first + numRuns; seed++) {
    using life = new Life(seed);
    try {
      for (let count = 0; count < EVENTS_IN_A_LIFE; count++) await life.pick(lots)(life);
      await build(life, true);
    } catch (cause) {
      const story = life.log.join("\n").replaceAll(life.box.dir, "");
      throw new Error(`with DMK_TEST_SEED=${seed}:\n${story}`, { cause });
    }
  }
});
