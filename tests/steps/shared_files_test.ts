// Files that several steps feed, with `.block` and `.merge`.

import assert from "node:assert/strict";
import { buildIn, built } from "../support/in_process.ts";
import { Sandbox } from "../support/sandbox.ts";

const block = (body) => `# >>> dmk >>>\n${body}# <<< dmk <<<\n`;
const rules = (...steps) => ({ Dmkfile: `all:\n${steps.map((it) => `  ${it}\n`).join("")}` });

Deno.test("a new key lands outside a block, and keeps its table when the block goes", async () => {
  for (
    const [format, home, body, keys, both, keysAlone] of [
      [
        "ini",
        "[s]\na = 1\n",
        "b = 2\n",
        "[s]\nc = 3\n",
        "[s]\na = 1\n@c = 3\n",
        "[s]\na = 1\nc = 3\n",
      ],
      ["ini", "", "[s]\nb = 2\n", "c = 3\n", "c = 3\n@", "c = 3\n"],
      ["ini", "", "[s]\nb = 2\n", "[s]\nc = 3\n", "@[s]\nc = 3\n", "[s]\nc = 3\n"],
      ["toml", "a = 1\n", "b = 2\n", "c = 3\n", "a = 1\n@c = 3\n", "a = 1\nc = 3\n"],
      ["toml", "a = 1\n", "[t]\nb = 2\n", "c = 3\n", "a = 1\nc = 3\n@", "a = 1\nc = 3\n"],
      [
        "yaml",
        "t:\n  a: 1\n",
        "  b: 2\n",
        "t:\n  c: 3\n",
        "t:\n  a: 1\n  c: 3\n@",
        "t:\n  a: 1\n  c: 3\n",
      ],
    ]
  ) {
    const steps = [".block ~/f body", `.merge ~/f keys --format ${format}`];
    using box = new Sandbox({ ...rules(...steps), body, keys }, { f: home });
    await built(box);
    assert.equal(box.tree().f, both.replace("@", block(body)));
    assert.equal((await built(box)).changed, 0);
    box.writeRepo(rules(steps[1]));
    await built(box);
    assert.equal(box.tree().f, keysAlone);
    box.writeRepo(rules());
    await built(box);
    assert.equal(box.tree().f, home);
  }
});

Deno.test("a key that could stand only in a block is refused", async () => {
  const body = "[t]\nb = 2\n";
  const steps = rules(".block ~/f.toml body", ".merge ~/f.toml keys");
  using box = new Sandbox({ ...steps, body, keys: "[t]\nc = 3\n" });
  const { errors } = await buildIn(box, { force: true });
  assert.match(errors[0], /^f.toml:1:1: cannot add `t.c` without changing a block/);
  assert.deepEqual(box.tree(), { "f.toml": block(body) });
});

Deno.test("new blocks and keys stand in the same order, whichever rule is first to finish", async () => {
  const home = { rc: "mine", top: "mine\n", "s.json": '{\n  "own": 1\n}\n', "s.toml": "own = 1\n" };
  const names = ["a", "b", "c"];
  const results = [];
  for (const order of ["abc", "cba", "bca", "cab"]) {
    const repo = { Dmkfile: "all: a b c\n" };
    for (const name of names) {
      const previous = order[order.indexOf(name) - 1];
      repo.Dmkfile += `${name}:\n` + [
        previous ? `until test -e ${previous}.done; do sleep 0.01; done` : "true",
        `.block ~/rc ${name}.toml --name ${name}`,
        `.block ~/top ${name}.toml --name ${name} --top`,
        `.merge ~/s.json ${name}.json`,
        `.merge ~/s.toml ${name}.toml`,
        `touch ${name}.done`,
      ].map((line) => `  ${line}\n`).join("");
      repo[`${name}.json`] = `{"${name}": {"x": 1}, "all": {"${name}": 1}}`;
      repo[`${name}.toml`] = `[${name}]\nx = 1\n[all]\n${name} = 1\n`;
    }
    using box = new Sandbox(repo, home);
    await built(box, { jobs: order === "abc" ? 1 : 8 });
    results.push(box.tree());
    assert.deepEqual(box.tree(), results[0], order);
    await box.ok(order === "cba" ? "--undo" : "--unlink");
    assert.deepEqual(box.tree(), home);
  }
  assert.deepEqual(results[0].rc.match(/(?<=>>> dmk )\w/g), names);
});

Deno.test("an exact folder keeps the files that have parts, until their steps go", async () => {
  const parts = "parts:\n  .block ~/d/rc rc\n  .merge ~/d/sub/s.json s.json\n";
  for (const step of [".copy ~/d d --exact", ".link ~/d d/** --exact"]) {
    for (const [goals, jobs] of [["exact parts", 1], ["parts exact", 1], ["exact parts", 8]]) {
      const exact = `exact:\n  ${step}\n`;
      using box = new Sandbox(
        {
          "Dmkfile": `all: ${goals}\n${exact}${parts}`,
          "d/x": "x",
          "rc": "one\n",
          "s.json": '{"a": 1}',
        },
        { "d/rc": "mine\n", "d/sub/s.json": '{"own": 1}', "d/sub/stray": "" },
      );
      await built(box, { jobs });
      const { "d/x": x, ...others } = box.tree();
      assert.deepEqual(others, {
        "d/rc": `mine\n${block("one\n")}`,
        "d/sub/s.json": '{"own": 1, "a": 1}',
      });
      assert.equal((await built(box, { jobs })).changed, 0);
      assert.equal((await built(box, { targets: ["exact"] })).changed, 0);

      box.writeRepo({ Dmkfile: `all: exact\n${exact}` });
      await built(box, { jobs });
      assert.deepEqual(box.tree(), { "d/x": x });
      await box.ok("--undo");
      assert.deepEqual(box.tree(), { "d/x": x, ...others });
    }
  }
});

Deno.test("a script makes its target where only an adopted part stood", async () => {
  for (const step of [".block ~/f keys", ".merge ~/f keys --format ini"]) {
    using box = new Sandbox({ ...rules(step), keys: "a = 1\n", old: "scripted\n" });
    await built(box);
    box.writeHome({ f: box.tree().f.replace("1", "2") });
    await box.ok("--adopt");
    box.writeRepo({ Dmkfile: "all: ~/f\n~/f: old\n  cat $< > $@\n" });
    await built(box);
    assert.deepEqual(box.tree(), { f: "scripted\n" });
  }
});
