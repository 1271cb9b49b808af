// Private files stay private, and read-only folders lock nobody out.

import assert from "node:assert/strict";
import { join } from "node:path";
import { buildIn, built } from "../support/in_process.ts";
import { Sandbox, text } from "../support/sandbox.ts";
import { census, undoAll } from "../support/undoing.ts";
import { giveToUser, USER } from "../support/unprivileged.ts";

const open = (text) => ({ text, mode: 0o644 });
const closed = (text) => ({ text, mode: 0o600 });

for (const step of ["copy", "template", "gotemplate", "concat"]) {
  Deno.test(`.${step} leaves a private file private until --mode says otherwise`, async () => {
    const rules = (option = "") =>
      `a:\n${["same", "other", "new"].map((f) => `  .${step} ~/${f} rc ${option}\n`).join("")}`;
    using box = new Sandbox({ Dmkfile: rules(), rc: open("1\n") }, {
      same: closed("1\n"),
      other: closed("mine\n"),
    });
    const modes = () => ["same", "other", "new"].map((name) => box.mode(name));
    await built(box, { force: true });
    assert.deepEqual(modes(), [0o600, 0o600, 0o644]);

    box.sh("chmod 640 ~/new");
    assert.deepEqual((await built(box)).events.filter(({ type }) => type === "change"), []);
    box.writeRepo({ rc: "2\n" });
    await built(box);
    assert.deepEqual([modes(), box.tree().same], [[0o600, 0o600, 0o640], "2\n"]);

    box.writeRepo({ Dmkfile: rules("--mode 644") });
    await built(box);
    assert.deepEqual(modes(), [0o644, 0o644, 0o644]);
  });
}

for (const option of ["", "--hard"]) {
  Deno.test(`a link ${option} to a more readable source replaces a private file only if asked`, async () => {
    const Dmkfile = `a:\n  .link ~/key key ${option}\n`;
    using box = new Sandbox({ Dmkfile, key: open("k") }, { key: closed("k") });
    assert.match(
      (await buildIn(box)).errors[0],
      /conflict: .*644, unless you run `chmod 600 \S+key`/,
    );
    assert.equal(box.mode("key"), 0o600);
    assert.match((await built(box, { force: true })).warnings[0], /~\/key was private/);

    await undoAll(box);
    box.sh("chmod 600 key");
    assert.deepEqual((await built(box)).warnings, []);
  });
}

Deno.test("a clone into an empty private folder is private", async () => {
  using box = new Sandbox({ Dmkfile: "a:\n  .git ~/store ../origin\n" }, { "store/": "" });
  box.sh(
    "chmod 700 ~/store; git init -q ../origin; cd ../origin; : >f; git add f; git commit -qm 1",
  );
  await built(box);
  assert.deepEqual([box.mode("store"), box.sh("ls ~/store")], [0o700, "f\n"]);
});

Deno.test("--adopt keeps an edited file private, as a copy or behind a link", async () => {
  using box = new Sandbox({
    Dmkfile: "a:\n  .copy ~/copy copy\n  .link ~/link link\n",
    copy: open("1"),
    link: open("1"),
  }, { copy: closed("1") });
  await built(box);
  box.sh("echo 2 > ~/copy; rm ~/link; (umask 077; echo 2 > ~/link)");
  await box.ok("--adopt ~/copy ~/link --force");
  assert.deepEqual([box.mode("copy"), box.mode("../repo/link")], [0o600, 0o600]);
  assert.equal(box.tree().link, "-> $BOX/repo/link");
});

Deno.test("dmk builds, updates, prunes and undoes in folders that its rules make read-only", async () => {
  using box = new Sandbox({
    Dmkfile: text`
      a:
        .copy ~/made/deep/f rc --mode 400 --dir-mode 500
        .copy ~/tree tree --dir-mode 555
        .mkdir ~/found --mode 555
        .link ~/found/l rc
    `,
    rc: "1",
    "tree/sub/f": "t",
  }, { "found/": "" });
  giveToUser(box);
  const before = census(box.home);
  const modes = () => ["made", "made/deep", "tree/sub", "found"].map((name) => box.mode(name));
  await box.ok("", USER);
  box.writeRepo({ rc: "2" });
  await box.ok("", USER);
  assert.deepEqual([box.tree()["made/deep/f"], modes()], ["2", [0o500, 0o500, 0o555, 0o555]]);
  const whole = census(box.home);

  box.writeRepo({ Dmkfile: "a:\n" });
  await box.ok("", USER);
  assert.deepEqual(box.tree(), { "found/": "" });
  await box.ok("--undo", USER);
  assert.deepEqual(census(box.home), whole);
  await box.ok("--undo", USER);
  await box.ok("--undo", USER);
  assert.deepEqual(census(box.home), before);

  box.writeRepo({ Dmkfile: "a:\n  .link ~/shut/l rc --dir-mode 600\n" });
  assert.match(await box.fails(1, "", USER), /not even you could enter ~\/shut\n.*as in 700/s);
});

Deno.test("a folder that a kill left writable is read-only again after the next run", async () => {
  using box = new Sandbox({
    Dmkfile: "a:\n  .link ~/d/l rc --dir-mode 500\n",
    rc: "",
    "kill.ts": `Deno.symlinkSync = () => Deno.kill(Deno.pid, "SIGKILL");`,
  });
  await box.spawn([], { preload: join(box.repo, "kill.ts") }).output();
  assert.equal(box.mode("d"), 0o700);
  await built(box);
  assert.deepEqual([box.mode("d"), box.tree()], [0o500, { "d/l": "-> $BOX/repo/rc" }]);
});

Deno.test("a read-only folder of the user's can be replaced and brought back", async () => {
  using box = new Sandbox({ Dmkfile: "a:\n  .link ~/d rc\n", rc: "" }, { "d/f": "mine" });
  giveToUser(box);
  box.sh("chmod 555 ~/d");
  const before = census(box.home);
  await box.ok("--force", USER);
  await box.ok("--undo", USER);
  assert.deepEqual(census(box.home), before);

  box.writeRepo({ Dmkfile: "default:\n" });
  await box.ok("--adopt ~/d", USER);
  assert.deepEqual(box.tree(), { d: "-> $BOX/repo/d" });
  await box.ok("--undo", USER);
  assert.deepEqual([census(box.home), box.tree(box.repo)], [before, {
    Dmkfile: "default:\n",
    rc: "",
  }]);
});

Deno.test("a folder that replaces a link to a private folder is private", async () => {
  for (const step of [".link ~/d s/**", ".copy ~/d s", ".mkdir ~/d"]) {
    using box = new Sandbox({ "Dmkfile": "a:\n  .link ~/d s\n", "s/in/key": "" });
    box.sh("chmod 700 s s/in");
    await built(box);
    box.writeRepo({ Dmkfile: `a:\n  ${step}\n` });
    await built(box);
    assert.equal(box.mode("d"), 0o700, step);
    if (step.startsWith(".copy")) assert.equal(box.mode("d/in"), 0o700);
  }
});

Deno.test("a script that opens up a step's private file is warned of", async () => {
  using box = new Sandbox({ Dmkfile: "a:\n  .copy ~/f rc --mode 600\n", rc: "" });
  await built(box);
  box.writeRepo({ Dmkfile: "a: ~/f\n~/f: rc\n  umask 022; cat $< > $@\n" });
  assert.match((await built(box)).warnings.join(), /~\/f was private.*`chmod 600 \$@`/);
});
