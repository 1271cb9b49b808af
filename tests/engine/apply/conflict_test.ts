import assert from "node:assert/strict";
import { join } from "node:path";
import { withTmux } from "../../support/needing.ts";
import { Pty } from "../../support/pty.ts";
import { Sandbox, text } from "../../support/sandbox.ts";
import { census } from "../../support/undoing.ts";

Deno.test("every conflict of a rule is named, with --force, and stays as it is", async () => {
  using box = new Sandbox({
    Dmkfile: text`
      all:
        .link ~/file rc
        .link ~/folder rc
        echo never
        .link ~/link rc
    `,
    rc: "new\n",
  }, { file: "mine\n", "folder/x": "x\n", link: "-> elsewhere" });
  const before = census(box.home);
  const { code, stdout, stderr } = await box.dmk();
  assert.deepEqual([code, stdout], [1, "Failed: 0 changes, 1 failed.\n"]);
  assert.deepEqual(stderr.match(/^Dmkfile.*/gm), [
    "Dmkfile:2:3: error: conflict: ~/file is a file that dmk did not make",
    "Dmkfile:3:3: error: conflict: ~/folder is a folder that dmk did not make",
    "Dmkfile:5:3: error: conflict: ~/link is a link to elsewhere that dmk did not make",
  ]);
  assert.match(stderr, /`--force` replaces it and keeps a backup/);
  assert.deepEqual(census(box.home), before);

  assert.match(await box.ok("--force"), /Done: 3 changes, 1 script, 3 backups\.\n$/);
  await box.ok("--undo");
  assert.deepEqual(census(box.home), before);
});

Deno.test("a file with the source's bytes is replaced unasked, with a backup", async () => {
  using box = new Sandbox({ Dmkfile: "a:\n  .link ~/rc rc\n", rc: "same\n" }, { rc: "same\n" });
  assert.equal(await box.ok(), "link    ~/rc -> rc (backed up)\nDone: 1 change, 1 backup.\n");
  assert.equal(Deno.readTextFileSync(join(box.state, "runs/1/0-rc")), "same\n");
});

Deno.test("what dmk made is replaced unasked, until someone changes it", async () => {
  using box = new Sandbox({ Dmkfile: "a:\n  .link ~/l $(F)\n  .copy ~/c $(F)\n", x: "x", y: "y" });
  await box.ok("F=x");
  await box.ok("F=y");
  assert.deepEqual(box.tree(), { l: "-> $BOX/repo/y", c: "y" });

  box.sh("ln -sfn other l; printf edited > c", box.home);
  const errors = await box.fails(1, "F=x");
  assert.match(errors, /~\/l was changed after dmk made it; it is a link to other/);
  assert.match(errors, /~\/c was changed after dmk made it\n/);
  assert.deepEqual(box.tree(), { l: "-> other", c: "edited" });
});

Deno.test("a file where a parent folder belongs is a conflict too", async () => {
  using box = new Sandbox({ Dmkfile: "a:\n  .link ~/a/b/c rc\n", rc: "" }, { a: "mine" });
  assert.match(await box.fails(1), /conflict: ~\/a is a file that dmk did not make/);
  await box.ok("--force");
  assert.deepEqual(box.tree(), { "a/b/c": "-> $BOX/repo/rc" });
  await box.ok("--undo");
  assert.deepEqual(box.tree(), { a: "mine" });
});

Deno.test("a file that changes while dmk is deciding is left alone, even with --force", async () => {
  using box = new Sandbox({
    Dmkfile: "plugin meddle.js\na:\n  .link ~/rc rc\n  .meddle ~/rc\n",
    "meddle.js": text`
      export const meddle = {
        usage: "FILE",
        plan: ({ args: [file] }) => (Deno.writeTextFileSync(file, "saved just now"), []),
      };
    `,
    rc: "",
  }, { rc: "mine" });
  assert.match(await box.fails(1, "--force"), /rc changed while dmk was running, so it was left/);
  assert.deepEqual(box.tree(), { rc: "saved just now" });
});

