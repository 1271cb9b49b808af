// The everyday modes with the steps that make less, or more, than one whole file.

import assert from "node:assert/strict";
import { join } from "node:path";
import { tar } from "../support/archives.ts";
import { Sandbox } from "../support/sandbox.ts";

const ARCHIVE = {
  Dmkfile: "default:\n  .unpack ~/ t.tar --strip 1\n",
  "t.tar": tar({ "v/top": "top\n", "v/opt/a[1]": "a\n", "v/opt/top": "b\n" }),
};

Deno.test("an edit to an unpacked file is refused, and the hint makes the file the user's own", async () => {
  using box = new Sandbox(ARCHIVE);
  await box.ok();
  box.writeHome({ top: "mine\n" });
  const refusal = /~\/top comes from an archive.*\n.*`dmk --forget ~\/top`, and adopt it/;
  assert.match(await box.fails(1, "--adopt"), refusal);
  assert.match(await box.fails(2, "--adopt ~/top --force"), refusal);

  await box.ok("--forget ~/top ~/opt/a[1]");
  await box.ok("--adopt ~/top");
  assert.equal(await box.ok(), "Nothing to do.\n");
  assert.equal(await box.ok("--managed"), "~/opt/top  unpack  t.tar\n~/top      link    top\n");
  assert.equal(box.tree(box.repo).top, "mine\n");

  await box.ok("--forget ~/opt");
  assert.equal(box.tree(box.repo).Dmkfile, "default:\n  .link ~/top top\n");
  assert.equal(await box.ok(), "Nothing to do.\n");
  assert.deepEqual(box.tree(join(box.home, "opt")), { "a[1]": "a\n", top: "b\n" });
});

Deno.test("--adopt takes the user's files from among an archive's, of whichever version", async () => {
  using box = new Sandbox(ARCHIVE, { early: "1\n" });
  await box.ok("--adopt ~/early");
  await box.ok();
  box.writeHome({ "opt/mine": "2\n" });
  box.writeRepo({ "t.tar": tar({ "v/opt/top": "new\n" }) });
  await box.ok("--adopt ~/opt");
  assert.deepEqual(Object.keys(box.tree(box.repo)).sort(), [
    "Dmkfile",
    "early",
    "opt/mine",
    "t.tar",
  ]);
});

Deno.test("--edit opens the rule of an unpacked file, and never its archive", async () => {
  using box = new Sandbox({ ...ARCHIVE, Dmkfile: "default:\n  .unpack ~/t t.tar\n" });
  await box.ok();
  for (const path of ["~/t", "~/t/v/top"]) {
    const opened = await box.ok(["--edit", path], { env: { VISUAL: "basename" } });
    assert.equal(opened, "Dmkfile\nNothing to do.\n");
  }
});

Deno.test("an archive's listing lasts as long as its files", async () => {
  const other = "default:\n  .unpack ~/o o.tar\n";
  using box = new Sandbox({
    Dmkfile: `${other}  .unpack ~/t t.tar\n`,
    "o.tar": tar({ o: "o" }),
    "t.tar": tar({ same: "s", f: "1" }),
  });
  const listed = () =>
    Object.entries(box.tree(box.state)).filter(([name]) => name.includes("archives/"))
      .flatMap(([, text]) => JSON.parse(text).map(({ name }) => name)).sort();
  await box.ok();
  box.writeRepo({ "t.tar": tar({ same: "s", g: "2" }) });
  await box.ok();
  assert.deepEqual(listed(), ["g", "o", "same"]);
  box.writeRepo({ Dmkfile: other });
  await box.ok();
  assert.deepEqual(listed(), ["o"]);
});

Deno.test("a path that the next build would remove can be forgotten, or adopted", async () => {
  using box = new Sandbox({
    Dmkfile: "default:\n  .remove ~/old ~/older\n  .remove ~/*.bak\n  .copy ~/d d --exact\n",
    "d/a": "a",
  }, { old: "1", older: "2", "x.bak": "3", "d/stray": "4" });
  assert.match(await box.fails(2, "--adopt ~/old"), /removes ~\/old\n.*`dmk --forget ~\/old`/);
  await box.ok("--forget ~/old ~/d/stray");
  await box.ok("--adopt ~/x.bak");
  await box.ok();
  assert.deepEqual(Object.keys(box.tree()).sort(), ["d/a", "d/stray", "old", "x.bak"]);
});

