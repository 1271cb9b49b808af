// Archives and removals under a kill, and with sudo.

import assert from "node:assert/strict";
import { join } from "node:path";
import { tar } from "../support/archives.ts";
import { built } from "../support/in_process.ts";
import { seeded } from "../support/property.ts";
import { CHECKOUT, Sandbox, text, writeTree } from "../support/sandbox.ts";
import { census, undoIn } from "../support/undoing.ts";
import { giveToUser, USER } from "../support/unprivileged.ts";

const STRIDE = Math.ceil(7 / seeded(1).numRuns);
const [V1, V2] = [{ a: "1", "old/b": "1", l: "-> a" }, { a: "2", "new/c": "2", l: "-> new" }];

Deno.test("wherever a run is killed, the next finishes it, and undo takes both back", async () => {
  const preload = join(CHECKOUT, "tests/support/kill_at.ts");
  const unpack = "all:\n  .unpack ~/t archive\n";
  let kills = 0;
  for (let write = 0;; write += STRIDE, kills++) {
    const home = { "gone/x": "mine", "d/stray": "mine" };
    using box = new Sandbox({ Dmkfile: unpack, archive: tar(V1), "src/f": "f" }, home);
    await built(box);
    const before = census(box.home);
    const Dmkfile = `${unpack}  .remove ~/gone\n  .copy ~/d src --exact\n`;
    box.writeRepo({ Dmkfile, archive: tar(V2) });
    const { code } = await box.dmk([], { preload, env: { KILL_AT: String(write) } });
    await built(box);
    const expected = { "t/a": "2", "t/new/c": "2", "t/l": "-> new", "d/f": "f" };
    assert.deepEqual(box.tree(), expected, `at write ${write}`);
    await undoIn(box);
    if (!("gone/x" in box.tree()) || box.tree()["t/a"] !== "1") await undoIn(box);
    assert.equal(box.tree()["d/stray"], "mine", `at write ${write}`);
    if (code !== 0) continue;
    assert.deepEqual(census(box.home), before);
    break;
  }
  assert.ok(kills > 3);
});

Deno.test("with `--sudo`, archives and removals work in a folder that is closed", async () => {
  const Dmkfile = text`
    all:
      .unpack ../etc/t archive --sudo
      .remove ../etc/gone --sudo
      .link ../etc/d src/* --exact --sudo
  `;
  using box = new Sandbox({ Dmkfile, archive: tar(V1), "src/f": "f" });
  const etc = join(box.dir, "etc");
  const sudo = `#!/bin/sh\nchmod 755 '${etc}'\n"$@"; status=$?\nchmod 0 '${etc}'\nexit $status\n`;
  writeTree(box.dir, {
    "bin/sudo": { text: sudo, mode: 0o755 },
    "etc/gone": "",
    "etc/d/stray": "",
  });
  box.env.PATH = `${box.dir}/bin:${box.env.PATH}`;
  giveToUser(box);
  const link = "-> $BOX/repo/src/f";
  const after = async (args) => {
    box.sh("chmod 0 ../etc");
    await box.ok(args, USER);
    box.sh("chmod 755 ../etc");
    return box.tree(etc);
  };
  assert.deepEqual(await after([]), { "t/a": "1", "t/old/b": "1", "t/l": "-> a", "d/f": link });
  box.writeRepo({ archive: tar(V2) });
  assert.deepEqual(await after([]), { "t/a": "2", "t/new/c": "2", "t/l": "-> new", "d/f": link });
  assert.deepEqual(await after("--unlink"), { gone: "", "d/stray": "" });
});
