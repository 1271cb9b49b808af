// What an undo must bring back, and what it must not throw away.

import assert from "node:assert/strict";
import { join } from "node:path";
import { built } from "../../support/in_process.ts";
import { exists, Sandbox, until } from "../../support/sandbox.ts";
import { undoIn } from "../../support/undoing.ts";
import { giveToUser, USER } from "../../support/unprivileged.ts";

Deno.test("the links in a restored folder are dmk's own again", async () => {
  using box = new Sandbox({ "Dmkfile": "a:\n  .link ~/d s/**\n", "s/f": "", "s/sub/g": "" });
  await built(box);
  box.writeRepo({ Dmkfile: "a:\n  .link ~/d s\n" });
  await built(box);
  await undoIn(box);
  box.writeRepo({ Dmkfile: "a:\n" });
  await built(box);
  assert.deepEqual(box.tree(), {});
});

Deno.test("unreadable files, pipes and sockets come back by undo and by --unlink", async () => {
  const names = ["d", "file", "pipe", "socket"];
  const Dmkfile = `a:\n${names.map((name) => `  .link ~/${name} rc\n`).join("")}`;
  using box = new Sandbox({ Dmkfile, rc: "new" }, { "d/shut/f": "1", "file": "2" });
  using listener = Deno.listen({ transport: "unix", path: join(box.dir, "socket") });
  Deno.renameSync(listener.addr.path, join(box.home, "socket"));
  box.sh("mkfifo pipe d/pipe", box.home);
  giveToUser(box);
  box.sh("chmod 000 d/shut file", box.home);
  const listing = () => box.sh("ls -ldi d d/* file pipe socket", box.home);
  const before = listing();

  for (const commands of [["--undo"], ["--unlink"], ["--unlink", "--undo", "--undo"]]) {
    for (const args of ["--force", ...commands]) await box.ok(args, USER);
    assert.equal(listing(), before, commands.join());
  }
});

Deno.test("an edit after a kill in mid-script is not taken for the script's", async () => {
  using box = new Sandbox({
    Dmkfile:
      "~/f:\n  echo half > $@; touch ../started; while [ -e ../started ]; do sleep 0.05; done\n",
  }, { f: "precious" });
  const child = box.spawn(["-B"]);
  await until(() => exists(join(box.dir, "started")));
  child.kill("SIGKILL");
  await child.output();
  await until(() => Deno.statSync(join(box.state, "runs/1/stopped")).size > 0);
  box.sh("sleep 0.02; echo mended > ~/f");

  assert.match(
    await box.fails(1, "--undo"),
    /~\/f may have been changed since the run was stopped/,
  );
  assert.deepEqual(box.tree(), { f: "mended\n" });
  await box.ok("--undo --force");
  assert.deepEqual([box.tree(), box.tree(box.state)["runs/1/0-f.undone"]], [
    { f: "precious" },
    "mended\n",
  ]);
});

Deno.test("an adoption stays whole while its rule file or its folder has later edits", async () => {
  for (const edit of ["echo '  .mkdir ~/more' >> Dmkfile", "echo new > ~/d/new"]) {
    using box = new Sandbox({ Dmkfile: "default:\n  .mkdir ~/k\n" }, { "d/f": "", "k/": "" });
    await box.ok("--adopt ~/d");
    box.sh(edit);
    const before = [box.tree(), box.tree(box.repo)];
    assert.match(await box.fails(1, "--undo"), /changed since, so the adoption was not undone/);
    assert.deepEqual([box.tree(), box.tree(box.repo)], before);
    await built(box, { dryRun: true });
  }
});

Deno.test("a file that dmk made unreadable is taken back by --force", async () => {
  using box = new Sandbox({ Dmkfile: "a:\n  .copy ~/f rc --mode 200\n", rc: "new" }, { f: "mine" });
  giveToUser(box);
  await box.ok("--force", USER);
  assert.match(await box.fails(1, "--undo", USER), /`dmk --undo --force` takes it back/);
  await box.ok("--undo --force", USER);
  assert.deepEqual(box.tree(), { f: "mine" });
});

Deno.test("an adoption that stays does not keep earlier runs from being undone", async () => {
  using box = new Sandbox({ Dmkfile: "default:\n  .mkdir ~/k\n" }, { f: "old" });
  await box.ok();
  await box.ok("--adopt ~/f");
  box.sh("printf new > ~/f");
  await box.fails(1, "--undo");
  assert.match(await box.ok("--undo"), /undoing run 1/);
  assert.deepEqual(box.tree(), { f: "-> $BOX/repo/f" });
  box.sh("printf old > ~/f");
  assert.match(await box.ok("--undo"), /undoing run 2/);
  assert.deepEqual(box.tree(), { f: "old" });
});
