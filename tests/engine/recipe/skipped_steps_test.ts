import assert from "node:assert/strict";
import { join } from "node:path";
import { built } from "../../support/in_process.ts";
import { Sandbox } from "../../support/sandbox.ts";

const under = (step) => `default:\n  .onchange\n  ${step}\n  echo reload\n`;

Deno.test("a change to what a file step reads runs the rest of the recipe, once", async () => {
  const files = { "d/a": "1", "d/b": "2", t: "{% include 'd/a' %}" };
  const write = (tree) => (box) => box.writeRepo(tree);
  for (
    const [step, change, expected] of [
      [".template ~/x d/a", write({ "d/a": "3" }), { x: "3" }],
      [".template ~/x t", write({ "d/a": "3" }), { x: "3" }],
      [".copy ~/x d/a", write({ "d/a": "3" }), { x: "3" }],
      [".copy ~/x d/a", (box) => box.sh("chmod +x d/a"), { x: "1" }],
      [".concat ~/x d/*", write({ "d/a": "3" }), { x: "32" }],
      [".concat ~/x d/*", write({ "d/c": "3" }), { x: "123" }],
      [".copy ~/ d/*", write({ "d/c": "3" }), { a: "1", b: "2", c: "3" }],
      [".link ~/ d/*", (box) => box.sh("rm d/b"), { a: "-> $BOX/repo/d/a" }],
    ]
  ) {
    using box = new Sandbox({ Dmkfile: under(step), ...files });
    await built(box);
    assert.equal((await built(box)).output, "", step);
    change(box);
    assert.equal((await built(box)).output, "reload\n", step);
    assert.deepEqual(box.tree(), expected, step);
    const { output, warnings } = await built(box);
    assert.deepEqual([output, warnings], ["", []], step);
  }
});

Deno.test("--status sees below .onchange, and a build says what it skips", async () => {
  using box = new Sandbox({ Dmkfile: under(".template ~/x t"), t: "1" });
  await built(box);
  box.writeRepo({ t: "2" });
  assert.match((await box.dmk("--status")).stdout, /^stale +~\/x\ndue +default: echo reload\n/);
  await built(box);

  box.writeHome({ x: "edited" });
  assert.equal((await box.dmk("--status")).stdout, "edited  ~/x\n1 path out of date.\n");
  const { warnings, skipped, output } = await built(box);
  assert.deepEqual([skipped, output], [{ path: 1 }, ""]);
  await box.ok(/`dmk (.*)` runs/.exec(warnings[0])[1]);
  assert.deepEqual(box.tree(), { x: "2" });

  Deno.removeSync(join(box.home, "x"));
  assert.equal((await box.dmk("--status")).stdout, "missing ~/x\n1 path out of date.\n");
  assert.match((await built(box)).warnings[0], /~\/x is missing, but `.onchange` skips its step/);
  box.writeRepo({ t: "{% if %}" });
  assert.match((await built(box)).warnings[0], /skips this step, which would fail/);
});

Deno.test("a file that a probe holds back, or that the recipe removes, is no change", async () => {
  for (const steps of [".accept false\n  .copy ~/x t", ".copy ~/x t\n  rm ~/x"]) {
    using box = new Sandbox({ Dmkfile: under(steps), t: "1" });
    await built(box);
    const { scripts, warnings } = await built(box);
    assert.deepEqual([scripts, warnings], [0, []], steps);
  }
});
