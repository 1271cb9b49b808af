import assert from "node:assert/strict";
import { join } from "node:path";
import { buildIn, built } from "../../support/in_process.ts";
import { withTmux } from "../../support/needing.ts";
import { Pty } from "../../support/pty.ts";
import { Sandbox, text } from "../../support/sandbox.ts";

Deno.test("--adopt takes edits of each rule's parts, and nothing else of their files", async () => {
  using box = new Sandbox({
    "Dmkfile": text`
      NAME = me
      all: a b
        .block ~/.rc rc --template
      a:
        .merge ~/s.json a.json
      b:
        .merge ~/s.json b.json
    `,
    "rc": "echo {{ NAME }}\nold\n",
    "a.json": '{\n  "a": 1, // why\n  "t": { "reset": 1 },\n  "new": 1\n}\n',
    "b.json": '{"b": [1]}',
  }, { ".rc": "-> real", "real": "mine\n" });
  await built(box);
  box.writeRepo({ "a.json": box.tree(box.repo)["a.json"].replace('"new": 1', '"new": 2') });
  box.writeHome({
    "real": `${box.tree().real.replace("old", "edited")}more\n`,
    "s.json": '{"own": 1, "a": 2, "b": [1, 2], "new": 1}',
  });
  const [home, repo] = [box.tree(), box.tree(box.repo)];
  await box.ok("--adopt");
  assert.deepEqual(box.tree(box.repo), {
    ...repo,
    "rc": "echo {{ NAME }}\nedited\n",
    "a.json": '{\n  "a": 2, // why\n  "new": 2\n}\n',
    "b.json": '{"b": [1, 2]}',
  });
  assert.deepEqual(box.tree(), { ...home, "s.json": '{"own": 1, "a": 2, "b": [1, 2], "new": 2}' });
  assert.equal((await built(box)).changed, 0);

  await box.ok("--undo");
  assert.deepEqual([box.tree(), box.tree(box.repo)], [home, repo]);
  assert.match((await buildIn(box)).errors[0], /was changed after dmk set it \| `dmk --adopt ~/);
});

Deno.test("a key that changed on both sides is adopted only with --force", async () => {
  using box = new Sandbox({ "Dmkfile": "all:\n  .merge ~/s.toml s.toml\n", "s.toml": "a = 1\n" });
  await built(box);
  box.writeRepo({ "s.toml": "a = 2 # mine\n" });
  box.writeHome({ "s.toml": "a = 3\n" });
  const adopt = ["--adopt", join(box.home, "s.toml")];
  assert.match(await box.fails(1, adopt), /`a` has changed both there and in/);
  await box.ok([...adopt, "--force"]);
  assert.equal(box.tree(box.repo)["s.toml"], "a = 3 # mine\n");
  assert.equal((await built(box)).changed, 0);
});

withTmux.test("at a conflict, merge takes the edit of a block into its source", async () => {
  using box = new Sandbox({ Dmkfile: "all:\n  .block ~/.rc rc\n", rc: "old\n" }, {
    ".rc": "mine\n",
  });
  await built(box);
  box.writeHome({ ".rc": box.tree()[".rc"].replace("old", "edited") });
  using pty = Pty.dmk(box);
  await pty.waitFor("the block was changed after dmk set it\n  [d]iff, [m]erge");
  pty.type("m\n");
  assert.equal((await pty.exit()).code, 0);
  assert.deepEqual([box.tree(box.repo).rc, (await built(box)).changed], ["edited\n", 0]);
});

Deno.test("a block that changed on both sides is merged, unless the changes overlap", async () => {
  for (const option of ["", "--template"]) {
    const Dmkfile = `all:\n  .block ~/.rc rc ${option}\n`;
    using box = new Sandbox({ Dmkfile, rc: "a\nb\nc\nd\n" }, { ".rc": "mine\r\n" });
    await built(box);
    const edit = (from, to) => box.writeHome({ ".rc": box.tree()[".rc"].replace(from, to) });
    edit("a\r", "home\r");
    box.writeRepo({ rc: "a\nb\nc\nrepo\n" });
    const before = [box.tree(), box.tree(box.repo)];
    await box.ok("--adopt");
    assert.equal(box.tree(box.repo).rc, "home\nb\nc\nrepo\n");
    assert.equal(box.tree()[".rc"], before[0][".rc"].replace("d\r", "repo\r"));
    assert.equal((await built(box)).changed, 0);
    await box.ok("--undo");
    assert.deepEqual([box.tree(), box.tree(box.repo)], before);
    await box.ok("--adopt");

    edit("b\r", "ours\r");
    box.writeRepo({ rc: "home\ntheirs\nc\nrepo\n" });
    const apart = [box.tree(), box.tree(box.repo)];
    const { code, stdout, stderr } = await box.dmk("--adopt");
    assert.match(stdout + stderr, /<<<<<<< ~\/.rc:4\nours\n=======\ntheirs\n[^]*overlap at line 4/);
    assert.deepEqual([code, box.tree(), box.tree(box.repo)], [1, ...apart]);
    await box.ok(["--adopt", join(box.home, ".rc"), "--force"]);
    assert.equal(box.tree(box.repo).rc, "home\nours\nc\nrepo\n");
  }
});
