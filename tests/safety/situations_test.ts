// Situations in which other tools have lost files or made a mess.

import assert from "node:assert/strict";
import { join } from "node:path";
import { cannot } from "../../lib/model/os_error.ts";
import { buildIn, built } from "../support/in_process.ts";
import { Sandbox, writeTree } from "../support/sandbox.ts";
import { census } from "../support/undoing.ts";

/** The one error of a recipe that even `--force` must not let change anything. */
async function refused(box, recipe) {
  box.writeRepo({ Dmkfile: `a:\n  ${recipe}\n` });
  const before = [census(box.home), census(box.repo)];
  const { exitCode, errors } = await buildIn(box, { force: true });
  assert.deepEqual([exitCode, errors.length], [1, 1], `${recipe}: ${errors}`);
  assert.deepEqual([census(box.home), census(box.repo)], before, recipe);
  return errors[0];
}

Deno.test("a repository file that is reached through a linked folder is never replaced", async () => {
  using box = new Sandbox({ "d/f": "source", "d/sub/g": "g", other: "other" }, {
    d: "-> ../repo/d",
  });
  for (
    const recipe of [
      ".link ~/d/f d/f",
      ".link ~/d/f d/f --relative",
      ".link ~/d/f d/f --hard",
      ".link ~/d/sub d/sub",
      ".link ~/d/f other",
      ".copy ~/d/f other",
      ".copy ~/d/f d/f",
      ".template ~/d/f d/f",
      ".concat ~/d/f d/f other",
      ".mkdir ~/d/f/below",
      ".mkdir ~/d/f",
    ]
  ) {
    assert.match(await refused(box, recipe), /refusing to replace .*repo\/d\//, recipe);
  }
  assert.match(await refused(box, ".link ~/d/new other"), /it would land in the repository/);
});

Deno.test("a destination that is or holds its own source is refused", async () => {
  using box = new Sandbox({ f: "source" }, { "d/f": "only copy", alias: "-> d/f" });
  for (const recipe of [".link f f", ".link ~/d ~/d/f", ".link ~/d/f ~/alias", ".copy ~/d ~/d/f"]) {
    assert.match(await refused(box, recipe), /the source itself/, recipe);
  }
});

Deno.test("two wishes for one path, or for a folder and its inside, name both rules", async () => {
  for (
    const [one, two, wish] of [
      [".link ~/x f", ".link ~/x d", "different things at ~/x"],
      [".link ~/x f", ".copy ~/x f", "different things at ~/x"],
      [".mkdir ~/x", ".link ~/x d", "different things at ~/x"],
      [".link ~/x d", ".link ~/x/y f", "both ~/x itself and ~/x/y inside it"],
      [".link ~/x/y f", ".link ~/x d", "both ~/x itself and ~/x/y inside it"],
    ]
  ) {
    using box = new Sandbox({
      Dmkfile: `all: a b\na:\n  ${one}\nb:\n  ${two}\n`,
      f: "",
      "d/g": "",
    });
    for (const jobs of [1, 8]) {
      const { errors } = await buildIn(box, { force: true, jobs });
      assert.match(errors.join("\n"), new RegExp(`rules (.a. and .b.|.b. and .a.) want ${wish}`));
    }
    assert.deepEqual(box.tree(join(box.repo, "d")), { g: "" });
  }
});

Deno.test("two rules may want the same thing", async () => {
  using box = new Sandbox({ Dmkfile: "all: a b\na b:\n  .link ~/x f\n  .copy ~/y f\n", f: "" });
  assert.match(await box.ok(), /Done: 2 changes\.\n$/);
});

Deno.test("the home, the root, and whatever holds the repository or the state are refused", async () => {
  using box = new Sandbox({ f: "" }, { "state/": "" });
  box.env.DMK_STATE_DIR = join(box.dir, "var/dmk");
  for (
    const [dest, reason] of [
      ["~", "is the home"],

      ["~/state/..", "is the home"],
      ["~/", "is the home"],
      ["~/..", "holds the home"],
      ["$(ROOT)", "is the repository"],
      ["../var", "holds dmk's state"],
      ["../var/dmk/lock", "is part of dmk's state"],
    ]
  ) {
    for (const step of ["link", "copy"]) {
      assert.match(await refused(box, `.${step} ${dest} f`), new RegExp(`: it ${reason} \\|`));
    }
  }
  // Only ever as a preview, since the root lies outside the sandbox.
  box.writeRepo({ Dmkfile: "a:\n  .link / f\n" });
  assert.match(await box.fails(1, "-n --force"), /refusing to replace \/: it holds the home/);
});

Deno.test("a folder of the home that holds the repository is refused", async () => {
  using box = new Sandbox({}, { "src/dots/Dmkfile": "a:\n  .link ~/src f\n", "src/dots/f": "" });
  const errors = await box.fails(1, "--force", { cwd: join(box.home, "src/dots") });
  assert.match(errors, /refusing to replace ~\/src: it holds the repository/);
});

Deno.test("with links on the way, relative links resolve and a rerun changes nothing", async () => {
  using box = new Sandbox({
    Dmkfile: "a:\n  .link ~/f f --relative\n  .link ~/.config/app/f f --relative\n",
    f: "content",
  });
  writeTree(box.dir, {
    "disk/deep/real/.config": "-> ../../config",
    "disk/config/": "",
    "linked": "-> disk/deep/real",
  });
  const env = { HOME: join(box.dir, "linked") };
  assert.match(await box.ok("", { env }), /^link {4}~\/f -> f$/m);
  assert.equal(box.sh("cat linked/f linked/.config/app/f", box.dir), "contentcontent");
  assert.equal(await box.ok("", { env }), "Nothing to do.\n");
  await box.ok("--undo", { env });
  assert.deepEqual(box.tree(join(box.dir, "disk/config")), {});
});

Deno.test("replacing a link to a folder takes the link, never the folder's contents", async () => {
  using box = new Sandbox({ Dmkfile: "a:\n  .link ~/l/ d/\n", "d/x": "" }, {
    "data/f": "precious",
    l: "-> data",
  });
  await box.ok("--force");
  assert.deepEqual(box.tree(), { "data/f": "precious", l: "-> $BOX/repo/d" });
});

Deno.test("with the source missing, the destination is untouched", async () => {
  using box = new Sandbox({}, { f: "mine" });
  for (const step of ["link", "copy", "template", "concat"]) {
    assert.match(await refused(box, `.${step} ~/f gone`), /gone does not exist/);
    assert.match(await refused(box, `.${step} ~/new/f gone`), /gone does not exist/);
  }
});

Deno.test("odd names are linked, backed up and restored like any other", async () => {
  const names = ["a b", "-rf", "new\nline", "ünï 文字 🙂", "*", "q'\"$x", " ", "x".repeat(255)];
  const files = (prefix, text) => Object.fromEntries(names.map((name) => [prefix + name, text]));
  using box = new Sandbox(
    { Dmkfile: "a:\n  .link ~// home/**\n", ...files("home/", "") },
    files("", "mine"),
  );
  const before = census(box.home);
  assert.match(await box.ok("--force"), /^link {4}~\/new\\nline -> /m);
  assert.deepEqual(
    box.tree(),
    Object.fromEntries(names.map((name) => [name, `-> $BOX/repo/home/${name}`])),
  );
  assert.equal(await box.ok(), "Nothing to do.\n");
  await box.ok("--undo");
  assert.deepEqual(census(box.home), before);
});

Deno.test("a glob fills a folder whether it matches nothing, one file or a link loop", async () => {
  using box = new Sandbox({
    Dmkfile: "a:\n  .link ~/none one/*.no\n  .link ~/one one/*\n  .link ~/loop loop/**\n",
    "one/f": "",
    "loop/up": "-> ..",
    "loop/self": "-> self",
  });
  assert.match((await built(box)).warnings.join(), /`one\/\*\.no` matches nothing/);
  assert.deepEqual(box.tree(), {
    "one/f": "-> $BOX/repo/one/f",
    "loop/up": "-> $BOX/repo/loop/up",
    "loop/self": "-> $BOX/repo/loop/self",
  });
  assert.equal((await built(box)).changed, 0);
});

Deno.test("dead links that another program made are left alone", async () => {
  const home = { lock: "-> host-1234", near: "-> ../repo-other/gone" };
  using box = new Sandbox({ Dmkfile: "a:\n  .clean ~\n" }, { ...home, ours: "-> ../repo/gone" });
  await box.ok();
  assert.deepEqual(box.tree(), home);
});

Deno.test("when the repository has moved, its links, host and pruning follow", async () => {
  using box = new Sandbox({
    Dmkfile: "host h:\n  .link ~/a f\n  .link ~/r f --relative\n  .copy ~/c f\n  .link ~/old f\n",
    f: "1",
  });
  await box.ok("h");
  box.sh("mv repo moved; cd moved; printf 2 > f; sed -i.bak '$d' Dmkfile", box.dir);
  await box.ok("", { cwd: join(box.dir, "moved") });
  assert.deepEqual(box.tree(), { a: "-> $BOX/moved/f", r: "-> ../moved/f", c: "2" });
});

Deno.test("two repositories share a home, and neither prunes nor takes the other's paths", async () => {
  using box = new Sandbox({ Dmkfile: "default:\n  .link ~/d/public f\n", f: "same" });
  const cwd = join(box.dir, "private");
  writeTree(cwd, { Dmkfile: "default:\n  .link ~/d/private f\n", f: "same" });
  for (const options of [{}, { cwd }, {}, { cwd }]) await box.ok("", options);
  const both = { "d/public": "-> $BOX/repo/f", "d/private": "-> $BOX/private/f" };
  assert.deepEqual(box.tree(), both);

  writeTree(cwd, { Dmkfile: "default:\n  .link ~/d/public f\n" });
  assert.match(await box.fails(1, "", { cwd }), /belongs to another repository, \$BOX\/repo/);
  assert.deepEqual(box.tree(), both);
  await box.ok("--unlink");
  assert.deepEqual(box.tree(), { "d/private": both["d/private"] });
});

Deno.test("Windows' refusal to make a link says how to get the right", () => {
  const error = new Error("A required privilege is not held by the client. (os error 1314)");
  assert.match(cannot("make x", error).details.hint, /turn on Developer Mode/);
});

Deno.test("a pipe in the way is a conflict, and is never read", async () => {
  using box = new Sandbox({ Dmkfile: "a:\n  .copy ~/p f\n", f: "" });
  box.sh("mkfifo p", box.home);
  assert.match(await box.fails(1), /~\/p is a special file that dmk did not make/);
});

Deno.test("a home that does not exist yet is made, but never as a link or file", async () => {
  using box = new Sandbox({ Dmkfile: "a:\n  .link ~/f f\nb:\n  .link ~/ f\n", f: "" });
  const home = join(box.dir, "new/home");
  assert.match((await buildIn(box, { home, targets: ["b"] })).errors[0], /it is the home/);
  await built(box, { home });
  assert.deepEqual(box.tree(home), { f: "-> $BOX/repo/f" });
});

Deno.test("a dead link leads on once a step has made its folder, in a preview too", async () => {
  using box = new Sandbox({
    Dmkfile: "a:\n  .clean ~/l\n  .mkdir ~/real\n  .link ~/l/rc rc\n",
    rc: "",
  }, { l: "-> real" });
  const plan = "mkdir   ~/real\nlink    ~/real/rc -> rc\n";
  assert.equal(await box.ok("-n"), `${plan}Dry run: 2 changes.\n`);
  assert.equal(await box.ok(), `${plan}Done: 2 changes.\n`);
});

Deno.test("--unlink straight after a move takes the dead links, but not a deleted repository's", async () => {
  using box = new Sandbox({
    Dmkfile: "a:\n  .link ~/a f\n  .copy ~/c f\n",
    f: "",
    "../other/Dmkfile": "a:\n  .link ~/o g\n",
    "../other/g": "",
  }, { c: "mine" });
  await box.ok("--force");
  await box.ok("-C ../other");
  box.sh("mv repo moved; rm -r other", box.dir);
  await box.ok("--unlink", { cwd: join(box.dir, "moved") });
  assert.deepEqual(box.tree(), { c: "mine", o: "-> $BOX/other/g" });
});

Deno.test("a script's target that another rule links is an error naming both, in either order", async () => {
  for (const targets of [["one", "~/x"], ["~/x", "one"]]) {
    using box = new Sandbox({
      Dmkfile: "one:\n  .link ~/x f\n~/x:\n  echo made > $@\n",
      f: "kept",
    });
    const { errors } = await buildIn(box, { targets, jobs: 1, rebuild: true, force: true });
    const names = targets.map((name) => `\`${name}\``).join(" and ");
    assert.ok(errors.join().includes(`rules ${names} want different things at ~/x`), errors.join());
    assert.equal(box.tree(box.repo).f, "kept");
  }
});
