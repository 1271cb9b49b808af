import assert from "node:assert/strict";
import { buildIn, built } from "../support/in_process.ts";
import { Sandbox } from "../support/sandbox.ts";

Deno.test("`.mkdir` makes folders, and `--mode` corrects one that exists", async () => {
  using box = new Sandbox(
    { Dmkfile: "all:\n  .mkdir ~/a/b ~/old --dir-mode 750\n  .mkdir ~/.ssh --mode 700\n" },
    { ".ssh/key": "k", "old/": "" },
  );
  const before = box.mode("old");
  await box.ok();
  assert.deepEqual(["a", "a/b", "old", ".ssh"].map((path) => box.mode(path)), [
    0o750,
    0o750,
    before,
    0o700,
  ]);
  assert.equal((await built(box)).changed, 0);
});

Deno.test("a file in a folder's way is a conflict", async () => {
  using box = new Sandbox({ Dmkfile: "all:\n  .mkdir ~/a/b\n" }, { a: "mine" });
  assert.match((await buildIn(box)).errors[0], /conflict: ~\/a is a file/);
  assert.deepEqual(box.tree(), { a: "mine" });
});

Deno.test("`.clean` removes dead links into the repository; options widen that", async () => {
  const cases = {
    "~ ~/missing": "alive foreign sub/dead sub/foreign",
    "~ --recursive": "alive foreign sub/foreign",
    "~ --all": "alive sub/dead sub/foreign",
    "~/s* --all": "alive dead foreign",
  };
  for (const [words, left] of Object.entries(cases)) {
    using box = new Sandbox({ Dmkfile: `all:\n  .clean ${words}\n` }, {
      "alive": "-> ../repo/Dmkfile",
      "dead": "-> ../repo/gone",
      "foreign": "-> ../repo-other/gone",
      "sub/dead": "-> ../../repo/no/such",
      "sub/foreign": "-> /no/such",
    });
    await built(box);
    assert.equal(Object.keys(box.tree()).filter((p) => p !== "sub/").sort().join(" "), left);
  }
});
