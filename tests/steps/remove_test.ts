import assert from "node:assert/strict";
import { tar } from "../support/archives.ts";
import { buildIn, built, changesIn, printed, refusal } from "../support/in_process.ts";
import { Sandbox, text } from "../support/sandbox.ts";
import { census, undoIn } from "../support/undoing.ts";

const SOURCES = { f: "f", "src/a": "a", "src/sub/b": "b" };

Deno.test("`.remove` needs no `--force`, shows in previews, and can be undone", async () => {
  const Dmkfile =
    "all:\n  .remove ~/file ~/dir ~/link/ ~/absent ~/*.bak ~/none/*\n  test ! -e ~/dir\n";
  const home = { file: "x\n", "dir/a": "a", link: "-> kept", "kept/a": "a", "1.bak": "" };
  using box = new Sandbox({ Dmkfile }, home);
  const before = census(box.home);
  assert.match((await box.dmk("--diff")).stdout, /^-x$/m);
  await box.fails(1, "--status");
  const preview = await built(box, { dryRun: true });
  const real = await built(box);
  assert.deepEqual([changesIn(real), real.backups], [changesIn(preview), 4]);
  assert.deepEqual(box.tree(), { "kept/a": "a" });
  assert.equal((await built(box)).changed, 0);
  await undoIn(box);
  assert.deepEqual(census(box.home), before);
});

Deno.test("`--unlink` gives back what was removed, where its place is free", async () => {
  const Dmkfile = "all:\n  .remove ~/dir ~/again\n  .copy ~/d src --exact\n  .clean ~/ --all\n";
  const home = { "dir/a": "a", "d/stray": "stray" };
  using box = new Sandbox({ ...SOURCES, Dmkfile }, { ...home, again: "1", dead: "-> gone" });
  await built(box);
  box.writeHome({ again: "2" });
  await box.ok("--unlink");
  assert.deepEqual(box.tree(), { ...home, again: "2" });
  await undoIn(box);
  assert.deepEqual(box.tree(), { "d/a": "a", "d/sub/b": "b", again: "2" });
  Deno.removeSync(`${box.home}/again`);
  await undoIn(box);
  assert.deepEqual(box.tree(), { ...home, again: "1", dead: "-> gone" });
});

Deno.test("`.remove` never takes the home, the repository or the state", async () => {
  using box = new Sandbox(SOURCES, { linked: "-> ../repo/src" });
  const reasons = {
    "~/": "is the home",
    "..": "holds the ",
    ".": "is the repository",
    "f": "is part of the repository",
    "~/linked/a": "is part of the repository",
    "../state": "is dmk's state",
    "../state/x": "is part of dmk's state",
  };
  for (const [path, reason] of Object.entries(reasons)) {
    box.writeRepo({ Dmkfile: `all:\n  .remove ${path}\n` });
    assert.match((await buildIn(box, { force: true })).errors[0], RegExp(`: it ${reason}`));
  }
  assert.deepEqual(box.tree(`${box.repo}/src`), { a: "a", "sub/b": "b" });
  assert.match(await refusal('a:\n  .remove ""\n'), /this path is empty/);
  assert.match(await refusal("a:\n  .remove -rf ~/x\n"), /is not an option/);
});

Deno.test("`.remove` is refused for what another step declares, in any order", async () => {
  const makers = [
    ".link ~/d/a f",
    ".copy ~/d src",
    ".link ~/d src/*",
    ".copy ~/d/a f --once",
    ".reject true\n  .concat ~/d/a f",
    ".link ~/elsewhere ~/d/a",
  ];
  for (const maker of makers) {
    for (const [goals, path] of [["gone make", "d/a"], ["make gone", "d"], ["gone", "d/a"]]) {
      const Dmkfile = `all: ${goals}\ngone:\n  .remove ~/${path}\nmake:\n  ${maker}\n`;
      using box = new Sandbox({ ...SOURCES, Dmkfile }, { "d/a": "mine" });
      const { errors } = await buildIn(box, { jobs: 1, force: true });
      assert.match(errors.join(), /refusing to remove ~\/d.* `make` (makes|reads)/, Dmkfile);
      assert.ok("d/a" in box.tree());
    }
  }
});

Deno.test("`.remove` takes what a step once made, and what only another host wants", async () => {
  const hosts = "host work: rc\nrc:\n  .link ~/rc f\n";
  using box = new Sandbox({ f: "f", Dmkfile: `${hosts}host home:\n  .copy ~/old f\n` }, { rc: "" });
  await built(box, { targets: ["home"] });
  box.writeHome({ old: "edited" });
  box.writeRepo({ Dmkfile: `${hosts}host home:\n  .remove ~/old ~/rc\n` });
  assert.deepEqual([(await built(box)).warnings, box.tree()], [[], {}]);
});

for (const step of [".copy ~/d src", ".copy ~/d src/*", ".link ~/d src/**"]) {
  Deno.test(`\`${step} --exact\` leaves nothing else but what is excluded`, async () => {
    const Dmkfile =
      `all:\n  ${step} --exact --exclude *.log --exclude cache/** --exclude src/own\n`;
    const kept = { "d/x.log": "", "d/old/y.log": "", "d/cache/z": "", "d/own": "", beside: "" };
    const strays = { "d/x": "", "d/sub/x": "", "d/old/x": "", "d/tree/a/b": "", "d/empty/": "" };
    const links = { "d/dead": "-> gone", "d/loop": "-> loop", "d/out": "-> .." };
    using box = new Sandbox({ ...SOURCES, Dmkfile }, { ...kept, ...strays, ...links });
    const before = census(box.home);
    const preview = await built(box, { dryRun: true });
    assert.deepEqual(changesIn(await built(box)), changesIn(preview));
    assert.deepEqual(
      Object.keys(box.tree()).sort(),
      [...Object.keys(kept), "d/a", "d/sub/b"].sort(),
    );
    assert.equal((await built(box)).changed, 0);
    await undoIn(box);
    assert.deepEqual(census(box.home), before);
  });
}

