import assert from "node:assert/strict";
import { buildIn, built } from "../support/in_process.ts";
import { openedBy } from "../support/opened.ts";
import { Sandbox } from "../support/sandbox.ts";

const FRAGMENTS = { "a/10": "a10\r\n", "a/30": "a30", "b/20": "b20\n", "c/05": "c05\n" };
const RULES = "a:\n  .concat ~/rc a/*\nb:\n  .concat ~/rc b\n";

Deno.test("several rules feed one file, in order of file name and byte for byte", async () => {
  using box = new Sandbox({ ...FRAGMENTS, Dmkfile: `all: b a\n${RULES}` });
  await box.ok();
  assert.deepEqual(box.tree(), { rc: "a10\r\nb20\na30" });
  assert.equal(await box.ok(), "Nothing to do.\n");
  await box.ok("--undo");
  assert.deepEqual(box.tree(), {});
});

Deno.test("building one feeder alone keeps the others' fragments", async () => {
  using box = new Sandbox({ ...FRAGMENTS, Dmkfile: `all: b a\n${RULES}` });
  await built(box);
  box.sh("rm a/10; echo new > a/25");
  await built(box, { targets: ["a"] });
  assert.deepEqual(box.tree(), { rc: "b20\nnew\na30" });
});

Deno.test("the fragments of a line or rule that is gone leave, and at last the file does", async () => {
  using box = new Sandbox({ ...FRAGMENTS, Dmkfile: `all: b a\n${RULES}  .concat ~/rc c/05\n` });
  const after = async (Dmkfile) => {
    box.writeRepo({ Dmkfile });
    await built(box);
    assert.equal((await built(box)).changed, 0);
    return box.tree().rc;
  };
  await built(box);
  assert.equal(box.tree().rc, "c05\na10\r\nb20\na30");
  assert.equal(await after(`all: b a\n${RULES}`), "a10\r\nb20\na30");
  assert.equal(await after("all: b\nb:\n  .concat ~/rc b\n"), "b20\n");
  assert.equal(await after("all:\n"), undefined);
});

Deno.test("a joined file is no more open than any of its fragments", async () => {
  using box = new Sandbox({
    1: { text: "1", mode: 0o644 },
    2: { text: "2", mode: 0o600 },
    Dmkfile: "all:\n  .concat ~/a 1 2\n  .concat ~/b 1 --mode 755\n",
  });
  await built(box);
  assert.deepEqual([box.mode("a"), box.mode("b")], [0o600, 0o755]);
});

Deno.test("an edited result is a conflict, and a missing fragment an error", async () => {
  using box = new Sandbox({ ...FRAGMENTS, Dmkfile: `all: b a\n${RULES}c:\n  .concat ~/x no\n` });
  await built(box);
  box.writeHome({ rc: "mine" });
  assert.match((await buildIn(box)).errors[0], /conflict: ~\/rc was changed/);
  assert.match((await buildIn(box, { targets: ["c"] })).errors[0], /no does not exist/);
  assert.deepEqual(box.tree(), { rc: "mine" });
});

Deno.test("`--exclude` applies to the files of a folder", async () => {
  using box = new Sandbox({
    "d/1": "one\n",
    "d/README.md": "text\n",
    "Dmkfile": "all:\n  .concat ~/a d --exclude *.md\n",
  });
  await built(box);
  assert.deepEqual(box.tree(), { a: "one\n" });
});

Deno.test("a default source that leaves out other prerequisites is warned of", async () => {
  using box = new Sandbox({
    a: "1",
    b: "2",
    Dmkfile: "all: ~/x ~/y\n~/x: a b\n  .concat\n~/y: a b\n  .concat $@ $^\n",
  });
  assert.deepEqual((await built(box)).warnings, [
    "Dmkfile:3:3: this takes only the first prerequisite, `$<` | for all of them, write `.concat $@ $^`",
  ]);
  assert.deepEqual(box.tree(), { x: "1", y: "12" });
});

Deno.test("rules that are ready together share one join, and each finds its part there", async () => {
  const names = Array.from({ length: 40 }, (_, at) => `p${at + 10}`);
  const rule = (name) =>
    `${name}:\n  .concat ~/rc parts/${name}\n  .link ~/${name} parts/${name}\n`;
  using box = new Sandbox({
    ...Object.fromEntries(names.map((name) => [`parts/${name}`, `${name}\n`])),
    "last": "last\n",
    "Dmkfile": `all: ${names.join(" ")} check\n${names.map(rule).join("")}` +
      "check:\n  .concat ~/rc last\n  grep last ~/rc\n",
  });
  const { events, output } = await built(box);
  assert.equal(output, "last\n");
  assert.equal(events.filter(({ action }) => action === "write").length, 1);
  assert.equal(box.tree().rc, ["last", ...names, ""].join("\n"));

  for (const jobs of [1, 8]) {
    const opened = await openedBy(box, () => built(box, { jobs }));
    assert.ok(opened.filter((path) => path === "repo/parts/p10").length <= 2, `-j${jobs}`);
  }
});

Deno.test("a shared join that fails stops every rule that gave to it", async () => {
  const rule = (name) => `${name}:\n  .concat ~/rc ${name}/*\n  echo ran\n`;
  const Dmkfile = `all: a b c\n${["a", "b", "c"].map(rule).join("")}`;
  using box = new Sandbox({ ...FRAGMENTS, Dmkfile }, { rc: "mine" });
  const { errors, output } = await buildIn(box, { keepGoing: true });
  assert.deepEqual([errors.length, output, box.tree()], [3, "", { rc: "mine" }]);
});

Deno.test("a fragment that a script changes during the run is joined again", async () => {
  using box = new Sandbox({
    one: "1",
    two: "2",
    Dmkfile: "b: a\n  printf x >> one\n  .concat ~/rc two\na:\n  .concat ~/rc one\n",
  });
  await built(box);
  await built(box);
  assert.deepEqual(box.tree(), { rc: "1xx2" });
});
