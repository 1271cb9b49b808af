// What real source folders hold, and what they lack.

import assert from "node:assert/strict";
import { separateDisk } from "../support/faults.ts";
import { buildIn, built } from "../support/in_process.ts";
import { Sandbox } from "../support/sandbox.ts";
import { giveToUser, USER } from "../support/unprivileged.ts";

const GITMODULES = '[submodule "s"]\n\tpath = top/sub\n\turl = ../s\n';

Deno.test("a submodule that is not checked out is an error, and nothing is pruned", async () => {
  const recipes = [
    "a:\n  .link ~/x top/sub/*\n",
    "a:\n  .link ~/x top/**\n",
    "a:\n  .link ~/x top/*/*\n",
    "a:\n  .copy ~/x top\n",
    "a:\n  .copy ~/x top/*\n",
    "a:\n  .concat ~/x top/sub\n",
    "a:\n  .concat ~/x top/**/*.dmk\n",
    "~/x: top/sub/*\n  cat /dev/null $^ > $@\n",
    "a:\n  .link ~/x top/sub\n",
    "a:\n  .link ~/x top/sub/r.dmk --optional\n",
    "a:\n  .link ~/x top/sub/* --optional\n",
    "a:\ninclude top/sub/*.dmk\n",
    "a:\n-include top/sub/r.dmk\n",
    "a:\n-include top/*/*.dmk\n",
  ];
  for (const Dmkfile of recipes) {
    using box = new Sandbox({
      Dmkfile,
      ".gitmodules": GITMODULES,
      "top/own": "",
      "top/sub/r.dmk": "a:\n  .mkdir ~/x\n",
    });
    await built(box);
    const before = box.tree();
    box.sh("rm top/sub/r.dmk; touch top/sub/.DS_Store");
    for (const dryRun of [true, false]) {
      const { errors } = await buildIn(box, { dryRun, rebuild: true });
      assert.match(
        errors.join(),
        /submodule \S*top\/sub is not checked out \| run `git s/,
        Dmkfile,
      );
    }
    assert.deepEqual(box.tree(), before);
  }
});

Deno.test("an absent submodule is no error where nothing is taken from it", async () => {
  const steps = [
    ".link ~/a top/** --exclude sub",
    ".link ~/b top/o*/**",
    ".link ~/c top/* --optional",
    ".link ~/d top/sub/f --optional",
  ];
  using box = new Sandbox({
    "Dmkfile": `a:\n  ${steps.join("\n  ")}\n-include top/sub/r.dmk\n`,
    ".gitmodules": GITMODULES,
    "top/other/f": "",
    "top/sub/": "",
  });
  const { warnings } = await built(box);
  assert.deepEqual(warnings, []);
});

Deno.test("a linked submodule may be checked out by a later script", async () => {
  const Dmkfile = "a:\n  .link ~/x top/sub\n  touch top/sub/f\n";
  using box = new Sandbox({ Dmkfile, ".gitmodules": GITMODULES, "top/sub/": "" });
  assert.match((await built(box, { dryRun: true })).warnings.join(), /is not checked out/);
  assert.deepEqual((await built(box)).warnings, []);
});

Deno.test("--force gives up an optional submodule, and .clean does not", async () => {
  using box = new Sandbox({
    "Dmkfile": "a:\n  .clean ~/\n  .link ~/x top/sub/r.dmk --optional\n-include top/sub/r.dmk\n",
    ".gitmodules": GITMODULES,
    "top/sub/r.dmk": "",
  }, { mine: "-> ../repo/top/sub/r.dmk" });
  await built(box);
  box.sh("rm top/sub/r.dmk");
  await built(box, { force: true });
  await built(box);
  assert.deepEqual(Object.keys(box.tree()), ["mine"]);
});

Deno.test("another rule's fragment is left out only once that rule stops giving it", async () => {
  const rules = (b) => `default: a b\na:\n  .concat ~/x 1\nb:\n  .concat ~/x ${b}\n`;
  using box = new Sandbox({
    "Dmkfile": rules("2 d/*"),
    "1": "1",
    "2": "2",
    "d/3": "3",
    "d/4": "4",
  });
  await built(box);
  box.sh("mv 2 away");
  const { errors } = await buildIn(box, { targets: ["a"] });
  assert.match(errors[0], /repo\/2, which `b` joins into ~\/x, does not exist/);
  assert.equal((await buildIn(box, { jobs: 1 })).exitCode, 1);
  assert.deepEqual(box.tree(), { x: "1234" });

  box.sh("mv away 2; rm d/3");
  await built(box, { targets: ["a"] });
  assert.deepEqual(box.tree(), { x: "124" });
  box.sh("rm 2; printf one > 1");
  box.writeRepo({ Dmkfile: `${rules("2 d/*").replace("b:", "b: ./2")}./2:\n  printf two > $@\n` });
  await built(box, { jobs: 1 });
  assert.deepEqual(box.tree(), { x: "onetwo4" });
});

Deno.test("git's and a file manager's files are sources only when they are named", async () => {
  using box = new Sandbox({
    "Dmkfile": "a: ~/read\n  .link ~/top d/*\n  .link ~/deep d/**\n  .copy ~/tree d\n" +
      "  .concat ~/joined d\n  .copy ~/named */.git/*\n~/read: d/*\n  echo $^ > $@\n",
    "d/f": "f",
    "d/.DS_Store": "litter",
    "d/.git/HEAD": "head",
  });
  await built(box);
  assert.deepEqual(box.tree(), {
    "top/f": "-> $BOX/repo/d/f",
    "deep/f": "-> $BOX/repo/d/f",
    "tree/f": "f",
    "joined": "f",
    "named/d/.git/HEAD": "head",
    "read": "d/f\n",
  });

  box.writeHome({ "deep/.DS_Store": "" });
  box.writeRepo({ Dmkfile: "a:\n  .link ~/deep d\n" });
  await built(box);
  assert.equal(box.tree().deep, "-> $BOX/repo/d");
});

Deno.test("an exclusion inside a folder that is linked whole is reported", async () => {
  using box = new Sandbox({ "Dmkfile": "a:\n  .link ~/ c/* --exclude key\n", "c/mail/key": "" });
  const { warnings } = await built(box);
  assert.match(warnings[0], /`--exclude` cannot leave out c\/mail\/key, since c\/mail is linked/);
});

Deno.test({
  name: "a name that is not UTF-8 is named in the error, and can be excluded",
  ignore: Deno.build.os !== "linux", // Other systems' disks refuse such a name.
  async fn() {
    using box = new Sandbox({ "d/good": "" });
    box.sh(String.raw`name=$(printf 'caf\351'); mkdir ~/own; touch "d/$name" ~/own/"$name"`);
    for (const step of [".link ~/x d/*", ".link ~/x d/**", ".copy ~/x d", ".concat ~/y d"]) {
      box.writeRepo({ Dmkfile: `a:\n  ${step}\n` });
      assert.match(
        (await buildIn(box)).errors[0],
        /the name of \S*d\/caf\uFFFD is not UTF-8/,
        step,
      );
      box.writeRepo({ Dmkfile: `a:\n  ${step} --exclude caf*\n` });
      await built(box);
    }
    assert.match((await box.dmk("--adopt ~/own")).stderr, /caf\uFFFD has a name that is not UTF-8/);

    box.writeRepo({ Dmkfile: "a:\n  .clean ~/ --recursive\n  .link ~/own d\n" });
    {
      using _ = separateDisk(box.state);
      assert.match((await buildIn(box, { force: true })).errors[0], /own\/caf\uFFFD is not UTF-8/);
    }
    await built(box, { force: true });
    await box.ok("--undo");
    assert.equal(box.sh("ls ~/own | od -An -c").replaceAll(" ", ""), "caf351\\n\n");

    box.writeRepo({ "install.conf.yaml": "- link:\n    ~/: { glob: true, path: d/* }\n" });
    assert.match((await buildIn(box, { file: "install.conf.yaml" })).errors.join(), /caf\uFFFD/);
  },
});

Deno.test("a command's output that is not UTF-8 gets a warning", async () => {
  using box = new Sandbox({
    Dmkfile: "X != cat latin\na:\n  echo $(X)\n",
    latin: new Uint8Array([0xe9]),
  });
  assert.match((await built(box)).warnings.join(), /the output of `X` is not UTF-8/);
});

Deno.test("a diff shows bytes that are not UTF-8, and is never empty", async () => {
  const latin = (last) => new Uint8Array([...new TextEncoder().encode("é Ren"), last, 10]);
  using box = new Sandbox({ Dmkfile: "a:\n  .copy ~/x f\n  .link ~/y g --hard\n", g: "g" });
  box.writeRepo({ f: latin(0xe9) });
  await built(box);
  box.writeRepo({ Dmkfile: "a:\n  .copy ~/x f\n  .copy ~/y g\n", f: latin(0xe8) });
  const { stdout } = await box.dmk("--diff");
  assert.match(stdout, /^-é Ren\\xE9\n\+é Ren\\xE8$/m);
  assert.match(stdout, /^~\/y: replaced, with the same content$/m);
});

Deno.test("a backup that holds names that are not UTF-8 can be dropped", async () => {
  using box = new Sandbox({ Dmkfile: "a:\n  .link ~/d rc\n", rc: "" }, { "d/": "" });
  box.sh(`name=$(printf 'caf\\351'); cd ~/d; mkdir $name; touch $name/$name; chmod 500 $name`);
  giveToUser(box);
  await box.ok("--force", USER);
  await box.ok("--drop-history 0", USER);
  assert.equal(box.sh(`ls ${box.state}/runs`), "");
});
