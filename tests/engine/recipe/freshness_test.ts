import assert from "node:assert/strict";
import { built } from "../../support/in_process.ts";
import { Sandbox, text } from "../../support/sandbox.ts";

/** The rules whose scripts a build runs. */
async function ran(box, options = {}) {
  const { events } = await built(box, options);
  return events.filter(({ type }) => type === "script").map(({ rule }) => rule);
}

const CHAIN = text`
  ~/b: ~/a task | order.txt
    cat $< > $@
  ~/a: in.txt
    cat $< > $@; touch -t 200101010000 $@
  task:
`;

function chain() {
  const box = new Sandbox({ Dmkfile: CHAIN, "in.txt": "1", "order.txt": "" });
  box.sh("touch -t 200001010000 in.txt");
  return box;
}

Deno.test("a fresh target is skipped, whatever its tasks and order-only files do", async () => {
  using box = chain();
  assert.deepEqual(await ran(box), ["~/a", "~/b"]);
  box.sh("touch -t 203701010000 order.txt");
  assert.deepEqual(await ran(box), []);
  assert.deepEqual(await ran(box, { rebuild: true }), ["~/a", "~/b"]);
  box.sh("rm ~/b");
  assert.deepEqual(await ran(box), ["~/b"]);
});

Deno.test("a remade prerequisite counts even if it looks old, in a preview too", async () => {
  using box = chain();
  await built(box);
  box.writeRepo({ "in.txt": "2" });
  assert.deepEqual(await ran(box, { dryRun: true }), ["~/a", "~/b"]);
  assert.deepEqual(await ran(box), ["~/a", "~/b"]);
  assert.deepEqual(box.tree(), { a: "2", b: "2" });
});

Deno.test("a changed recipe or value runs again", async () => {
  using box = new Sandbox({ Dmkfile: "V = 1\n~/d/f:\n  echo $(V) > $@\n" });
  await built(box);
  assert.deepEqual(await ran(box, { variables: { V: "2" } }), ["~/d/f"]);
  box.writeRepo({ Dmkfile: "V = 2\n~/d/f:\n  echo $(V)! > $@\n" });
  assert.deepEqual([await ran(box), await ran(box)], [["~/d/f"], []]);
  assert.deepEqual(box.tree(), { "d/f": "2!\n" });
});

Deno.test("a target that a failed script left is not taken for fresh", async () => {
  using box = new Sandbox({ Dmkfile: "~/f:\n  echo half > $@; test -e ok; echo whole > $@\n" });
  await box.fails(1);
  box.writeRepo({ ok: "" });
  await box.ok();
  assert.deepEqual(box.tree(), { f: "whole\n" });
});

Deno.test("a target that was there before dmk is fresh", async () => {
  using box = new Sandbox({ Dmkfile: "~/f:\n  echo new > $@\n" }, { f: "mine" });
  assert.equal(await box.ok(), "Nothing to do.\n");
});

Deno.test("a probe skips the rest of its recipe, and dependents still run", async () => {
  using box = new Sandbox({
    Dmkfile: "all: a b\n  true\na:\n  .reject true\n  false\nb:\n  .accept false\n  false\n",
  });
  assert.deepEqual(await ran(box), ["all"]);
});

Deno.test(".onchange goes by contents, and only by a success", async () => {
  using box = new Sandbox({
    Dmkfile: "a: list.txt\n  .onchange\n  grep -q ok $<\n",
    "list.txt": "ok",
  });
  assert.deepEqual([await ran(box), await ran(box)], [["a"], []]);
  box.sh("touch -t 203701010000 list.txt");
  assert.deepEqual(await ran(box), []);
  box.writeRepo({ "list.txt": "bad" });
  await box.fails(1);
  await box.fails(1);
  box.writeRepo({ "list.txt": "ok" });
  assert.deepEqual([await ran(box), await ran(box)], [["a"], []]);
});
