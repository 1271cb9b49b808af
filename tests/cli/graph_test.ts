import assert from "node:assert/strict";
import { exists, Sandbox, text } from "../support/sandbox.ts";

const REPO = {
  Dmkfile: text`
    host laptop: vim ~/.words
    host server: vim
    vim:
      touch ~/ran
    ~/.words: words.txt | vim
      sort $< > $@
    `,
  "words.txt": "",
};

Deno.test("a machine with no host gets every host as Mermaid, and nothing runs", async () => {
  using box = new Sandbox(REPO);
  assert.equal(
    await box.ok("--graph"),
    text`
      flowchart LR
        r0{{"laptop"}}
        r1("vim")
        r2["~/.words"]
        r3{{"server"}}
        r0 --> r1
        r0 --> r2
        r2 --> r1
        r3 --> r1
      `,
  );
  assert.deepEqual([box.tree(), exists(box.state)], [{}, false]);
});

Deno.test("--dot draws the named targets, and -v their prerequisite files", async () => {
  using box = new Sandbox(REPO);
  assert.equal(
    await box.ok("--graph --dot -v ~/.words"),
    text`
      digraph dmk {
        rankdir=LR;
        r0 [label="~/.words", shape=box];
        r1 [label="vim", shape=box, style=rounded];
        f0 [label="words.txt", shape=parallelogram];
        r0 -> r1;
        r0 -> f0;
      }
      `,
  );
});

Deno.test("--json gives the remembered host's rules, from any folder", async () => {
  using box = new Sandbox(REPO);
  await box.ok("server");
  const lines = (await box.ok("--graph --json", { cwd: box.home })).trim().split("\n");
  assert.deepEqual(lines.map((line) => JSON.parse(line)).filter(({ type }) => type === "rule"), [
    { type: "rule", name: "server", kind: "host", needs: ["vim"], inputs: [] },
    { type: "rule", name: "vim", kind: "task", needs: [], inputs: [] },
  ]);
});

Deno.test("a name cannot break out of its label", async () => {
  using box = new Sandbox({ Dmkfile: `'a"]-->b<i>&\\':\n  true\n` });
  assert.equal(
    (await box.ok("--graph")).split("\n")[1],
    '  r0["a#34;]--#62;b#60;i#62;#38;#92;"]',
  );
  assert.match(await box.ok("--graph --dot"), /label="a\\"]-->b<i>&amp;\\\\", /);
});

Deno.test("a Homemaker configuration is drawn, with a name from the environment", async () => {
  const config = '[tasks.default]\ndeps = ["a", "${WHICH}"]\n[tasks.a]\n[tasks.b]\n';
  using box = new Sandbox({ "homemaker.toml": config });
  assert.match(
    await box.ok("--graph", { env: { WHICH: "b" } }),
    /r1\("a"\)\n {2}r2\("b"\)\n {2}r0 --> r1\n {2}r0 --> r2\n$/,
  );
});
