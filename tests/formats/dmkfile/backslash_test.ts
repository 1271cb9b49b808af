// A path written as Windows shows it.

import assert from "node:assert/strict";
import { Sandbox } from "../../support/sandbox.ts";

Deno.test("a backslash after a folder's name gets a hint that works", async () => {
  using box = new Sandbox({ "home/sub/rc": "rc\n", "star*": "star\n" });
  const dmkfile = (source: string) => ({ Dmkfile: `NAME = sub\nall:\n\t.copy ~/d ${source}\n` });
  const meant = {
    "home\\*": "home/*",
    "home\\**": "home/**",
    "home\\sub\\*": "home/sub/*",
    "home\\$(NAME)": "home/$(NAME)",
    "$(ROOT)\\home": "$(ROOT)/home",
  };
  for (const [written, hinted] of Object.entries(meant)) {
    box.writeRepo(dmkfile(written));
    const { stderr } = await box.dmk("-n");
    assert.ok(stderr.includes(`hint: write \`${hinted}\``), stderr);
    box.writeRepo(dmkfile(hinted));
    assert.match(await box.ok("-n"), /~\/d/);
  }
  box.writeRepo(dmkfile("star\\*"));
  assert.equal((await box.dmk()).stderr, "");
  assert.deepEqual(box.tree(), { d: "star\n" });
});
