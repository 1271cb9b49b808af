// `--undo PATH`

import assert from "node:assert/strict";
import { built } from "../../support/in_process.ts";
import { Sandbox, text } from "../../support/sandbox.ts";
import { census, undoAll } from "../../support/undoing.ts";

Deno.test("one path goes back a run at a time, and whole undos then do the rest", async () => {
  using box = new Sandbox({
    Dmkfile: "a:\n  .copy ~/f rc\n  .copy ~/g rc\nb:\n  .link ~/d/e/l rc\n",
    rc: "1",
  }, { f: "mine" });
  const before = census(box.home);
  assert.match(await box.fails(2, "--undo ~/f"), /there is no change to ~\/f to take back/);
  await built(box, { force: true });
  box.writeRepo({ rc: "2" });
  await built(box);
  await built(box, { targets: ["b"] });

  const plan = "undoing part of run 2 (a)\nrestore ~/f\n";
  assert.equal(await box.ok("--undo ~/f -n"), `${plan}Dry run: 1 change.\n`);
  assert.equal(await box.ok("--undo f", { cwd: box.home }), `${plan}Done: 1 change.\n`);
  assert.deepEqual(box.tree(), { "f": "1", "g": "2", "d/e/l": "-> $BOX/repo/rc" });
  assert.match(await box.ok("--history"), /^2 .* partly undone +2 \(1 undone\) /m);

  const events = (await box.ok("--json --undo ~/f ~/d/e/l")).trim().split("\n").map(JSON.parse);
  assert.deepEqual(
    events.filter(({ type }) => type === "change").map(({ action, path }) => `${action} ${path}`),
    ["remove d/e/l", "remove d/e", "remove d", "restore f"]
      .map((line) => line.replace(" ", " $BOX/home/")),
  );
  assert.deepEqual(box.tree(), { f: "mine", g: "2" });
  assert.match(await box.ok("--history"), /^3 .* undone +3 /m);
  assert.match(await box.fails(1, "a"), /conflict: ~\/f is a file that dmk did not make/);
  await box.fails(2, "--undo ~/f");
  await undoAll(box);
  assert.deepEqual(census(box.home), before);
});

Deno.test("a folder goes back with what is in it, and the next build makes it again", async () => {
  using box = new Sandbox({
    Dmkfile: text`
      all: ~/d/made
        .link ~/other rc
        .onchange
        .copy ~/d/copy rc
      ~/d/made:
        echo new > $@
    `,
    rc: "",
  }, { "d/made": "old" });
  await built(box, { rebuild: true });
  const whole = box.tree();
  await box.ok("--undo ~/d");
  assert.deepEqual(box.tree(), { "d/made": "old", "other": "-> $BOX/repo/rc" });
  await built(box);
  assert.deepEqual(box.tree(), whole);
});

Deno.test("a pruned file comes back alone, in its folder", async () => {
  using box = new Sandbox({
    Dmkfile: "a:\n  .link ~/d/a rc --dir-mode 700\n  .link ~/d/b rc\n",
    rc: "",
  });
  await built(box);
  box.writeRepo({ Dmkfile: "a:\n" });
  await built(box);
  await box.ok("--undo ~/d/a");
  assert.deepEqual([box.tree(), box.mode("d")], [{ "d/a": "-> $BOX/repo/rc" }, 0o700]);
  assert.match(box.tree(box.state)["runs/2/journal.jsonl"], /\{"ended":"done"\}\n$/);
  await box.ok("--undo");
  assert.deepEqual(Object.keys(box.tree()).sort(), ["d/a", "d/b"]);
});

Deno.test("an edited path needs --force, also after a whole undo has left it", async () => {
  using box = new Sandbox({
    Dmkfile: "a:\n  .link ~/a rc\nb:\n  .link ~/b rc\nc:\n  .copy ~/'c 1' rc\n  .copy ~/c2 rc\n",
    rc: "",
  });
  for (const target of "abc") await built(box, { targets: [target] });
  await box.ok("--undo ~/b");
  box.writeHome({ "c 1": "edit", "c2": "edit" });
  assert.match(await box.fails(1, ["--undo", "~/c 1"]), /`dmk --undo ~\/'c 1' --force` takes it/);
  await box.fails(1, "--undo");
  await box.ok(["--undo", "~/c 1", "--force"]);
  assert.deepEqual(box.tree(), { a: "-> $BOX/repo/rc", c2: "edit" });
  await box.ok("--undo --force");
  assert.deepEqual(box.tree(), { a: "-> $BOX/repo/rc" });
});

Deno.test("a path in a folder that was replaced whole names that folder", async () => {
  using box = new Sandbox({ "Dmkfile": "a:\n  .link ~/d s\n", "s/f": "new" }, { "d/f": "old" });
  await built(box, { force: true });
  const errors = await box.fails(2, "--undo ~/d/f");
  assert.match(errors, /~\/d\/f was last changed with all of ~\/d, by run 1\n.*`dmk --undo ~\/d`/);
  await box.ok("--undo ~/d/");
  assert.deepEqual(box.tree(), { "d/f": "old" });
});

Deno.test("an adopted path goes back alone, unless that hides an edit or breaks the rules", async () => {
  using box = new Sandbox({ Dmkfile: "default:\n" }, { ".a": "a", ".b": "b" });
  await box.ok("--adopt ~/.a ~/.b");
  box.writeHome({ ".b": "edited" });
  assert.match(await box.fails(1, "--undo ~/.b"), /b has been changed since/);
  assert.match(await box.fails(2, "--undo a"), /the rest of run 1 \(--adopt .*\) needs \S+repo\/a/);
  await box.ok("--undo ~/.a");
  assert.deepEqual(box.tree(), { ".a": "a", ".b": "-> $BOX/repo/b" });
  await built(box);
});
