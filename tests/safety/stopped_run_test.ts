// A run that stops halfway leaves good files, and the next one finishes the job.

import assert from "node:assert/strict";
import { buildIn, built } from "../support/in_process.ts";
import { Sandbox } from "../support/sandbox.ts";
import { census, undoIn } from "../support/undoing.ts";

/** `~/out` is made from `~/in`, whose sources are all older than it. */
async function chain(recipe) {
  const rules = (source) =>
    `default: ~/out\n~/in: ${source}\n  ${recipe}\n` +
    "~/out: ~/in gate\n  cat $< > $@\ngate: ~/in\n  sh gate.sh\n";
  const box = new Sandbox({ "Dmkfile": rules("a"), "a": "a", "b": "b", "gate.sh": "" });
  box.sh("touch -t 202001010000 a b");
  await built(box);
  box.writeRepo({ Dmkfile: rules("b") });
  return box;
}

Deno.test("a dependent of a remade file stays stale through a failure or a kill", async () => {
  for (const recipe of [".link", ".link --hard", "cp -p $< $@"]) {
    using box = await chain(recipe);
    box.writeRepo({ "gate.sh": "while [ ! -s pid ]; do sleep 0.01; done; kill -9 $(cat pid)" });
    const child = box.spawn([]);
    box.writeRepo({ pid: String(child.pid) });
    assert.equal((await child.output()).signal, "SIGKILL");
    box.writeRepo({ "gate.sh": "false" });
    assert.equal((await buildIn(box)).exitCode, 1);
    box.writeRepo({ "gate.sh": "" });
    await built(box);
    assert.equal(box.tree().out, "b", recipe);
  }
});

Deno.test("a dependent is stale after a run that relinked its prerequisite alone", async () => {
  using box = await chain(".link");
  box.sh("touch -t 202101010000 ~/out");
  await built(box, { targets: ["~/in"] });
  await built(box);
  assert.equal(box.tree().out, "b");
});

Deno.test("a failed script leaves the last good target, and is tried again", async () => {
  const failing = [
    "echo half > $@; false",
    "rm $@; false",
    "echo half > $@\n  .mkdir ~/\n  false",
  ];
  for (const recipe of failing) {
    using box = new Sandbox({ Dmkfile: "~/out:\n  echo good > $@; chmod 600 $@\n" });
    await built(box);
    const good = census(box.home);
    box.writeRepo({ Dmkfile: `~/out:\n  ${recipe}\n` });
    for (const _ of [1, 2]) {
      assert.equal((await buildIn(box)).errors.length, 1);
      assert.deepEqual(census(box.home), good, recipe);
    }
    await undoIn(box);
    assert.deepEqual(census(box.home), good, recipe);
  }
});

Deno.test("what a failed script left in place of a good target moves to the backup store", async () => {
  using box = new Sandbox({ Dmkfile: "~/out:\n  echo half > $@; false\n" }, { out: "good\n" });
  await buildIn(box, { rebuild: true });
  assert.deepEqual(box.tree(), { out: "good\n" });
  assert.equal(box.sh("cat runs/*/*-out", box.state), "good\nhalf\n");
});
