// A preview says what a run will fail at.

import assert from "node:assert/strict";
import { join } from "node:path";
import { built } from "../support/in_process.ts";
import { CHECKOUT, Sandbox } from "../support/sandbox.ts";

const AS_NOBODY = { preload: join(CHECKOUT, "tests/support/as_nobody.ts") };

Deno.test("a preview names a missing source, also after a script that may make it", async () => {
  for (const step of [".link", ".link --hard", ".copy", ".template", ".concat"]) {
    using box = new Sandbox({ Dmkfile: `a:\n  true\n  ${step} ~/x absent\n` });
    const { warnings } = await built(box, { dryRun: true });
    assert.match(warnings.join(), /repo\/absent does not exist/, step);
  }
});

Deno.test("a preview fails where the run will find a folder closed to it", async () => {
  const steps = { link: ".link ~/shut/l f", folder: ".copy ~/shut/in/c f", pruned: "" };
  const rules = Object.entries(steps).map(([name, step]) => `${name}:\n  ${step}\n`).join("");
  using box = new Sandbox({ Dmkfile: "pruned:\n  .link ~/shut/old f\n", f: "" }, { "shut/": "" });
  if (Deno.uid() === 0) box.sh("chown -R 65534:65534 .", box.dir);
  await box.ok([], AS_NOBODY);
  box.writeRepo({ Dmkfile: rules });
  box.sh("chmod 555 ~/shut");
  for (const goal of Object.keys(steps)) {
    const said = await box.fails(1, ["-n", goal], AS_NOBODY);
    assert.match(said, /cannot (make|remove) \S+shut\S+: permission denied/);
    assert.equal(await box.fails(1, [goal], AS_NOBODY), said);
  }
  assert.match((await box.dmk("--status link", AS_NOBODY)).stdout, /~\/shut\/l/);
});

Deno.test("a preview does not take the copy of an adopted folder for the folder itself", async () => {
  using box = new Sandbox({ Dmkfile: "default:\n  .mkdir ~/k\n" }, { "d/f": "" });
  assert.match(await box.ok("-n --adopt ~/d"), /link +~\/d /);
});