Deno.test("a link of the user's that the step's own links go through is no stray", async () => {
  const Dmkfile = "all:\n  .link ~/d src/** --exact\n";
  using box = new Sandbox({ ...SOURCES, Dmkfile }, { "d/sub": "-> ../real", "real/mine": "" });
  await built(box);
  assert.deepEqual(Object.keys(box.tree()).sort(), ["d/a", "d/sub", "real/b", "real/mine"]);
});

Deno.test("`--check` finds a removal of what another step makes", async () => {
  using box = new Sandbox({ f: "", Dmkfile: "all:\n  .remove ~/d ~/x\n  .link ~/d/f f\n" });
  assert.match(JSON.stringify(await box.dmk("--check")), /would remove ~\/d\/f, which `all` makes/);
});

Deno.test("a folder whose content is excluded is still made", async () => {
  const Dmkfile = "all:\n  .copy ~/d src --exact --exclude sub/*\n";
  using box = new Sandbox({ ...SOURCES, Dmkfile });
  await built(box);
  assert.deepEqual(box.tree(), { "d/a": "a", "d/sub/": "" });
});

Deno.test("an exact folder keeps what other rules declare, built or not, in any order", async () => {
  const rules = text`
    plugin steps.ts
    exact:
      .copy ~/d src --exact
    others: ~/d/scripted
      .link ~/d/deep/er/link f
      .copy ~/d/seed f --once
      .mkdir ~/d/undo
      .unpack ~/d archive
      .seed ~/d
    skipped:
      .reject true
      .template ~/d/skipped f
    unbuilt:
      .link ~/d/globbed src/*
    ~/d/scripted:
      touch $@
  `;
  const plugin = `export const seed = { usage: "DIR", plan: ({ args }) =>
    [{ kind: "file", path: args[0] + "/plugged", content: "", once: true, owned: false }] };`;
  const kept = ["seed", "undo/x", "skipped", "globbed/a", "plugged", "scripted"];
  const home = Object.fromEntries(
    [...kept, "stray", "deep/stray", "deep/er/stray", "globbed/stray"].map((it) => [`d/${it}`, ""]),
  );
  const expected = [...kept, "a", "sub/b", "deep/er/link", "member"].sort();
  for (const goals of ["exact others skipped", "skipped others exact"]) {
    for (const jobs of [1, 8]) {
      const files = { "steps.ts": plugin, archive: tar({ member: "" }) };
      using box = new Sandbox({ ...SOURCES, ...files, Dmkfile: `all: ${goals}\n${rules}` }, home);
      await built(box, { jobs });
      assert.deepEqual(Object.keys(box.tree(`${box.home}/d`)).sort(), expected);
      assert.equal((await built(box, { targets: ["exact"] })).changed, 0);
    }
  }
});

Deno.test("an exact folder waits for the steps whose paths a command gives", async () => {
  const Dmkfile = "N != echo seed\nall:\n  .copy ~/d src --exact\n  .copy ~/d/$(N) f --once\n";
  using box = new Sandbox({ ...SOURCES, Dmkfile }, { "d/seed": "mine", "d/stray": "" });
  await built(box);
  assert.deepEqual(box.tree(), { "d/a": "a", "d/sub/b": "b", "d/seed": "mine" });
});

Deno.test("an exact folder keeps the state and another repository's paths", async () => {
  const other = { "other/Dmkfile": "all:\n  .copy ~/d/theirs/f ../f\n" };
  using box = new Sandbox({ ...SOURCES, ...other, Dmkfile: "all:\n  .link ~/d src/* --exact\n" });
  const env = { DMK_STATE_DIR: `${box.home}/d/state/dmk` };
  await built(box, { env, cwd: `${box.repo}/other` });
  box.writeHome({ "d/state/stray": "", "d/theirs/stray": "" });
  assert.deepEqual(changesIn(await built(box, { env })).filter((it) => it.startsWith("remove")), [
    `remove ${box.home}/d/state/stray foreign`,
    `remove ${box.home}/d/theirs/stray foreign`,
  ]);
});

Deno.test("`--exact` is refused for the home, the repository and a single file", async () => {
  using box = new Sandbox(SOURCES, { mine: "mine" });
  const cases = {
    ".link ~/ src/* --exact": /refusing to make ~ exact: it is the home/,
    ".copy out src --exact": /exact: it is part of the repository/,
    ".copy ~/f f --exact": /needs a folder or a glob/,
    ".link ~/d src --exact": /needs a glob/,
  };
  for (const [step, expected] of Object.entries(cases)) {
    box.writeRepo({ Dmkfile: `all:\n  ${step}\n` });
    assert.match((await buildIn(box)).errors[0], expected);
    assert.equal(box.tree().mine, "mine");
  }
});

Deno.test("a macro or plugin step may be called `remove` or `unpack`", async () => {
  const Dmkfile = "plugin p.ts\nall:\n  .remove -x\n  .unpack ''\nmacro remove:\n  echo $(1)\n";
  const plugin = `export const unpack = { usage: "PATH...", plan: () => [] };`;
  assert.equal(await printed(Dmkfile, {}, { "p.ts": plugin }), "-x\n");
});
