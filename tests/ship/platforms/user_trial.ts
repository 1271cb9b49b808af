// The file for Linux on x86-64, as a user without root's rights.

import assert from "node:assert/strict";
import { join } from "node:path";
import { trial } from "../../../scripts/executable/smoke_test.ts";
import { ok } from "../support.ts";
import { asOrdinaryUser, launcher, machine, released } from "./support.ts";

Deno.test("an ordinary user: the trial", async () => {
  using box = machine();
  const dmk = join(box.dir, "dmk");
  Deno.copyFileSync(released("dmk-x86_64-unknown-linux-gnu"), dmk);
  assert.notEqual(await ok(box, asOrdinaryUser(box, "id", "-u")), "0\n");
  await trial(box.dir, launcher(box, () => asOrdinaryUser(box, dmk)));
});
