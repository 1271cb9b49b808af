import assert from "node:assert/strict";
import { join } from "node:path";
import { needing } from "../support/needing.ts";
import { CHECKOUT, Sandbox } from "../support/sandbox.ts";

needing("tar").test("the archives example unpacks, and removes what it does not want", async () => {
  const functions = ".config/fish/functions";
  const home = { [`${functions}/old.fish`]: "", [`${functions}/local_vpn.fish`]: "" };
  using box = new Sandbox({}, { ...home, ".zcompdump-5.9": "" });
  const options = { cwd: join(CHECKOUT, "examples", "archives") };
  await box.ok("--check", options);
  await box.ok("-n", options);
  await box.ok([], options);
  assert.deepEqual(Object.keys(box.tree()).sort(), [
    ".cache/colors.tar.gz",
    `${functions}/local_vpn.fish`,
    `${functions}/mkcd.fish`,
    ".local/share/colors/dusk.conf",
  ]);
  assert.equal(await box.ok([], options), "Nothing to do.\n");
});
