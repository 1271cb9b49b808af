// Homes and repositories that are moved, copied or reached by another path.

import assert from "node:assert/strict";
import { join } from "node:path";
import { buildIn, built } from "../support/in_process.ts";
import { withM4 } from "../support/needing.ts";
import { exists, Sandbox, text, writeTree } from "../support/sandbox.ts";
import { giveToUser, USER } from "../support/unprivileged.ts";

const REPOSITORY = {
  Dmkfile: text`
    default:
    host laptop: shell setup
    shell:
      .link ~/link rc
      .copy ~/copy rc
      .template ~/rendered rc
      .concat ~/joined one
    extra:
      .concat ~/joined two
    setup:
      .onchange
      echo ran >> ~/log
  `,
  rc: "rc",
  one: "1",
  two: "2",
};

function dotfiles(box: Sandbox, home: string) {
  return Object.fromEntries(
    Object.entries(box.tree(`${home}/`)).filter(([name]) => !/^(\.local|dot)\//.test(name)),
  );
}

/** What is done, in the sandbox's folder; then where the home and the repository are. */
const MOVES = [
  { move: "mv home new", home: "new" },
  { move: "mv home new", home: "new", state: "state" },
  { move: "cp -a home new", home: "new" },
  { move: "ln -s home new", home: "new", state: "state" },
  { move: "mv home new; ln -s new home", home: "new", state: "state" },
  { move: "mv home new", home: "new", from: "home/dot", to: "new/dot" },
  { move: "cp -a home new", home: "new", from: "home/dot", to: "new/dot" },
  { move: "cp -a home new", home: "new", from: "home/dot" },
  { move: "mv repo moved", to: "moved" },
  { move: "cp -R repo moved; rm -r repo", to: "moved" },
  { move: "mv home new; mv repo new/dot", home: "new", to: "new/dot", state: "state" },
];

for (const { move, home = "home", from = "repo", to = from, state } of MOVES) {
  const name = `${move}, with ${from} as ${to}${state ? " and the state outside" : ""}`;
  Deno.test(`everything goes along with: ${name}`, async () => {
    using box = new Sandbox({}, { link: "mine" });
    box.env.DMK_STATE_DIR = state ? box.state : "";
    writeTree(join(box.dir, from), REPOSITORY);
    await built(box, { cwd: join(box.dir, from), targets: ["laptop"], force: true });
    await box.ok("--add extra", { cwd: join(box.dir, from) });
    const original = dotfiles(box, box.home);

    box.sh(move, box.dir);
    const there = { cwd: join(box.dir, to), env: { HOME: join(box.dir, home) } };
    const now = () => dotfiles(box, there.env.HOME);
    // Building one rule must keep the other's fragment, and must not lose the host.
    writeTree(there.cwd, { one: "one", Dmkfile: REPOSITORY.Dmkfile.replace(/.*copy.*\n/, "") });
    await built(box, { ...there, targets: ["shell"] });
    const link = `-> $BOX/${to}/rc`;
    assert.deepEqual(now(), { link, rendered: "rc", joined: "one2", log: "ran\n" });
    const again = await built(box, there);
    assert.deepEqual([again.changed, again.scripts], [0, 0]);

    for (let run = 0; run < 3; run++) await box.ok("--undo", there);
    assert.deepEqual(now(), { link: "mine", log: "ran\n" });
    if (move.startsWith("cp -a")) assert.deepEqual(dotfiles(box, box.home), original);
    if (/^mv home new($|; mv)/.test(move)) assert.ok(!exists(box.home));
  });
}

Deno.test("a copy of a home takes away nothing outside itself", async () => {
  const Dmkfile = "default:\n  .copy ~/in f\n  .copy ../out/copy f\n  .link ../out/link f\n";
  using box = new Sandbox({ Dmkfile, f: "new", "../out/copy": "mine" });
  box.env.DMK_STATE_DIR = "";
  await built(box, { force: true });
  const out = join(box.dir, "out");
  writeTree(out, {});
  const before = box.tree(out);
  box.writeRepo({ Dmkfile: "default:\n" });
  for (const args of ["", "--unlink", "--undo --force", "--drop-history 0"]) {
    box.sh("rm -rf copy; cp -a home copy", box.dir);
    const { code, stderr } = await box.dmk(`--home ../copy ${args}`);
    assert.equal(code, 0, stderr);
    if (args.includes("undo")) assert.match(stderr, /out\/copy is outside this home.*\n.*kept in/);
    assert.deepEqual(box.tree(out), before);
    assert.equal(exists(join(box.dir, "copy/in")), args.includes("drop"));
  }
  await box.ok("--undo");
  assert.deepEqual(box.tree(out), { copy: "mine" });
});

Deno.test("homes that share a state folder keep their own records, host and history", async () => {
  using box = new Sandbox({
    Dmkfile: "host a:\n  .copy ~/a f\nhost b:\n  .copy ~/b f\n",
    f: "",
  });
  const [second, moved] = [join(box.dir, "second"), join(box.dir, "moved")];
  Deno.mkdirSync(second);
  await built(box, { targets: ["a"] });
  await built(box, { targets: ["b"], home: second });
  for (const home of [box.home, second]) assert.equal((await built(box, { home })).changed, 0);

  box.sh("mv second moved", box.dir);
  await box.ok("--drop-history 0");
  await box.ok("--undo");
  assert.deepEqual([box.tree(), box.tree(moved)], [{ a: "" }, { b: "" }]);
  await box.ok("--undo --home ../moved");
  assert.deepEqual([box.tree(), box.tree(moved), exists(second)], [{ a: "" }, {}, false]);
});

const FORMATS = {
  Dotbot: { "install.conf.yaml": "- link:\n    ~/.rc: rc\n" },
  parts: {
    "meta/parts/x.yaml": "- link:\n    ~/.rc: rc\n",
    "meta/configs/x": "x\n",
    "meta/hosts/h": "x\n",
  },
  Homemaker: { "homemaker.toml": '[tasks.default]\nlinks = [[".rc", "rc"]]\n' },
};

for (const [format, files] of Object.entries(FORMATS)) {
  Deno.test(`a moved ${format} repository takes its links along, and can unlink them`, async () => {
    using box = new Sandbox({ ...files, rc: "" });
    const args = format === "parts" ? "h" : "";
    await box.ok(args);
    box.sh("mv repo moved", box.dir);
    await box.ok(args, { cwd: join(box.dir, "moved") });
    assert.equal(box.tree()[".rc"], "-> $BOX/moved/rc");
    box.sh("cp -R moved again; rm -r moved", box.dir);
    await box.ok("--unlink", { cwd: join(box.dir, "again") });
    assert.equal(box.tree()[".rc"], undefined);
  });
}

Deno.test("a copy of a repository is another one, until its original is gone", async () => {
  using box = new Sandbox({ Dmkfile: "host h:\n  .link ~/a f\ndefault:\n  .copy ~/b f\n", f: "" });
  await built(box, { targets: ["h"] });
  box.sh("cp -R repo copy", box.dir);
  const cwd = join(box.dir, "copy");
  await built(box, { cwd });
  assert.deepEqual(box.tree(), { a: "-> $BOX/repo/f", b: "" });
  box.sh("rm -r repo", box.dir);
  await built(box, { cwd });
  assert.equal(box.tree().a, "-> $BOX/copy/f");
});

Deno.test("undoing an adoption follows the repository, and never rebuilds its old folder", async () => {
  const repository = { Dmkfile: "default:\n" };
  for (const cwd of ["moved", "home"]) {
    using box = new Sandbox(repository, { ".rc": "mine" });
    await box.ok(["--adopt", join(box.home, ".rc")]);
    box.sh("mv repo moved", box.dir);
    const { stderr } = await box.dmk("--undo", { cwd: join(box.dir, cwd) });
    assert.deepEqual([box.tree(), exists(box.repo)], [{ ".rc": "mine" }, false]);
    if (cwd === "moved") assert.deepEqual(box.tree(join(box.dir, cwd)), repository);
    else assert.match(stderr, /Dmkfile was in a repository that is not there any more/);
  }
});

Deno.test("a file rule's record follows the home, by whichever name", async () => {
  using box = new Sandbox({ Dmkfile: "~/out:\n  echo 1 > ~/out; test -e ok\n" });
  assert.equal((await buildIn(box)).exitCode, 1);
  box.sh("echo half > home/out; ln -s home link; touch repo/ok", box.dir);
  assert.equal((await built(box, { home: join(box.dir, "link") })).scripts, 1);
  assert.equal((await built(box)).scripts, 0);
});

Deno.test("the clean-up after a kill stays in the copy of a home", async () => {
  using box = new Sandbox({ Dmkfile: "a:\n  .copy ~/a f\n  kill -9 $$PPID\nb:\n", f: "" });
  box.env.DMK_STATE_DIR = "";
  await box.dmk("a");
  box.sh("cp -a home copy", box.dir);
  const { fingerprint } = await import("../../lib/base/fingerprint.ts");
  const incoming = join(box.home, `.dmk-${fingerprint([join(box.home, "a")])}.new`);
  Deno.writeTextFileSync(incoming, "");
  await built(box, { home: join(box.dir, "copy"), targets: ["b"] });
  assert.ok(exists(incoming));
  await built(box, { targets: ["b"] });
  assert.ok(!exists(incoming));
});

Deno.test("a path that reaches the home by a link can be adopted", async () => {
  using box = new Sandbox({ Dmkfile: "default:\n" }, { f: "mine", "../link": "-> home" });
  await box.ok("--adopt ../link/f");
  assert.match(box.tree().f, /^-> \$BOX\/repo\//);
});

Deno.test("a relative XDG folder counts for nothing: not for the state, rules or scripts", async () => {
  using box = new Sandbox({
    Dmkfile: "XDG_CONFIG_HOME ?= ~/.config\na:\n  .copy $(XDG_CONFIG_HOME)/f f\n  env > ../env\n",
    f: "",
  });
  const env = { DMK_STATE_DIR: "", XDG_STATE_HOME: "~/state", XDG_CONFIG_HOME: "config" };
  await built(box, { env });
  assert.deepEqual(dotfiles(box, box.home), { ".config/f": "" });
  assert.doesNotMatch(box.sh("cat ../env"), /XDG_STATE_HOME/);
});

Deno.test("a move reruns only the recipes whose text names the old place", async () => {
  using box = new Sandbox({
    Dmkfile: text`
      default: ~/second ~/where
      ~/first: f
        cp $< $@
      ~/second: ~/first
        cp $< $@
      ~/where:
        echo $(HOME) > $@
    `,
    f: "",
  });
  await built(box);
  box.sh("mv home new; mv repo moved", box.dir);
  const [home, cwd] = [join(box.dir, "new"), join(box.dir, "moved")];
  assert.equal((await built(box, { home, cwd })).scripts, 1);
  assert.equal(box.tree(home).where, "$BOX/new\n");
  assert.equal((await built(box, { home, cwd })).scripts, 0);
});

Deno.test("links follow a repository even from behind `.onchange`", async () => {
  using box = new Sandbox({
    Dmkfile: text`
      default: before after
      before:
        .link ~/a f
        .onchange
        echo ran >> ~/log
      after:
        .onchange
        .link ~/b f
    `,
    f: "",
  });
  await built(box);
  box.sh("mv repo moved", box.dir);
  await built(box, { cwd: join(box.dir, "moved") });
  assert.deepEqual(box.tree(), { a: "-> $BOX/moved/f", b: "-> $BOX/moved/f", log: "ran\n" });
});

Deno.test("a template follows what it includes to the new place", async () => {
  using box = new Sandbox({ Dmkfile: "a:\n  .template ~/t t\n", t: '{% include "p" %}', p: "old" });
  await built(box);
  box.sh("mv repo moved", box.dir);
  const cwd = join(box.dir, "moved");
  assert.equal((await built(box, { cwd })).changed, 0);
  writeTree(cwd, { p: "new" });
  await built(box, { cwd });
  assert.deepEqual(box.tree(), { t: "new" });
});

withM4.test("a ConMan repository keeps its files when it moves with the home", async () => {
  using box = new Sandbox({}, {
    "dot/config.m4": "DEFINE_COMPUTER(A)\n",
    "dot/local_config.m4": "SET_COMPUTER(A)\n",
    "dot/configs/rc.m4": "CONFIG_FILE(rc, ~/.rc)\none\n",
    ".rc": "mine\n",
  });
  await built(box, { cwd: join(box.home, "dot"), force: true });
  box.sh("mv home new; mv new/dot new/moved; echo two >> new/moved/configs/rc.m4", box.dir);
  const there = { cwd: join(box.dir, "new/moved"), env: { HOME: join(box.dir, "new") } };
  await built(box, there);
  assert.equal(box.tree(there.env.HOME)[".rc"], "one\ntwo\n");
  for (let run = 0; run < 2; run++) await box.ok("--undo", there);
  assert.equal(box.tree(there.env.HOME)[".rc"], "mine\n");
  assert.deepEqual([exists(box.home), exists(join(box.dir, "new/dot"))], [false, false]);
});

Deno.test("a copy of a home builds, unlinks and undoes while its original cannot be read", async () => {
  using box = new Sandbox({}, {
    "dot/Dmkfile": text`
      a: ~/made
        .link ~/file d/f
        .link ~/folder d
        .mkdir ~/folder/cache
        .copy ~/copy d/f
        .concat ~/joined d/f
      ~/made: d/f
        cp $< $@
    `,
    "dot/d/f": "f",
  });
  box.env.DMK_STATE_DIR = "";
  await built(box, { cwd: join(box.home, "dot") });
  box.sh("for name in a b c; do cp -a home $name; done; chmod 0 home", box.dir);
  giveToUser(box);
  const inCopy = (name) => ({ ...USER, cwd: box.dir, env: { HOME: join(box.dir, name) } });
  await box.ok("", inCopy("a"));
  assert.equal(box.tree(join(box.dir, "a")).folder, "-> $BOX/a/dot/d");
  await box.ok("--unlink", inCopy("b"));
  assert.deepEqual(dotfiles(box, join(box.dir, "b")), { made: "f" });
  await box.ok("--undo", inCopy("c"));
  assert.deepEqual(dotfiles(box, join(box.dir, "c")), {});
});
