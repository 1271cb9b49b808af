import assert from "node:assert/strict";
import { join } from "node:path";
import { withTmux } from "../support/needing.ts";
import { Pty } from "../support/pty.ts";
import { CHECKOUT, Sandbox, text } from "../support/sandbox.ts";

const MANUAL = Deno.readTextFileSync(join(CHECKOUT, "docs/json.md"));

/** Runs dmk with `--json`, and checks what holds for every such run. */
async function events(box: Sandbox, args = "") {
  const { code, stdout, stderr } = await box.dmk(`--json ${args}`);
  assert.equal(stderr, "");
  const lines = stdout.trimEnd().split("\n").map((line) => JSON.parse(line));
  assert.deepEqual(lines.filter(({ type }) => type === "summary"), [lines.at(-1)]);
  assert.deepEqual([lines.at(-1).version, lines.at(-1).exitCode], [1, code]);
  return lines;
}

/** The manual's lists: for each kind of object, its fields' types. */
function documented(): Map<string, Map<string, string>> {
  return new Map(
    MANUAL.split("\n### ").slice(1).flatMap((section) => {
      const rows = [...section.matchAll(/^- `(\w+)` \((\S+)\)/gm)];
      const fields = new Map(rows.map(([, name, type]) => [name, type]));
      return section.split("\n")[0].match(/[\w-]+/g).map((kind) => [kind, fields]);
    }),
  );
}

Deno.test("the manual's example is what dmk prints", async () => {
  using box = new Sandbox({ Dmkfile: "vim:\n  .link ~/.vimrc vimrc\n", vimrc: "" });
  const [, example] = /\$ dmk --json\n([^`]*)/.exec(MANUAL);
  assert.equal(
    await box.ok("--json"),
    example.replaceAll("/home/you/dotfiles", "$BOX/repo").replaceAll("/home/you", "$BOX/home"),
  );
});

Deno.test("every field that is printed is in the manual with its type, and the reverse", async () => {
  using box = new Sandbox({
    Dmkfile: text`
      ## Everything
      all: ~/made skipped
          .copy ~/copy source
          .link ~/ nothing/*
          .onchange
          true
      ~/made: source
          echo making; cp $< $@
      skipped:
          .reject true
    `,
    source: "new\n",
    twice: "a:\n  true\na:\n  false\n",
    "nothing/": "",
    "install.conf.yaml": "- shell: [[exit 0, Saying something]]\n",
  }, { copy: "old\n" });
  const schema = documented();
  // Warnings and errors share a list, so a field is seen once either has it.
  const unseen = new Map([...schema.values()].map((fields) => [fields, new Set(fields.keys())]));

  function check(value, type: string, where: string) {
    if (type.endsWith("[]")) return value.forEach((item) => check(item, type.slice(0, -2), where));
    const fields = schema.get(type);
    if (!fields) return assert.equal(value === null ? "null" : typeof value, type, where);
    for (const name of Object.keys(value)) assert.ok(fields.has(name), `${type}.${name} is new`);
    for (const [name, fieldType] of fields) {
      if (fieldType.endsWith("?") && !(name in value)) continue;
      check(value[name], fieldType.replace("?", ""), `${type}.${name}`);
      unseen.get(fields).delete(name);
    }
  }

  const modes = [
    "--diff",
    "--explain",
    "--no-scripts",
    "",
    "--force",
    "--list",
    "--graph",
    "--facts",
    "--history",
  ];
  const others = ["-f twice", "-f install.conf.yaml", "-f install.conf.yaml --convert"];
  const questions = ["--managed", "--show ~/copy", "--root"];
  for (const args of [...modes, ...questions, "--check", "--undo", ...others]) {
    for (const { type, ...fields } of await events(box, args)) check(fields, type, type);
  }
  for (const [kind, fields] of schema) assert.deepEqual([...unseen.get(fields)], [], kind);
});

Deno.test("the summary counts changes, scripts, backups and failed rules", async () => {
  using box = new Sandbox(
    {
      Dmkfile: "all: a b c\na:\n  .link ~/ files/*\nb c:\n  false\n",
      "files/x": "",
      "files/y": "",
    },
    { x: "mine" },
  );
  const counts = { changed: 2, scripts: 2, failed: 2, backups: 1 };
  assert.deepEqual(
    (await events(box, "-k --force")).at(-1),
    { type: "summary", version: 1, exitCode: 1, ...counts, dryRun: false },
  );
});

Deno.test("a bad call is an error event and a summary", async () => {
  using box = new Sandbox();
  const [error, summary] = await events(box, "--nonsense");
  assert.deepEqual([error.type, error.message], ["error", "unknown option `--nonsense`"]);
  assert.deepEqual([summary.exitCode, summary.failed], [2, 1]);
});

Deno.test("output arrives whole, masked, and with nothing that a reader could split a line at", async () => {
  using box = new Sandbox({
    Dmkfile: "secret KEY = hunter2\na:\n  @echo $(KEY); cat odd\n",
    odd: "a\u2028b\u0085c\x1b",
  });
  assert.match(await box.ok("--json"), /^[ -~\n]*$/);
  const output = (await events(box)).filter(({ type }) => type === "output");
  assert.equal(output.map(({ text }) => text).join(""), "***\na\u2028b\u0085c\x1b");
});

withTmux.test("on a terminal it asks nothing, and Ctrl-C still ends with a summary", async () => {
  using box = new Sandbox(
    { Dmkfile: "a:\n  .link ~/a Dmkfile\nb:\n  sleep 60\n" },
    { a: "mine" },
  );
  using pty = Pty.dmk(box, "--json -k a b");
  await pty.waitFor(`"message":"conflict: `);
  pty.type("\x03");
  assert.match((await pty.exit()).screen, /{"type":"summary","version":1,"exitCode":130,.*}\n$/);
});
