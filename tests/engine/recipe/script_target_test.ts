// A file rule's scripts, where their target meets what steps make.

import assert from "node:assert/strict";
import { Sandbox, text } from "../../support/sandbox.ts";
import { census } from "../../support/undoing.ts";

const SCRIPT = "  sed s/precious/made/ $< > $@\n";

for (const step of [".link", ".link --hard", ".copy"]) {
  Deno.test(`a script that takes over from ${step} gets a target of its own`, async () => {
    using box = new Sandbox({ Dmkfile: `~/.rc: rc\n  ${step}\n`, rc: "precious" });
    await box.ok();
    const before = census(box.home);
    box.writeRepo({ Dmkfile: `~/.rc: rc\n${SCRIPT}` });

    const plan = await box.ok("-n");
    assert.match(plan, /^remove {2}~\/.rc\nrun /);
    assert.equal(await box.ok(), plan.replace("Dry run", "Done"));
    assert.deepEqual([box.tree(), box.tree(box.repo).rc], [{ ".rc": "made" }, "precious"]);
    assert.equal(await box.ok(), "Nothing to do.\n");
    await box.ok("--undo");
    assert.deepEqual(census(box.home), before);
  });
}

Deno.test("a script's target is not pruned, though a step once made it", async () => {
  using box = new Sandbox({ Dmkfile: "~/.rc: rc\n  .copy\n", rc: "same" });
  await box.ok();
  box.writeRepo({ Dmkfile: "~/.rc: rc\n  cat $< > $@\n  .link ~/other rc\n" });
  await box.ok("-B");
  assert.deepEqual(box.tree(), { ".rc": "same", other: "-> $BOX/repo/rc" });
});

Deno.test("a link that a step still wants stays, before a script or after it", async () => {
  for (const recipe of ["  .link\n  true\n", "  true\n  .link\n"]) {
    using box = new Sandbox({ Dmkfile: `~/.rc: rc\n${recipe}`, rc: "" });
    await box.ok();
    assert.equal(await box.ok(), "Nothing to do.\n");
    assert.equal(await box.ok("-B"), "run     ~/.rc: true\nDone: 0 changes, 1 script.\n");
  }
});

Deno.test("undo restores a file that a script wrote through a link at its target", async () => {
  using box = new Sandbox(
    { Dmkfile: `~/.rc: rc\n${SCRIPT}`, rc: "precious" },
    { ".rc": "-> ../repo/rc" },
  );
  const before = census(box.repo);
  await box.ok("-B");
  assert.equal(box.tree(box.repo).rc, "");
  await box.ok("--undo");
  assert.deepEqual([census(box.repo), box.tree()], [before, { ".rc": "-> ../repo/rc" }]);
});

Deno.test("a preview lets a script's target be a folder", async () => {
  using box = new Sandbox({
    Dmkfile: text`
      all: ~/a/plugin ~/b ~/c
        .link ~/b/rc rc
        .mkdir ~/c
      ~/a/plugin: | ~/a
        touch $@
      ~/a ~/b ~/c:
        mkdir $@
    `,
    rc: "",
  });
  const plan = await box.ok("-n -j 1");
  assert.equal(await box.ok("-j 1"), plan.replace("Dry run", "Done"));
  assert.deepEqual(box.tree(), { "a/plugin": "", "b/rc": "-> $BOX/repo/rc", "c/": "" });
});
