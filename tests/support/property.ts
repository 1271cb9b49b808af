// Property tests, seeded so that every run tries the same cases.

import * as fc from "npm:fast-check@5.0.1";

export { fc };

/** `DMK_TEST_SEED` tries other cases, and `DMK_TEST_SCALE` more of them. */
export function seeded(runs: number) {
  return {
    seed: Number(Deno.env.get("DMK_TEST_SEED") ?? 1),
    numRuns: runs * Number(Deno.env.get("DMK_TEST_SCALE") ?? 1),
  };
}
