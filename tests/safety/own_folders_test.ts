// Rules for the folders that dmk's own state and cache are in.

import assert from "node:assert/strict";
import { buildIn, built } from "../support/in_process.ts";
import { Sandbox, type Tree } from "../support/sandbox.ts";

function newHome(repository: Tree, home: Tree = {}): Sandbox {
  const box = new Sandbox({ "local/bin/tool": "", f: "", ...repository }, home);
  box.env.DMK_STATE_DIR = "";
  return box;
}

const outsideState = (box: Sandbox) =>
  Object.fromEntries(Object.entries(box.tree()).filter(([name]) => !/^\.dmk-state\//.test(name)));

const LINKING = {
  Dmkfile: "a:\n  .link ~/f f\n  true\n  .link ~/.local local\n",
  "install.conf.yaml": "- link:\n    ~/f: { path: f, force: true }\n    ~/.local: local\n",
  "homemaker.toml": '[tasks.default]\nlinks = [["f"], [".local", "local"]]\n',
};

for (const [name, rules] of Object.entries(LINKING)) {
  Deno.test(`${name} may link ~/.local, and the state stays out of the repository`, async () => {
    using box = newHome({ [name]: rules }, { f: "mine" });
    const repository = box.tree(box.repo);
    const preview = await built(box, { force: true, dryRun: true });
    assert.deepEqual(box.tree(), { f: "mine" });
    assert.equal((await built(box, { force: true })).changed, preview.changed);
    assert.deepEqual(outsideState(box), { f: "-> $BOX/repo/f", ".local": "-> $BOX/repo/local" });
    assert.equal((await built(box)).changed, 0);
    assert.deepEqual(box.tree(box.repo), repository);
    await box.ok("--undo");
    assert.deepEqual(outsideState(box), { f: "mine" });
  });
}

Deno.test("a ~/.local that another tool linked gets no state, and follows the repository", async () => {
  using box = newHome({ Dmkfile: "a:\n  .link ~/.local local\n" });
  box.sh('ln -s "$PWD/local" ~/.local');
  const repository = box.tree(box.repo);
  await built(box);
  assert.deepEqual(box.tree(box.repo), repository);
  box.sh("mv repo moved", box.dir);
  await built(box, { cwd: `${box.dir}/moved` });
  assert.deepEqual(outsideState(box), { ".local": "-> $BOX/moved/local" });
});

Deno.test("a ~/.local that holds anything else is not taken for dmk's own", async () => {
  using box = newHome({ Dmkfile: LINKING.Dmkfile }, { ".local/state/notes": "mine" });
  assert.match((await buildIn(box, { force: true })).errors[0], /it holds dmk's state/);
  assert.equal(box.tree()[".local/state/notes"], "mine");
});

Deno.test("a recipe can call dmk after the state has moved aside", async () => {
  using box = newHome({ Dmkfile: "a:\n  .link ~/.local local\n  ./dmk b\nb:\n  .link ~/f f\n" });
  const command = box.command().map((word) => `'${word}'`).join(" ");
  box.writeRepo({ dmk: { text: `#!/bin/sh\nexec ${command} "$@"\n`, mode: 0o755 } });
  await box.ok();
  assert.equal(box.tree().f, "-> $BOX/repo/f");
});

Deno.test("the next run finishes the job if one was killed as the state moved aside", async () => {
  using box = newHome({ Dmkfile: "a:\nb:\n  .link ~/.local local\n" });
  await built(box);
  box.sh("mv .local/state/dmk .dmk-state", box.home);
  await built(box, { targets: ["b"] });
  assert.deepEqual(outsideState(box), { ".local": "-> $BOX/repo/local" });
});

Deno.test("~/.local gets the mode that a new folder would", async () => {
  for (
    const rules of [
      { Dmkfile: "a:\n  .mkdir ~/.local --mode 710\n" },
      { Dmkfile: "a:\n  .link ~/.local/bin/f f --dir-mode 710\n" },
      { "install.conf.yaml": "- create:\n    ~/.local: { mode: 0710 }\n" },
      { "homemaker.toml": '[tasks.default]\nlinks = [[".local/f", "f", "0710"]]\n' },
    ]
  ) {
    using box = newHome(rules);
    await built(box);
    assert.equal(box.mode(".local"), 0o710);
    assert.equal((await built(box)).changed, 0);
  }
});
