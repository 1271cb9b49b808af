import assert from "node:assert/strict";
import { join } from "node:path";
import { Sandbox } from "../support/sandbox.ts";

/** A built clone, whose Dmkfile is in a subfolder, and a way to commit to its upstream. */
async function cloned() {
  const box = new Sandbox({ "dots/Dmkfile": "all:\n  .link ~/ home/*\n", "dots/home/a": "a" });
  box.sh("git init -q && git add -A && git commit -qm first && git clone -q . ../clone");
  const clone = join(box.dir, "clone");
  await box.ok([], { cwd: join(clone, "dots") });
  const publish = (tree) => {
    box.writeRepo(tree);
    box.sh("git add -A && git commit -qm next");
  };
  return Object.assign(box, { clone, publish, anywhere: { cwd: box.home } });
}

Deno.test("a pull brings new commits and builds them, and each of the two can be undone", async () => {
  using box = await cloned();
  const first = box.sh("git rev-parse HEAD", box.clone);
  assert.match(await box.ok("--pull", box.anywhere), /nothing new to pull\nNothing to do/);
  box.publish({ "dots/home/b": "b" });
  assert.match(await box.ok("--pull -n", box.anywhere), /^would pull \$BOX\/clone/);
  assert.equal(box.sh("git rev-parse origin/HEAD", box.clone), first);

  const lines = (await box.ok("--pull --json", box.anywhere)).trim().split("\n");
  const events = lines.map((line) => JSON.parse(line));
  assert.deepEqual(events.flatMap(({ action }) => action ?? []), ["pull", "link"]);
  assert.equal(box.tree().b, "-> $BOX/clone/dots/home/b");

  await box.ok("--undo");
  assert.deepEqual(Object.keys(box.tree()), ["a"]);
  await box.ok("--undo");
  assert.equal(box.sh("git rev-parse HEAD", box.clone), first);
});

Deno.test("uncommitted edits stay, and stop the pull only if it would overwrite them", async () => {
  using box = await cloned();
  box.writeHome({ a: "edited through the link" });
  box.publish({ "dots/home/b": "b" });
  await box.ok("--pull", box.anywhere);
  box.publish({ "dots/home/a": "theirs", "dots/home/c": "c" });
  assert.match(await box.fails(1, "--pull", box.anywhere), /would be overwritten/);
  assert.deepEqual(Object.keys(box.tree()).sort(), ["a", "b"]);
  assert.equal(Deno.readTextFileSync(join(box.home, "a")), "edited through the link");
});

Deno.test("a pull can mend a Dmkfile that does not parse", async () => {
  using box = await cloned();
  box.publish({ "dots/Dmkfile": "  broken\n" });
  assert.match(await box.fails(1, "--pull", box.anywhere), /Dmkfile:1:/);
  box.publish({ "dots/Dmkfile": "all:\n  .link ~/b home/a\n" });
  await box.ok("--pull", box.anywhere);
  assert.deepEqual(box.tree(), { b: "-> $BOX/clone/dots/home/a" });
});

Deno.test("what cannot be fast-forwarded is refused with the way out", async () => {
  using box = await cloned();
  box.publish({ "dots/home/b": "b" });
  box.sh("git commit -q --allow-empty -m mine", box.clone);
  assert.match(await box.fails(2, "--pull", box.anywhere), /both have new commits\n.*--rebase/);
  box.sh("git checkout -q --detach", box.clone);
  assert.match(await box.fails(2, "--pull", box.anywhere), /not on a branch with an upstream/);
  Deno.removeSync(join(box.clone, ".git"), { recursive: true });
  assert.match(await box.fails(2, "--pull", box.anywhere), /is not in a git repository/);
});
