// The fixture is a home as commit 14cecb2 left it, after `dmk laptop --force` and `dmk --add extra`.
// Only the scratch folder's name was replaced, by `$BOX`.

import assert from "node:assert/strict";
import { join } from "node:path";
import { built } from "../support/in_process.ts";
import { CHECKOUT, exists, Sandbox, writeTree } from "../support/sandbox.ts";
import fixture from "./fixtures/version1_home.json" with { type: "json" };

function version1(): Sandbox {
  const box = new Sandbox();
  box.env.DMK_STATE_DIR = "";
  box.writeHome(JSON.parse(JSON.stringify(fixture).replaceAll("$BOX", box.dir)));
  box.sh("chmod 644 .joined .config/copy dot/*", box.home);
  return box;
}

/** The home's own files. */
function dotfiles(box: Sandbox, home = box.home) {
  return Object.fromEntries(
    Object.entries(box.tree(home)).filter(([name]) => !/^(\.local|dot)\//.test(name)),
  );
}

const BEFORE = { ".rc": "mine\n", log: "ran\n" };

async function undoesAll(box: Sandbox, home: string, runs: number) {
  for (let run = 0; run < runs; run++) await box.ok("--undo", { env: { HOME: home } });
  assert.deepEqual(dotfiles(box, home), BEFORE);
}

Deno.test("version 1 opens whole, and a preview leaves it as it is", async () => {
  using box = version1();
  const before = box.tree();
  assert.match(await box.ok("-n"), /^Nothing to do/);
  assert.match(await box.ok("--history"), /2 .*extra[^]*1 .*laptop/);
  await box.ok("--undo -n");
  assert.deepEqual(box.tree(), before);

  assert.equal(await box.ok(), "Nothing to do.\n");
  assert.match(box.tree()[".local/state/dmk/state.json"], /"version": 2/);
  box.sh("sed -i.old /copy/d dot/Dmkfile", box.home);
  assert.match(await box.ok(), /remove +~\/.config\/copy/);
  await undoesAll(box, box.home, 3);
});

for (const [how, command] of [["moved", "mv"], ["copied", "cp -a"]]) {
  Deno.test(`a version 1 home that was ${how} keeps all, and leaves the old place alone`, async () => {
    using box = version1();
    const [before, home] = [box.tree(), join(box.dir, "new")];
    box.sh(`${command} home new`, box.dir);
    await box.ok("", { env: { HOME: home } });
    assert.deepEqual(dotfiles(box, home), {
      ".rc": "-> $BOX/new/dot/rc",
      ".config/copy": "rc\n",
      ".joined": "one\ntwo\n",
      log: "ran\n",
    });
    await undoesAll(box, home, 3);
    assert.deepEqual(exists(box.home) && box.tree(), how === "copied" && before);
  });
}

Deno.test("a version 1 state folder stays with its home when another uses it first", async () => {
  using box = version1();
  box.sh("mv home/.local/state/dmk state; mkdir second", box.dir);
  box.env.DMK_STATE_DIR = box.state;
  const before = dotfiles(box);
  writeTree(box.repo, { Dmkfile: "default:\n  .link ~/.rc rc\n", rc: "" });
  await built(box, { home: join(box.dir, "second") });
  for (let run = 0; run < 2; run++) await box.ok("--undo --home ../second");
  assert.deepEqual([dotfiles(box), box.tree(join(box.dir, "second"))], [before, {}]);
  await undoesAll(box, box.home, 2);
});

Deno.test("a version 1 state folder that was copied beside its home goes with the copy", async () => {
  using box = version1();
  box.sh("mv home/.local/state/dmk state; touch -t 202001010000 state/state.json", box.dir);
  box.sh("cp -a home new; cp -a state new-state", box.dir);
  box.env.DMK_STATE_DIR = join(box.dir, "new-state");
  const before = box.tree();
  await undoesAll(box, join(box.dir, "new"), 2);
  assert.deepEqual(box.tree(), before);
});

Deno.test("a kill at any write of the upgrade, in a moved home, loses nothing", async () => {
  const preload = join(CHECKOUT, "tests/support/kill_at.ts");
  for (let at = 0;; at++) {
    using box = version1();
    const home = join(box.dir, "new");
    box.sh("mv home new", box.dir);
    const env = { HOME: home, KILL_AT: String(at) };
    const { code } = await box.dmk("--drop-history 36500", { env, preload });
    const { changed } = await built(box, { home, cwd: join(home, "dot") });
    assert.equal(changed, 1, "only the link to the moved repository");
    await box.ok("--unlink", { env: { HOME: home } });
    assert.deepEqual([dotfiles(box, home), exists(box.home)], [BEFORE, false]);
    if (code === 0) return assert.ok(at > 3);
  }
});
