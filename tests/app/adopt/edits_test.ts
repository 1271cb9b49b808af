// `--adopt` takes edits in the home back into their sources.

import assert from "node:assert/strict";
import { join } from "node:path";
import { built } from "../../support/in_process.ts";
import { withTmux } from "../../support/needing.ts";
import { Pty } from "../../support/pty.ts";
import { Sandbox, text } from "../../support/sandbox.ts";

const both = (box) => [box.tree(), box.tree(box.repo)];
const COPY = { Dmkfile: "default:\n  .copy ~/.rc rc\n", rc: "a\nb\nc\nd\n" };

async function builtBox(repo) {
  const box = new Sandbox(repo);
  await built(box);
  return box;
}

async function assertSettled(box) {
  assert.equal((await built(box)).changed, 0);
}

Deno.test("with no path, every kind of edit goes back, in one run", async () => {
  using box = await builtBox({
    "Dmkfile": text`
      NAME = Ada
      default: more
        .copy ~/.copy copy
        .copy ~/.gone copy
        .copy ~/.seed copy --once
        .link ~/.link link
        .link ~/.hard hard --hard
        .template ~/.conf/ conf/* --strip-suffix .liquid
        .concat ~/.joined 1.sh
      more:
        .concat ~/.joined 2.sh
      `,
    "copy": "c\n",
    "link": "l\n",
    "hard": "h\n",
    "conf/git.liquid": 'name = {{ NAME }}\n{% include "part" %}',
    "conf/other.liquid": "{{ NAME }}\n",
    "part": "p = 1\n",
    "1.sh": "one\n",
    "2.sh": "two\n",
  });
  box.sh("rm .link .hard .gone", box.home);
  box.writeHome({
    ".copy": "C\n",
    ".seed": "mine\n",
    ".link": "L\n",
    ".hard": "H\n",
    ".conf/git": "user = Ada\np = 2\n",
    ".joined": "one\nmore\ntwo 2\n",
  });
  const before = both(box);

  const events = (await box.ok("--adopt -n --json")).trim().split("\n").map((it) => JSON.parse(it));
  assert.deepEqual([events[0].goals, events.at(-1).changed, both(box)], [["--adopt"], 12, before]);
  assert.match(await box.ok("--adopt"), /Done: 12 changes/);
  assert.deepEqual(both(box), [{ ...before[0], ".link": "-> $BOX/repo/link" }, {
    ...before[1],
    "copy": "C\n",
    "link": "L\n",
    "hard": "H\n",
    "conf/git.liquid": 'user = {{ NAME }}\n{% include "part" %}',
    "part": "p = 2\n",
    "1.sh": "one\nmore\n",
    "2.sh": "two 2\n",
  }]);
  assert.equal(await box.ok("--adopt"), "Nothing to do.\n");

  await box.ok("--undo");
  assert.deepEqual(both(box), before);
  await box.ok("--adopt");
  box.writeHome({ ".gone": "C\n" });
  await assertSettled(box);
});

Deno.test("changes on both sides merge, again and again, and an overlap changes nothing", async () => {
  using box = await builtBox({
    Dmkfile: "V = 1\ndefault:\n  .copy ~/.rc rc\n  .template ~/.t t\n",
    rc: COPY.rc,
    t: "v = {{ V }}\nx\n",
  });
  box.writeRepo({ rc: "A\nb\nc\nd\n" });
  box.writeHome({ ".rc": "a\nb\nc\nD\n", ".t": "v = 1\ny\n" });
  await box.ok("--adopt V=2");
  assert.deepEqual(box.tree(), { ".rc": "A\nb\nc\nD\n", ".t": "v = 2\ny\n" });
  assert.equal(box.tree(box.repo).rc, "A\nb\nc\nD\n");

  box.writeRepo({ rc: "A\ntheirs\nc\nD\n" });
  box.writeHome({ ".rc": "A\nmine\nc\nD\n", ".t": "v = 2\nz\n" });
  const [home, repo] = both(box);
  const { code, stdout, stderr } = await box.dmk("--adopt");
  assert.equal(code, 1);
  assert.match(stdout, /^<<<<<<< ~\/\.rc:2\nmine\n=======\ntheirs\n>>>>>>> .*rc\n/m);
  assert.match(stderr, /have both changed, and the changes overlap at line 2/);
  assert.deepEqual(both(box), [{ ...home, ".t": "v = 1\nz\n" }, {
    ...repo,
    t: "v = {{ V }}\nz\n",
  }]);

  await box.ok("--adopt --force ~/.rc");
  assert.equal(box.tree(box.repo).rc, "A\nmine\nc\nD\n");
  await assertSettled(box);
});

