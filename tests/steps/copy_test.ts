import assert from "node:assert/strict";
import { buildIn, built } from "../support/in_process.ts";
import { Sandbox } from "../support/sandbox.ts";

Deno.test("`.copy` keeps bytes and the run bit, takes `--mode`, and follows its source", async () => {
  const bytes = new Uint8Array([0xef, 0xbb, 0xbf, 0, 13, 10, 255]);
  using box = new Sandbox({
    data: bytes,
    run: { text: "1", mode: 0o755 },
    Dmkfile: "all:\n  .copy ~/data data --mode 600\n  .copy ~/bin/run run\n",
  });
  await box.ok();
  assert.deepEqual(Deno.readFileSync(`${box.home}/data`), bytes);
  assert.deepEqual([box.mode("data"), box.mode("bin/run")], [0o600, 0o755]);
  assert.equal((await built(box)).changed, 0);
  box.sh("printf 2 > run; chmod 700 run");
  await built(box);
  assert.deepEqual([box.tree()["bin/run"], box.mode("bin/run")], ["2", 0o700]);
});

Deno.test("a tree is copied file by file, so what else is there stays", async () => {
  using box = new Sandbox({
    "tree/a": "a",
    "tree/deep/b": "b",
    "tree/empty/": "",
    "tree/link": "-> a",
    "tree/skip/c": "c",
    "Dmkfile": "all:\n  .copy ~/t tree --exclude skip\n",
  }, { "t/mine": "m" });
  box.sh("chmod 700 tree/deep");
  await built(box);
  const rest = { "t/a": "a", "t/empty/": "", "t/link": "-> a", "t/mine": "m" };
  assert.deepEqual(box.tree(), { ...rest, "t/deep/b": "b" });
  assert.equal(box.mode("t/deep"), 0o700);
  assert.equal((await built(box)).changed, 0);
  box.sh("rm -r tree/deep");
  await built(box);
  assert.deepEqual(box.tree(), rest);
});

Deno.test("a copy that someone edited is a conflict, shown with its diff", async () => {
  using box = new Sandbox({ a: "theirs\n", Dmkfile: "all:\n  .copy ~/a a\n" });
  await built(box);
  box.writeHome({ a: "mine\n" });
  const { code, stdout, stderr } = await box.dmk();
  assert.equal(code, 1);
  assert.match(stdout + stderr, /^-mine\n\+theirs$/m);
  assert.match(stderr, /~\/a was changed after dmk made it/);
  assert.deepEqual(box.tree(), { a: "mine\n" });
});

Deno.test("`--once` only seeds a missing file, which is then the user's", async () => {
  using box = new Sandbox(
    { "seed/a": "1", "seed/b": "1", "Dmkfile": "all:\n  .copy ~/ seed/* --once\n" },
    { b: "mine" },
  );
  await built(box);
  box.writeRepo({ "seed/a": "2" });
  await built(box, { force: true });
  box.writeRepo({ Dmkfile: "all:\n" });
  await built(box);
  assert.deepEqual(box.tree(), { a: "1", b: "mine" });
});

Deno.test("a tree is not copied into itself, and a pipe is not read", async () => {
  using box = new Sandbox({ "t/a": "", "Dmkfile": "a:\n  .copy t/in t\nb:\n  .copy ~/p pipe\n" });
  box.sh("mkfifo pipe");
  assert.match((await buildIn(box)).errors[0], /into itself/);
  assert.match((await buildIn(box, { targets: ["b"] })).errors[0], /not a plain file/);
});

Deno.test("a slash after a file's destination is warned of, and one after a tree's is not", async () => {
  using box = new Sandbox({
    "d/f": "1",
    "Dmkfile": "all:\n  .copy ~/a/ d/f\n  .concat ~/b/ d/f\n  .copy ~/c/ d\n",
  });
  const { warnings } = await built(box);
  assert.deepEqual(warnings.map((text) => text.split(",")[0]), [
    "Dmkfile:2:3: this destination ends in `/`",
    "Dmkfile:3:3: this destination ends in `/`",
  ]);
  assert.deepEqual(box.tree(), { "a": "1", "b": "1", "c/f": "1" });
});
