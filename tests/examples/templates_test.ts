import assert from "node:assert/strict";
import { join } from "node:path";
import { CHECKOUT, Sandbox } from "../support/sandbox.ts";

Deno.test("the templates example follows the machine's programs and tags", async () => {
  using box = new Sandbox({ "nvim": { text: "", mode: 0o755 } });
  const options = { cwd: join(CHECKOUT, "examples", "templates"), env: { PATH: box.repo } };
  await box.ok([], options);
  assert.deepEqual(box.tree(), {
    ".profile": 'umask 027\nexport EDITOR="$BOX/repo/nvim"\n',
    ".config/git/config": "[user]\n  name = Your Name\n",
  });
  assert.equal(await box.ok([], options), "Nothing to do.\n");
  await box.ok("--variant work", options);
  assert.equal(box.tree()[".curlrc"], "proxy = http://proxy.example.com:3128\n");
});
