import assert from "node:assert/strict";
import { join } from "node:path";
import { exists, Sandbox, text, until, writeTree } from "../support/sandbox.ts";

const LINKED = { Dmkfile: "host h:\n  .link ~/f rc\n", rc: "" };

Deno.test("the state goes where the environment and --home say", async () => {
  using box = new Sandbox(LINKED);
  const cases = [
    [[], { XDG_STATE_HOME: join(box.dir, "xdg") }, "xdg/dmk"],
    [[], {}, "home/.local/state/dmk"],
    [["--home", "../other"], { XDG_STATE_HOME: join(box.dir, "xdg") }, "other/.local/state/dmk"],
  ];
  for (const [args, env, folder] of cases) {
    await box.ok([...args, "h"], { env: { DMK_STATE_DIR: "", ...env } });
    assert.equal(Deno.statSync(join(box.dir, folder)).mode & 0o777, 0o700);
  }
});

Deno.test("a newer format is refused by name, and damage says what to do", async () => {
  for (const name of ["state.json", "records.jsonl", "runs/1/journal.jsonl"]) {
    using box = new Sandbox(LINKED, { f: "mine" });
    await box.ok("h --force");
    const args = name.startsWith("runs") ? "--undo" : "h";
    writeTree(box.state, { [name]: '{"version":3}\n' });
    assert.match(await box.fails(2, args), /has format version 3, and this dmk knows version 2/);
    for (const damage of ["", "\0\0\0\0\n", '{"version":1,"machines":3}\n[1]\n']) {
      writeTree(box.state, { [name]: damage });
      assert.match(await box.fails(2, args), /the state file \S+ is damaged\n {2}hint: .*move/);
    }
    assert.equal(box.tree(box.state)["runs/1/0-f"], "mine");
    assert.deepEqual(box.tree(), { f: "-> $BOX/repo/rc" });
  }
});

Deno.test("a line that a crash tore is ignored", async () => {
  using box = new Sandbox(LINKED, { f: "mine" });
  await box.ok("h --force");
  box.sh(`printf '{"owned":[["/' | tee -a records.jsonl >> runs/1/journal.jsonl`, box.state);
  assert.equal(await box.ok(), "Nothing to do.\n");
  await box.ok("--undo");
  assert.deepEqual(box.tree(), { f: "mine" });
  assert.match(await box.ok("--history"), / undone /);
});

Deno.test("without its state, dmk takes right links as its own again", async () => {
  using box = new Sandbox(LINKED);
  await box.ok("h");
  Deno.removeSync(box.state, { recursive: true });
  assert.equal(await box.ok("h"), "Nothing to do.\n");
  box.writeRepo({ Dmkfile: "host h:\n" });
  await box.ok();
  assert.deepEqual(box.tree(), {});
});

const HOLDING = text`
  hold:
    touch ../holding; while [ -e ../holding ]; do sleep 0.02; done; echo hold >> ../log
  next:
    echo next >> ../log
`;

Deno.test("a second run says so and waits, while a preview does not", async () => {
  using box = new Sandbox({ Dmkfile: HOLDING });
  const first = box.dmk("hold");
  await until(() => exists(join(box.dir, "holding")));
  await box.ok("next -n");
  const second = box.spawn(["next"]);
  const reader = second.stderr.pipeThrough(new TextDecoderStream()).getReader();
  assert.match((await reader.read()).value, /another dmk is at work in this home; waiting/);
  Deno.removeSync(join(box.dir, "holding"));
  assert.deepEqual([(await first).code, (await second.status).code], [0, 0]);
  await Promise.all([reader.cancel(), second.stdout.cancel()]);
  assert.equal(box.sh("cat ../log"), "hold\nnext\n");
});

Deno.test("the lock dies with its process, though that run's script lives on", async () => {
  using box = new Sandbox({ Dmkfile: HOLDING });
  const first = box.spawn(["hold"]);
  await until(() => exists(join(box.dir, "holding")));
  first.kill("SIGKILL");
  await first.output();
  assert.equal((await box.dmk("next")).stderr, "");
});

Deno.test("recipes that call dmk do not deadlock, and each run can be undone", async () => {
  using box = new Sandbox({
    Dmkfile: text`
      all: one two
        .link ~/outer rc
      one two:
        ./dmk inner NAME=$@
      inner:
        .copy ~/$(NAME) rc --once
    `,
    rc: "rc",
  });
  const command = box.command().map((word) => `'${word}'`).join(" ");
  box.writeRepo({ dmk: { text: `#!/bin/sh\nexec ${command} "$@"\n`, mode: 0o755 } });
  await box.ok();
  assert.deepEqual(box.tree(), { outer: "-> $BOX/repo/rc", one: "rc", two: "rc" });
  for (let run = 0; run < 3; run++) await box.ok("--undo");
  assert.deepEqual(box.tree(), {});
});

Deno.test("in a state folder that is shared, only dmk's own scratch files are cleared", async () => {
  using box = new Sandbox({ Dmkfile: "a:\n" }, { "scratch/notes": "mine" });
  box.writeHome({ "scratch/12-1700000000000-0/half": "a clone" });
  await box.ok("", { env: { DMK_STATE_DIR: box.home } });
  assert.deepEqual(box.tree(join(box.home, "scratch")), { notes: "mine" });
});
