// dmk without root's power to ignore modes, for tests that root may run.

import { join } from "node:path";
import { CHECKOUT } from "./sandbox.ts";

/** Options that run dmk as an ordinary user. */
export const USER = { preload: join(CHECKOUT, "tests/support/as_nobody.ts") };

export function giveToUser(box) {
  if (Deno.uid() === 0) box.sh("chown -hR 65534:65534 .", box.dir);
}