Deno.test("without a base of its own it asks git, and else says so", async () => {
  using box = await builtBox({ ...COPY, Dmkfile: `${COPY.Dmkfile}  .link ~/.l l\n`, l: COPY.rc });
  Deno.removeSync(join(box.state, "bases.jsonl"));
  box.sh("rm .l", box.home);
  box.writeHome({ ".rc": "a\nb\nc\nD\n", ".l": "a\nb\nc\nD\n" });
  const pulled = { rc: "A\nb\nc\nd\n", l: "A\nb\nc\nd\n" };
  box.writeRepo(pulled);
  const before = both(box);
  const stderr = await box.fails(1, "--adopt");
  assert.equal(stderr.match(/dmk does not have the version that they started from/g).length, 2);
  assert.deepEqual(both(box), before);

  box.writeRepo({ rc: COPY.rc, l: COPY.rc });
  box.sh("git init -q && git add . && git commit -qm first");
  box.writeRepo(pulled);
  await box.ok("--adopt");
  const { rc, l } = box.tree(box.repo);
  assert.deepEqual([rc, l], ["A\nb\nc\nD\n", "A\nb\nc\nD\n"]);
});

Deno.test("the bases do not grow without end", async () => {
  using box = new Sandbox(COPY);
  for (let round = 0; round < 12; round++) {
    box.writeRepo({ rc: `${round}\n${"line\n".repeat(10_000)}` });
    await built(box);
  }
  assert.ok(Deno.statSync(join(box.state, "bases.jsonl")).size < 400_000);
  box.sh("echo end >> rc; sed -i.old 1s/11/top/ ~/.rc");
  await box.ok("--adopt");
  assert.match(box.tree(box.repo).rc, /^top\n(line\n)+end\n$/);
});

Deno.test("an edit that has no place in a source fails, and says why", async () => {
  using box = await builtBox({
    Dmkfile: "NAME = Ada\ndefault:\n  .template ~/.t t\n  .gotemplate ~/.g g\n" +
      "  .copy ~/.bin bin\n  .copy ~/.out ../out\n",
    t: "a\nname = {{ NAME }}\n",
    g: "g\n",
    bin: "\0a\nb\nc\n",
    "../out": "o\n",
  });
  box.writeRepo({ bin: "\0A\nb\nc\n" });
  box.writeHome({ ".t": "A\nname = Bob\n", ".g": "G\n", ".bin": "\0a\nb\nC\n", ".out": "O\n" });
  const before = both(box);
  const stderr = await box.fails(1, "--adopt");
  assert.match(stderr, /t:2:8: error: the edit to line 2 of ~\/\.t changes what `{{ NAME }}`/);
  assert.match(stderr, /reads: name = Bob/);
  assert.match(stderr, /~\/\.g is generated from .*g in a way that dmk cannot reverse/);
  assert.match(stderr, /a binary or very large file cannot be merged/);
  assert.match(stderr, /~\/\.out comes from .*, which is generated or outside the repository/);
  assert.deepEqual(both(box), before);
});

Deno.test("a secret reaches neither the repository, the output nor the bases", async () => {
  using box = await builtBox({
    Dmkfile: "secret A != cat ../a\nsecret B != cat ../b\n" +
      "default:\n  .template ~/.t t\n  .copy ~/.c c\n",
    "../a": "first-secret",
    "../b": "other-secret",
    t: "top\n\npass = {{ A }}\n",
    c: "c\n",
  });
  const repo = box.tree(box.repo);
  for (
    const [t, c] of [
      ["top\nfirst-secret\n\npass = first-secret\n", "other-secret\n"],
      ["top\n\npass = typed-secret\n", "c\n"],
    ]
  ) {
    box.writeHome({ ".t": t, ".c": c });
    const { code, stdout, stderr } = await box.dmk("--adopt --force");
    assert.equal(code, 1);
    assert.doesNotMatch(stdout + stderr, /-secret/);
    assert.deepEqual(box.tree(box.repo), repo);
  }

  box.writeRepo({ "../a": "newer-secret" });
  box.writeHome({ ".t": "top\n\nword = first-secret\n" });
  const { stdout, stderr } = await box.dmk("--adopt");
  assert.match(stderr, /overlap at line 3/);
  assert.doesNotMatch(stdout + stderr + JSON.stringify(box.tree(box.state)), /-secret/);

  box.writeHome({ ".t": "TOP\n\npass = first-secret\n" });
  await box.ok("--adopt");
  assert.equal(box.tree(box.repo).t, "TOP\n\npass = {{ A }}\n");
  assert.equal(box.tree()[".t"], "TOP\n\npass = newer-secret\n");
});

