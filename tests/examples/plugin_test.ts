import assert from "node:assert/strict";
import { join } from "node:path";
import { CHECKOUT, Sandbox } from "../support/sandbox.ts";

const cwd = join(CHECKOUT, "examples", "plugin");

Deno.test("the plugin example's step is previewed, built, found fresh and undone", async () => {
  using box = new Sandbox();
  assert.match(await box.ok("-n", { cwd }), /settings\.json/);
  assert.deepEqual(box.tree(), {});
  await box.ok([], { cwd });
  assert.deepEqual(box.tree(), {
    ".config/editor/settings.json": '{\n    "theme": "dusk",\n    "fontSize": 14\n}\n',
  });
  assert.equal(await box.ok([], { cwd }), "Nothing to do.\n");
  await box.ok("--undo", { cwd });
  assert.deepEqual(box.tree(), {});
});
