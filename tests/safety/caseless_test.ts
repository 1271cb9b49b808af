// A home on a disk that ignores case and Unicode form, as a Mac's does.

import assert from "node:assert/strict";
import { join } from "node:path";
import { tar } from "../support/archives.ts";
import { buildIn, built } from "../support/in_process.ts";
import { providedThat } from "../support/needing.ts";
import { CHECKOUT, Sandbox, writeTree } from "../support/sandbox.ts";

const withFuse = providedThat(
  "test -w /dev/fuse && command -v fusermount && /usr/bin/python3 -c 'import fusepy'",
  "FUSE and python3-fusepy",
);

/** The repository and the state are in the home. */
class CaselessBox extends Sandbox {
  readonly cwd = join(this.home, "dotfiles");

  constructor() {
    super();
    this.env.DMK_STATE_DIR = "";
    const script = join(CHECKOUT, "tests/support/caseless_disk.py");
    this.sh(`mkdir store; /usr/bin/python3 '${script}' "$PWD/store" home`, this.dir);
    writeTree(this.cwd, { rc: "rc", other: "other" });
  }

  build(steps: string[], options = {}) {
    writeTree(this.cwd, { Dmkfile: `default:\n${steps.map((step) => `  ${step}\n`).join("")}` });
    return buildIn(this, { cwd: this.cwd, ...options });
  }

  dotfiles() {
    return Object.entries(this.tree()).filter(([name]) => !/^(dotfiles|\.local)\//.test(name));
  }

  override [Symbol.dispose]() {
    this.sh("fusermount -uz home", this.dir);
    super[Symbol.dispose]();
  }
}

withFuse.test("another spelling gets past no guard", async () => {
  using box = new CaselessBox();
  for (
    const [steps, error] of [
      [[".link ~/Dotfiles/RC rc"], /it is the source itself/],
      [[".copy ~/DOTFILES/rc rc"], /it is the source itself/],
      [[".link ~/DotFiles rc"], /it is the repository/],
      [[".link ~/.LOCAL/State/DMK/records.jsonl rc"], /part of dmk's state/],
      [[".link ~/x rc", ".link ~/X other"], /want different things at ~\/x/],
      [[".link ~/\u00e9 rc", ".link ~/e\u0301 other"], /want different things/],
      [[".link ~/d rc", ".link ~/D/f other"], /want both ~\/d itself and/],
    ]
  ) {
    for (const dryRun of [true, false]) {
      assert.match((await box.build(steps, { force: true, dryRun })).errors.join(), error);
    }
  }
  assert.deepEqual([box.tree(box.cwd).rc, box.tree(box.cwd).other], ["rc", "other"]);
});

withFuse.test("records go by the file, however rules, options or a rename spell it", async () => {
  using box = new CaselessBox();
  box.writeHome({ "Conf/RC": "mine" });
  await box.build([".copy ~/conf/rc rc", ".link ~/\u00e9 rc"], { force: true });
  const steps = [".copy ~/CONF/Rc rc", ".link ~/E\u0301 rc"];
  const respelled = await box.build(steps, { cwd: join(box.home, "DOTFILES") });
  assert.deepEqual([respelled.exitCode, respelled.changed], [0, 0]);

  box.sh("mv store/Conf/RC store/Conf/rc; echo new > store/dotfiles/rc", box.dir);
  await built(box, { cwd: box.cwd });
  assert.equal(box.tree()["Conf/rc"], "new\n");
  await box.build([]);
  assert.deepEqual(box.dotfiles(), [["Conf/", ""]]);
  for (let run = 0; run < 3; run++) await box.ok("--undo");
  assert.deepEqual(box.dotfiles().map(([, text]) => text), ["mine"]);
});

withFuse.test("archives and removals take two spellings for one name", async () => {
  using box = new CaselessBox();
  writeTree(box.cwd, { twins: tar({ README: "1", readme: "2" }), "src/rc": "rc" });
  writeTree(box.cwd, { escape: tar({ "a/up": "-> ..", l: "-> A/UP/.." }) });
  box.writeHome({ "d/RC": "rc", "d/Keep": "", "d/Seed": "", "d/stray": "" });
  assert.match((await box.build([".unpack ~/t twins"])).errors[0], /which are one name here/);
  assert.match((await box.build([".unpack ~/t escape"])).errors[0], /leads outside/);
  assert.match((await box.build([".remove ~/DOTFILES"])).errors[0], /it is the repository/);
  await box.build([".copy ~/D src --exact --exclude keep", ".copy ~/d/seed rc --once"]);
  assert.deepEqual(Object.fromEntries(box.dotfiles()), {
    "d/RC": "rc",
    "d/Keep": "",
    "d/Seed": "",
  });
});
