import assert from "node:assert/strict";
import { join } from "node:path";
import { CHECKOUT, Sandbox } from "../support/sandbox.ts";

const cwd = join(CHECKOUT, "examples", "shared-files");

Deno.test("the shared-files example adds to what is there, and takes only that away", async () => {
  const home = { ".bashrc": "umask 022\n", ".gitconfig": "[user]\n\tname = Me\n" };
  using box = new Sandbox({}, home);
  await box.ok([], { cwd });
  assert.equal(box.sh("git config user.name; git config user.email"), "Me\nyou@example.com\n");
  assert.match(box.sh(". ~/.bashrc; alias gs"), /git status --short/);
  assert.deepEqual(JSON.parse(box.tree()[".config/Code/User/settings.json"]), {
    "editor.rulers": [100],
    "[python]": { "editor.formatOnSave": true },
  });
  assert.equal(await box.ok([], { cwd }), "Nothing to do.\n");
  await box.ok("--unlink", { cwd });
  assert.deepEqual(box.tree(), home);
});
