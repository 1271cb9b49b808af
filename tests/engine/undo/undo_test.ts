import assert from "node:assert/strict";
import { join } from "node:path";
import { interceptWrites } from "../../support/faults.ts";
import { built } from "../../support/in_process.ts";
import { exists, Sandbox, text, until } from "../../support/sandbox.ts";
import { census } from "../../support/undoing.ts";

Deno.test("each undo takes back one run, and then there is nothing to undo", async () => {
  using box = new Sandbox({ Dmkfile: "a:\n  .link ~/d/a rc\nb:\n  .link ~/d/b rc\n", rc: "" });
  assert.equal(await box.ok("--undo"), "Nothing to undo.\n");
  assert.equal(exists(box.state), false);
  for (const goal of ["a", "b", "b"]) await box.ok(goal);

  const plan = "undoing run 2 (b)\nremove  ~/d/b\n";
  assert.equal(await box.ok("--undo -n"), `${plan}Dry run: 1 change.\n`);
  assert.equal(await box.ok("--undo"), `${plan}Done: 1 change.\n`);
  assert.deepEqual(box.tree(), { "d/a": "-> $BOX/repo/rc" });
  await box.ok("--undo");
  assert.deepEqual(box.tree(), {});
  assert.equal(await box.ok("--undo"), "Nothing to undo.\n");
});

Deno.test("undo leaves and reports what was changed since, and --force then takes only that", async () => {
  using box = new Sandbox({
    Dmkfile: "first:\n  .link ~/first rc\na:\n  .copy ~/c rc\n  .link ~/d/l rc\n",
    rc: "new",
  }, { c: "original" });
  await box.ok("first");
  await box.ok("a --force");
  box.writeHome({ c: "edited", "d/mine": "mine" });

  const errors = await box.fails(1, "--undo");
  assert.match(errors, /warning: ~\/d is not empty, so it was left alone/);
  assert.match(errors, /error: ~\/c has been changed since, so it was left alone/);
  assert.match(errors, /kept in \$BOX\/state\/runs\/2\/0-c; `dmk --undo --force`/);
  const rest = { first: "-> $BOX/repo/rc", "d/mine": "mine" };
  assert.deepEqual(box.tree(), { c: "edited", ...rest });

  await box.ok("--undo --force");
  assert.deepEqual(box.tree(), { c: "original", ...rest });
  assert.equal(box.tree(box.state)["runs/2/0-c.undone"], "edited");
  assert.match(await box.ok("--undo --force"), /^undoing run 1/);
});

Deno.test("undo restores or removes a script's target, and names the scripts that ran", async () => {
  using box = new Sandbox({
    Dmkfile: text`
      all: ~/old ~/gen/new
        touch ~/side-effect
      ~/old ~/gen/new:
        echo generated > $@
    `,
  }, { old: { text: "by hand", mode: 0o640 } });
  const before = census(box.home);
  await box.ok("-B");
  const { code, stderr } = await box.dmk("--undo");
  assert.equal(code, 0);
  assert.match(stderr, /a script of `all` ran, and what it did is not undone: touch ~\/side/);
  Deno.removeSync(join(box.home, "side-effect"));
  assert.deepEqual(census(box.home), before);
});

Deno.test("a run that is killed while a script rewrites its target can be undone", async () => {
  using box = new Sandbox({
    Dmkfile:
      "~/f:\n  echo half > $@; touch ../started; while [ -e ../started ]; do sleep 0.05; done\n",
  }, { f: "precious" });
  const before = census(box.home);
  const child = box.spawn(["-B"]);
  await until(() => exists(join(box.dir, "started")));
  child.kill("SIGKILL");
  await child.output();
  assert.match(await box.ok("--history"), /^1 .* unfinished /m);
  await box.ok("--undo");
  assert.deepEqual(census(box.home), before);
});

Deno.test("a displaced tree keeps its bytes, modes and times, wherever the store is", async () => {
  const elsewhere = exists("/dev/shm") ? "/dev/shm" : undefined;
  using box = new Sandbox({
    Dmkfile: "a:\n  .link ~/d rc\n  .link ~/f rc\n  .link ~/l rc\n",
    rc: "",
  }, {
    "d/run": { text: "#!/bin/sh\n", mode: 0o751 },
    "d/sub/dead": "-> nowhere",
    "f": { text: "secret", mode: 0o400 },
    "l": "-> d",
  });
  box.sh("touch -h -t 200102030405.06 d/run d/sub/dead d/sub d f l; chmod 550 d/sub", box.home);
  const before = census(box.home);
  const folderTimes = () => ["d", "d/sub"].map((d) => Deno.statSync(join(box.home, d)).mtime);
  const times = folderTimes();
  const store = Deno.makeTempDirSync({ dir: elsewhere });
  try {
    for (const state of [box.state, join(store, "state")]) {
      const env = { DMK_STATE_DIR: state };
      await box.ok("--force", { env });
      assert.equal(Deno.statSync(state).mode & 0o777, 0o700);
      await box.ok("--undo", { env });
      assert.deepEqual([census(box.home), folderTimes()], [before, times]);
    }
  } finally {
    Deno.removeSync(store, { recursive: true });
  }
});

