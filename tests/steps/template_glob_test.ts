import assert from "node:assert/strict";
import { buildIn, built } from "../support/in_process.ts";
import { Sandbox } from "../support/sandbox.ts";

const STEP = "all:\n  .template ~/ t/** --strip-suffix .liquid --skip-empty";

Deno.test("a glob renders each file, and prunes one that becomes empty or goes", async () => {
  using box = new Sandbox({
    "t/a.liquid": '{% include "parts/head" %} a',
    "t/deep/b.liquid": "{% if work %}b{% endif %}\r\n",
    "t/plain": { text: "{{ 1 | plus: 1 }}", mode: 0o755 },
    "t/parts/head": "head",
    "Dmkfile": `${STEP} --exclude parts --prefix .\n`,
  });
  await built(box, { variants: ["work"] });
  const full = { ".a": "head a", ".deep/b": "b\r\n", ".plain": "2" };
  assert.deepEqual([box.tree(), box.mode(".plain")], [full, 0o755]);
  box.writeRepo({ "t/deep/b.liquid": "{% if other %}b{% endif %}\r\n" });
  box.sh("rm t/plain");
  await built(box);
  assert.deepEqual(box.tree(), { ".a": "head a" });
  await box.ok("--undo");
  assert.deepEqual(box.tree(), full);
  box.writeRepo({ Dmkfile: "all:\n  .template ~/ t/deep/* --strip-suffix .liquid\n" });
  await built(box);
  assert.deepEqual(box.tree(), { b: "\r\n" });
});

Deno.test("an edited result stays when its template becomes empty", async () => {
  using box = new Sandbox({ "t/a.liquid": "a", "Dmkfile": STEP });
  await built(box);
  box.writeHome({ a: "mine" });
  box.writeRepo({ "t/a.liquid": "" });
  await built(box);
  assert.deepEqual(box.tree(), { a: "mine" });
});

Deno.test("unchanged templates, empty ones too, neither load Liquid nor write the state", async () => {
  using box = new Sandbox({
    "t/a.liquid": "{{ which.sh }}",
    "t/b.liquid": "{{ env.B | default: '' }}",
    "Dmkfile": STEP,
    // Each engine that is made gets a `locale` property.
    "spy.js": "const define = Object.defineProperty;\n" +
      "Object.defineProperty = (...args) => args[1] === 'locale' ? Deno.exit(9) : define(...args);",
  });
  const preload = `${box.repo}/spy.js`;
  await box.ok();
  const state = box.tree(box.state);
  assert.equal(await box.ok([], { preload }), "Nothing to do.\n");
  assert.deepEqual(box.tree(box.state), state);
  await box.fails(9, [], { preload, env: { B: "b" } });
  await box.ok([], { env: { B: "b" } });
  assert.equal(box.tree().b, "b");
});

Deno.test("a broken template hides no other from a build, `--check` or `--edit`", async () => {
  using box = new Sandbox({
    "t/a.liquid": "{{ NOPE }}",
    "t/b.liquid": "b",
    "t/c.liquid": "\n{{ NOPE }}",
    "t/d.liquid": "",
    "editor": { text: '#!/bin/sh\necho mended > "$1"\n', mode: 0o755 },
    "Dmkfile": STEP,
  });
  const both = /a\.liquid:1[^]*c\.liquid:2/;
  assert.match((await box.dmk("--check")).stderr, both);
  assert.match(await box.fails(1), both);
  assert.deepEqual(box.tree(), { b: "b" });
  const env = { EDITOR: `${box.repo}/editor` };
  for (const name of ["b", "d", "a"]) {
    await box.dmk(["--edit", `~/${name}`], { env });
    assert.equal(box.tree()[name], "mended\n");
  }
  await box.ok(["--edit", "~/c"], { env });
});

Deno.test("two templates may not make one file", async () => {
  using box = new Sandbox({ "t/a.liquid": "1", "t/a": "2", "Dmkfile": STEP });
  assert.match((await buildIn(box)).errors[0], /t\/a and .*t\/a.liquid would both make/);
  assert.deepEqual(box.tree(), {});
});

Deno.test("`which` finds programs, renders again when one comes or goes, and is still a tag", async () => {
  using box = new Sandbox({
    "t": "{{ which.next }} {{ which['a-b'] }} {{ data.which }} {% if which %}tag{% endif %}" +
      "{% assign which = 'own' %} {{ which }}",
    "d.toml": 'which = "key"',
    "bin/next": "not executable",
    "bin/a-b/": "",
    "Dmkfile": "data d.toml\nall:\n  .env PATH $(ROOT)/bin\n  .template ~/out t\n",
  });
  const out = async (variants = []) => (await built(box, { variants }), box.tree().out);
  assert.equal(await out(), "false false key  own");
  box.sh("chmod +x bin/next");
  assert.equal(await out(), "$BOX/repo/bin/next false key  own");
  box.sh("rm bin/next");
  assert.equal(await out(["which"]), "false false key tag own");
});