Deno.test("--status and --diff show what differs, and write nothing", async () => {
  using box = new Sandbox({
    Dmkfile: "a:\n  .link ~/gone rc\n  .copy ~/edited rc\n  .copy ~/stale next\n  .link ~/old rc\n",
    rc: "one\n",
    next: "1\n",
  });
  await box.ok();
  assert.equal(await box.ok("--status"), "Everything is up to date.\n");
  assert.equal(await box.ok("--diff"), "");
  box.sh("sed -i.bak '$d' Dmkfile; echo '  .link ~/foreign rc' >> Dmkfile; echo 2 > next");
  box.sh("rm gone; echo two > edited; echo mine > foreign", box.home);
  const before = census(box.dir);

  assert.deepEqual(await box.dmk("--status"), {
    code: 1,
    stderr: "",
    stdout: text`
      missing ~/gone
      edited  ~/edited
      stale   ~/stale
      foreign ~/foreign
      extra   ~/old
      5 paths out of date.
    `,
  });
  const { code, stdout } = await box.dmk("--diff");
  assert.equal(code, 1);
  assert.match(stdout, /^--- ~\/edited\n\+\+\+ ~\/edited\n@@ .* @@\n-two\n\+one\n/m);
  assert.match(stdout, /^--- ~\/old\n\+\+\+ \/dev\/null\n/m);
  assert.deepEqual(census(box.dir), before);
});

Deno.test("-n writes nothing, the state included, and runs only probes", async () => {
  using box = new Sandbox({
    Dmkfile: text`
      a: ~/made
        .link ~/d/rc rc
        .copy ~/copy ~/d/rc
        .accept touch ../probed
        touch ran
      ~/made:
        touch $@
    `,
    rc: "x",
  });
  const preview = await box.ok("-n");
  assert.deepEqual(Object.keys(box.tree(box.dir)).sort(), [
    "home/",
    "probed",
    "repo/Dmkfile",
    "repo/rc",
  ]);
  assert.equal((await box.ok()).replace("Done", "Dry run"), preview);
});

Deno.test("--status does not pass off a rule that it could not check as up to date", async () => {
  using box = new Sandbox({ Dmkfile: "a:\n  .link ~/f missing\n" });
  const { code, stdout } = await box.dmk("--status");
  assert.deepEqual([code, stdout], [1, "0 paths out of date; 1 rule could not be checked.\n"]);
});

for (const answer of ["keep", "replace"]) {
  withTmux.test(`a folder linked into the repository during a question is safe from ${answer}`, async () => {
    using box = new Sandbox(
      { Dmkfile: "a:\n  .link ~/d d/*\n", "d/a": "a", "d/b": "b", "d/c": "c" },
      { "d/a": "a", "d/b": "mine", "d/c": "c" },
    );
    using pty = Pty.dmk(box);
    await pty.waitFor("[k]eep");
    box.sh("mv ~/d/b ~/d/c d; rm -r ~/d; ln -s ../repo/d ~/d");
    pty.type(`${answer}\n`);
    assert.equal((await pty.exit()).code, 1);
    assert.deepEqual(box.tree(join(box.repo, "d")), { a: "a", b: "mine", c: "c" });
  });
}

withTmux.test("a retry sees what the user has put right", async () => {
  using box = new Sandbox({ "tasks.toml": '[tasks.default]\nlinks = [["f", "d/f"]]\n' });
  using pty = Pty.dmk(box, "-f tasks.toml");
  await pty.waitFor("[r]etry");
  box.writeRepo({ "d/f": "" });
  pty.type("r\n");
  assert.equal((await pty.exit()).code, 0);
  assert.deepEqual(box.tree(), { f: "-> $BOX/repo/d/f" });
});

Deno.test("a conflict over a folder of dmk's names the file that is in the way", async () => {
  using box = new Sandbox({ Dmkfile: "all:\n  .copy ~/d src\n", "src/sub/a": "a" });
  await box.ok();
  box.writeRepo({ Dmkfile: "all:\n  .link ~/d src\n" });
  box.writeHome({ "d/.DS_Store": "", "d/sub/mine": "" });
  assert.match(
    await box.fails(1),
    /the folder ~\/d has to go, but ~\/d\/sub\/mine is a file that dmk did not make/,
  );
  box.writeHome({ "d/sub/a": "edited" });
  assert.match(await box.fails(1), /has to go, but ~\/d\/sub\/a was changed after dmk made it/);
});
