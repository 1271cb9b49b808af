import assert from "node:assert/strict";
import { join } from "node:path";
import { buildIn, built } from "../../support/in_process.ts";
import { needing, withM4 } from "../../support/needing.ts";
import { Pty } from "../../support/pty.ts";
import { exists, type Sandbox } from "../../support/sandbox.ts";
import { repository } from "./repository.ts";

const RC = { "configs/rc.m4": "CONFIG_FILE(rc, ~/.rc)\nnew\n" };
const copyOf = (box: Sandbox, name: string) => `backups${box.home}/${name}`;

withM4.test("a file that matches its copy in backups/ is replaced, and the copy follows", async () => {
  using box = repository(RC, { ".rc": { text: "old\n", mode: 0o640 } });
  box.writeRepo({ [copyOf(box, ".rc")]: "old\n" });
  assert.doesNotMatch(await box.ok(), /backups\//);
  assert.deepEqual([box.tree(), box.mode(".rc")], [{ ".rc": "new\n" }, 0o640]);
  assert.equal(box.tree(box.repo)[copyOf(box, ".rc")], "new\n");

  await box.ok("--undo");
  assert.deepEqual(box.tree(), { ".rc": "old\n" });
  assert.equal(box.tree(box.repo)[copyOf(box, ".rc")], "old\n");
});

withM4.test("any other file is a conflict, which stops no other file and leaves its copy", async () => {
  using box = repository(
    { "configs/a.m4": "CONFIG_FILE(f, ~/edited)\n1\nCONFIG_FILE(f, ~/foreign)\n2\n", ...RC },
    { edited: "mine\n", foreign: "mine\n" },
  );
  box.writeRepo({ [copyOf(box, "edited")]: "once\n" });
  const stderr = await box.fails(1);
  assert.match(
    stderr,
    /^configs\/a.m4:1:1: error: conflict: ~\/edited is a file that dmk did not/m,
  );
  assert.match(stderr, /^configs\/a.m4:3:1: error: conflict: ~\/foreign /m);
  assert.deepEqual(box.tree(), { edited: "mine\n", foreign: "mine\n", ".rc": "new\n" });
  assert.equal(box.tree(box.repo)[copyOf(box, "edited")], "once\n");
  assert.equal(box.tree(box.repo)[copyOf(box, "foreign")], undefined);
});

const withBoth = needing("m4", "tmux");
withBoth.test("on a terminal a conflict is a question", async () => {
  using box = repository(RC, { ".rc": "mine\n" });
  using pty = Pty.dmk(box, "--as conman");
  await pty.waitFor("[k]eep");
  pty.type("r\n");
  assert.equal((await pty.exit()).code, 0);
  assert.deepEqual(box.tree(), { ".rc": "new\n" });
});

withM4.test("without backups/, dmk goes by its own records and leaves the repository alone", async () => {
  using box = repository(RC);
  await built(box);
  box.writeRepo({ "configs/rc.m4": "CONFIG_FILE(rc, ~/.rc)\nnewer\n" });
  assert.equal((await built(box)).backups, 0);
  assert.deepEqual(box.tree(), { ".rc": "newer\n" });
  assert.ok(!exists(join(box.repo, "backups")));

  box.writeHome({ ".rc": "edited\n" });
  assert.match((await buildIn(box)).errors[0], /conflict: ~\/.rc was changed after dmk made it/);
  assert.deepEqual(box.tree(), { ".rc": "edited\n" });
});

withM4.test("a link is written through only to a file that ConMan or dmk generated", async () => {
  using box = repository(RC, { ".rc": "-> synced/rc", "synced/rc": "old\n" });
  assert.match((await buildIn(box)).errors[0], /conflict: ~\/.rc is a link to synced\/rc/);

  box.writeRepo({ [copyOf(box, ".rc")]: "old\n" });
  await built(box);
  assert.deepEqual(box.tree(), { ".rc": "-> synced/rc", "synced/rc": "new\n" });

  box.sh("rm -r backups; echo more >> configs/rc.m4");
  await built(box);
  assert.deepEqual(box.tree(), { ".rc": "-> synced/rc", "synced/rc": "new\nmore\n" });
});

withM4.test("previews change nothing, and a file whose template has gone is not pruned", async () => {
  using box = repository({ ...RC, "backups/": "" });
  const repo = box.tree(box.repo);
  assert.equal(await box.ok("-n"), "write   ~/.rc <- configs/rc.m4\nDry run: 1 change.\n");
  assert.match((await box.dmk("--diff")).stdout, /^[^+]*\+\+\+ ~\/.rc\n@@.*\n\+new\n$/);
  assert.deepEqual([box.tree(), box.tree(box.repo)], [{}, repo]);

  await built(box);
  box.sh("rm configs/rc.m4");
  await built(box);
  assert.deepEqual(box.tree(), { ".rc": "new\n" });
});