Deno.test("blocks and merged keys are shown, listed and forgotten", async () => {
  using box = new Sandbox({
    Dmkfile: "default: more\n  .block ~/.rc a\n  .merge ~/s.json s.json\n" +
      "more:\n  .block ~/.rc b --name b\n",
    a: "A\n",
    b: "B\n",
    "s.json": '{ "a": 1 }',
  }, { ".rc": "mine\n", "s.json": '{ "x": 0 } // note\n' });
  const shown = { ".rc": await box.ok("--show ~/.rc"), "s.json": await box.ok("--show ~/s.json") };
  assert.match(shown[".rc"], /^mine\n.*\nB\n.*\n.*\nA\n.*\n$/);
  assert.equal(shown["s.json"], '{ "x": 0, "a": 1 } // note\n');
  const listing = await box.ok("--managed");
  assert.equal(listing, "~/.rc     block  b\n~/.rc     block  a\n~/s.json  merge  s.json\n");
  await box.ok();
  assert.deepEqual(box.tree(), shown);

  await box.ok("--forget ~/.rc ~/s.json");
  assert.equal(await box.ok(), "Nothing to do.\n");
  await box.ok("--unlink");
  assert.deepEqual(box.tree(), shown);

  await box.ok("--undo");
  assert.equal(await box.ok("--managed"), listing);
  await box.ok("--unlink");
  assert.deepEqual(box.tree(), { ".rc": "mine\n", "s.json": '{ "x": 0 } // note\n' });
});

Deno.test("a pasted secret that no rule asks for is neither shown nor adopted", async () => {
  using box = new Sandbox({
    Dmkfile: "secret S != touch ../asked; echo hunter2\n" +
      "default:\n  .copy ~/c c\n  .block ~/b c\n",
    c: "line\n",
  });
  await box.ok();
  box.writeRepo({ c: "line\nmore\n" });
  await box.dmk("--diff");
  assert.equal(box.sh("test -e ../asked || echo no"), "no\n");

  for (const name of ["c", "b"]) {
    box.sh(`sed -i.old 's/line/pw hunter2/' ${name} && rm ${name}.old`, box.home);
    for (const args of ["--diff", "--diff --json", "-n"]) {
      const { stdout, stderr } = await box.dmk(args);
      assert.match(stdout + stderr, /-pw \*\*\*/);
      assert.doesNotMatch(stdout + stderr, /hunter2/);
    }
    await box.ok("--force");
  }
  box.writeHome({ "new/file": "pw hunter2\n" });
  assert.match(await box.fails(2, "--adopt ~/new"), /holds the value of a secret/);
  await box.ok("--adopt ~/new --force");
});

Deno.test("the word after --adopt is a path if it names a file, also when it reads as NAME=value", async () => {
  using box = new Sandbox({ Dmkfile: "default:\n" }, { "A=x": "a" });
  await box.ok(["-C", box.home, "-f", join(box.repo, "Dmkfile"), "--adopt", "A=x"]);
  assert.equal(box.tree(box.repo)["A=x"], "a");
  assert.equal(await box.ok("--adopt B=x"), "Nothing to do.\n");
});

Deno.test("--status and --diff take a path that is to be removed, or a part behind a link", async () => {
  using box = new Sandbox({
    Dmkfile: "default:\n  .block ~/.rc b\n  .remove ~/old\n  .copy ~/d d --exact\n",
    b: "line\n",
    "d/a": "a",
  }, { real: "" });
  box.sh("ln -s real .rc", box.home);
  await box.ok();
  await box.ok("--status ~/old ~/.rc");
  box.writeHome({
    "old/x": "1",
    "d/stray": "mine\n",
    real: box.tree().real.replace("line", "edit"),
  });
  const answer = async (args) => {
    const { code, stdout, stderr } = await box.dmk(args);
    assert.deepEqual([code, stderr], [1, ""]);
    return stdout;
  };
  assert.equal(await answer("--status ~/old/x"), "extra   ~/old\n1 path out of date.\n");
  assert.equal(await answer("--status ~/.rc"), "edited  ~/real\n1 path out of date.\n");
  assert.match(await answer("--diff ~/d/stray"), /^--- ~\/d\/stray\n.*\n.*\n-mine\n$/);
});

Deno.test("an answer that --adopt is given is remembered", async () => {
  using box = new Sandbox({ Dmkfile: "ask E\ndefault:\n  .template ~/g g\n", g: "e={{ E }}\n" });
  await box.ok("E=old");
  box.writeHome({ g: "e=new\n" });
  await box.ok("--adopt E=new");
  assert.equal(await box.ok(), "Nothing to do.\n");
  assert.deepEqual(box.tree(), { g: "e=new\n" });
});

Deno.test("a forgotten archive keeps its own links as links", async () => {
  using box = new Sandbox({ Dmkfile: "default:\n  .unpack ~/t t.tar\n", f: "f" });
  box.sh("ln -s f l && tar cf t.tar f l");
  await box.ok();
  await box.ok("--forget ~/t");
  assert.equal(await box.ok(), "Nothing to do.\n");
  assert.deepEqual(box.tree(), { "t/f": "f", "t/l": "-> f" });
});