Deno.test("--history shows the size of backups, and only --drop-history deletes them", async () => {
  using box = new Sandbox({ Dmkfile: "a:\n  .link ~/f rc\n", rc: "" }, { f: "x".repeat(2048) });
  assert.equal(await box.ok("--history"), "No run has changed any file.\n");
  await box.ok("--force");
  assert.match(await box.ok("--history"), /^1 +[-\d]+ [:\d]+ +done +1 +2\.0 KiB +\$BOX\/repo +a$/m);
  assert.equal(await box.ok("--drop-history 1"), "dropped 0 runs, with any backups\n");
  assert.equal(await box.ok("--drop-history 0 -n"), "would drop 1 run, with any backups\n");
  assert.equal(await box.ok("--drop-history 0"), "dropped 1 run, with any backups\n");
  assert.deepEqual(box.tree(join(box.state, "runs")), {});
  assert.equal(await box.ok("--undo"), "Nothing to undo.\n");
  assert.equal(await box.ok(), "Nothing to do.\n");
});

Deno.test("--unlink removes what a target made and restores what that displaced", async () => {
  using box = new Sandbox({
    Dmkfile: text`
      all: a b
      a:
        .link ~/rc $(F)
        .link ~/d/e/l x
        .copy ~/edited x
      b:
        .link ~/b x
    `,
    x: "x",
    y: "y",
  }, { rc: "original" });
  await box.ok("--force F=x");
  await box.ok("F=y");
  box.writeHome({ edited: "mine now" });
  const built = box.tree();

  const { code, stderr } = await box.dmk("--unlink a F=y");
  assert.equal(code, 0);
  assert.match(stderr, /~\/edited was changed after dmk made it, so it stays/);
  assert.deepEqual(box.tree(), { rc: "original", edited: "mine now", b: "-> $BOX/repo/x" });
  await box.ok("--undo");
  assert.deepEqual(box.tree(), built);
});

Deno.test("undo brings back the host that the machine had", async () => {
  using box = new Sandbox({
    Dmkfile: "host one:\n  .link ~/one rc\nhost two:\n  .link ~/two rc\n",
    rc: "",
  });
  await box.ok("one");
  await box.ok("two");
  await box.ok("--undo");
  assert.equal(await box.ok(), "Nothing to do.\n");
  assert.deepEqual(box.tree(), { one: "-> $BOX/repo/rc" });
});

Deno.test("thousands of replacements cost a handful of syncs, and a rerun writes nothing", async () => {
  const names = Array.from({ length: 2000 }, (_, at) => `f${at}`);
  const files = Object.fromEntries(names.map((name) => [name, "mine"]));
  const rules = names.map((name) => `${name}:\n  .link ~/${name} rc\n`).join("");
  using box = new Sandbox({ Dmkfile: `all: ${names.join(" ")}\n${rules}`, rc: "" }, files);
  const calls = [];
  using _ = interceptWrites((name, [path]) => calls.push([name, path]));

  assert.equal((await built(box, { force: true })).backups, 2000);
  assert.ok(calls.filter(([name]) => name === "syncDataSync").length < 20);
  calls.length = 0;
  await built(box);
  // Asking for the state folder, which is there, changes nothing.
  const writes = calls.filter(([name, path]) =>
    name !== "mkdirSync" || !box.state.startsWith(path)
  );
  assert.deepEqual(writes, [["openSync", join(box.state, "lock")]]);
});

Deno.test("--unlink gives an original back once, and again only if that was undone", async () => {
  using box = new Sandbox({ Dmkfile: "a:\n  .link ~/f rc\n", rc: "" }, { f: "mine" });
  for (const args of ["--force", "--unlink", "--undo", "--unlink"]) await box.ok(args);
  assert.deepEqual(box.tree(), { f: "mine" });
  box.sh("rm ~/f");
  for (const args of ["", "--unlink"]) await box.ok(args);
  assert.deepEqual(box.tree(), {});
});
