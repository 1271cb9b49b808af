import assert from "node:assert/strict";
import { join } from "node:path";
import { seeded } from "../../support/property.ts";
import { CHECKOUT, Sandbox } from "../../support/sandbox.ts";

/** A kill costs two processes, so only some writes get one unless `DMK_TEST_SCALE` asks for more. */
const STRIDE = Math.ceil(7 / seeded(1).numRuns);

Deno.test("wherever --adopt is killed, one undo brings back the home and the repository", async () => {
  const preload = join(CHECKOUT, "tests/support/kill_at.ts");
  let kills = 0;
  for (let write = 0;; write += STRIDE, kills++) {
    using box = new Sandbox({ Dmkfile: "default:\n" }, { ".vimrc": "v", ".config/app/a": "a" });
    const before = [box.tree(), box.tree(box.repo)];
    const env = { KILL_AT: String(write) };
    const { code } = await box.dmk("--adopt ~/.vimrc ~/.config/app", { preload, env });
    assert.equal(Deno.readTextFileSync(join(box.home, ".vimrc")), "v", `at write ${write}`);
    await box.ok("--undo");
    assert.deepEqual([box.tree(), box.tree(box.repo)], before, `at write ${write}`);
    if (code === 0) break;
  }
  assert.ok(kills > 3);
});