Deno.test("a template that is missing is made from the file", async () => {
  using box = new Sandbox({ Dmkfile: "all:\n  .template ~/.t new/t\n" }, { ".t": "{{ x }}\n" });
  await box.ok("--adopt ~/.t");
  assert.equal(box.tree(box.repo)["new/t"], "{% raw %}{{ x }}{% endraw %}\n");
  await assertSettled(box);
});

Deno.test("a replaced link of another format goes back too", async () => {
  for (
    const rules of [
      { "install.conf.yaml": "- link:\n    ~/.rc: rc\n" },
      { "homemaker.toml": '[tasks.default]\nlinks = [[".rc", "rc"]]\n' },
    ]
  ) {
    using box = await builtBox({ ...rules, rc: "old" });
    box.sh("rm .rc; printf new > .rc", box.home);
    await box.ok("--adopt");
    assert.deepEqual([box.tree(), box.tree(box.repo).rc], [{ ".rc": "-> $BOX/repo/rc" }, "new"]);
  }
});

Deno.test("options may stand anywhere, and an empty path is not every path", async () => {
  using box = new Sandbox({ Dmkfile: "default:\n" }, { ".a": "a", ".b": "b" });
  for (const args of ["--adopt -n ~/.a -j 2 ~/.b", "-n --adopt=~/.a --adopt ~/.b"]) {
    assert.match(await box.ok(args), /link +~\/\.a .*\nlink +~\/\.b /);
  }
  assert.match(await box.fails(2, ["--adopt", ""]), /needs a value/);
  assert.match(await box.fails(2, "--adopt --encrypt"), /needs a path/);
});

withTmux.test("the conflict prompt offers to merge", async () => {
  using box = await builtBox(COPY);
  box.writeRepo({ rc: "A\nb\nc\nd\n" });
  box.writeHome({ ".rc": "a\nb\nc\nD\n" });
  const before = both(box);
  assert.match(await box.fails(1), /hint: `dmk --adopt ~\/\.rc` takes the edit back/);
  using pty = Pty.dmk(box);
  await pty.waitFor("[m]erge");
  pty.type("m\n");
  assert.equal((await pty.exit()).code, 0);
  assert.deepEqual([box.tree()[".rc"], box.tree(box.repo).rc], ["A\nb\nc\nD\n", "A\nb\nc\nD\n"]);
  await box.ok("--undo");
  assert.deepEqual(both(box), before);
});

Deno.test("with no path, a stray in an exact folder is named, and its hint works", async () => {
  for (const step of [".copy ~/d src", ".link ~/d src/**"]) {
    const Dmkfile = `all: other\n  ${step} --exact --exclude *.log\nother:\n  .copy ~/d/other f\n`;
    using box = await builtBox({ Dmkfile, f: "", "src/a": "a", "src/gone": "" });
    Deno.removeSync(`${box.repo}/src/gone`);
    box.writeHome({ "d/new": "new", "d/x.log": "" });
    const { code, stdout, stderr } = await box.dmk("--adopt");
    assert.deepEqual([code, stdout], [0, "Nothing changed; 1 path left alone.\n"]);
    assert.match(stderr, /~\/d\/new is a stray.*\n.*`dmk --adopt ~\/d\/new`/);
    await box.ok("--adopt ~/d/new");
    assert.equal(box.tree(box.repo)["src/new"], "new");
    assert.equal(await box.ok("--adopt"), "Nothing to do.\n");
  }
});
