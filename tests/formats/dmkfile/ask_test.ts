import assert from "node:assert/strict";
import { build } from "../../../mod.ts";
import { withTmux } from "../../support/needing.ts";
import { Pty } from "../../support/pty.ts";
import { exists, Sandbox, text } from "../../support/sandbox.ts";

const REPO = {
  Dmkfile: text`
    ask EMAIL  ## Your address
    ## Which editor?
    ask EDITOR = vi -e
    ask PROXY [work]
    all:
        .template ~/.rc rc
  `,
  rc: "{{ EMAIL }}|{{ EDITOR }}",
};

Deno.test("with no terminal, a question takes its default or names the cure", async () => {
  using box = new Sandbox(REPO);
  const error = await box.fails(2, "--variant work");
  assert.match(error, /`EMAIL` has no answer on this machine: Your address/);
  assert.match(error, /`dmk EMAIL=\.\.\. PROXY=\.\.\.`/);
  assert.match(await box.fails(1, "-n"), /EMAIL=\.\.\./);
  for (const args of ["--list", "--check --variant work", "--managed", "-n EMAIL=x"]) {
    await box.ok(args);
  }
  assert.ok(!exists(box.state));

  await box.ok("EMAIL=");
  assert.equal(await box.ok(), "Nothing to do.\n");
  assert.deepEqual(box.tree(), { ".rc": "|vi -e" });
  await box.ok("EDITOR=false");
  assert.equal(await box.ok("--ask"), "Nothing to do.\n");
  assert.deepEqual(box.tree(), { ".rc": "|false" });

  const cwd = `${box.dir}/moved`;
  Deno.renameSync(box.repo, cwd);
  await box.ok("EMAIL=a@b", { cwd });
  assert.deepEqual(box.tree(), { ".rc": "a@b|false" });
  await box.ok("--undo", { cwd });
  assert.equal(await box.ok([], { cwd }), "Nothing to do.\n");
  assert.deepEqual(box.tree(), { ".rc": "|false" });
});

Deno.test("an answer outlasts a change of host, and a script sees the same on every run", async () => {
  using box = new Sandbox({
    Dmkfile: text`
      ask NAME
      host one: ~/made
      host two: ~/made
      ~/made:
          echo $(NAME) "$(printenv NAME)" >> $@
    `,
  });
  await box.ok(["one", "NAME=a; b"]);
  assert.equal(await box.ok("two"), "Nothing to do.\n");
  assert.deepEqual(box.tree(), { made: "a; b \n" });
  await box.ok("NAME=c");
  assert.match(box.tree().made, /c \n$/);
});

Deno.test("`ask` is still a name for a rule, a host, a macro and a variable", async () => {
  using box = new Sandbox({
    Dmkfile: text`
      ASK = x
      host ask: one TWO
      ask TWO: one
      ask THREE [linux]: one
      macro ask:
          .mkdir ~/$(1)
      one:
          .ask $(ASK)
    `,
    lower: "ask email ## Address\n",
  });
  await box.ok("ask");
  assert.deepEqual(box.tree(), { "x/": "" });
  assert.match(await box.fails(2, "-f lower"), /upper-case[^]*`EMAIL`/);
});

Deno.test("build() takes answers as variables, and asks nothing", async () => {
  using box = new Sandbox(REPO);
  const options = { cwd: box.repo, env: box.env };
  assert.equal((await build(options)).exitCode, 2);
  assert.equal((await build({ ...options, variables: { EMAIL: "a" } })).exitCode, 0);
  assert.equal((await build(options)).exitCode, 0);
  assert.deepEqual(box.tree(), { ".rc": "a|vi -e" });
});

withTmux.test("a terminal is asked once, and again with --ask", async () => {
  using box = new Sandbox(REPO);
  const session = async (args, ...exchanges) => {
    using pty = Pty.dmk(box, args);
    for (const [question, answer] of exchanges) {
      await pty.waitFor(question);
      pty.type(answer);
    }
    return await pty.exit();
  };
  assert.equal((await session("", ["Your address:", "\x03"])).code, 130);
  assert.doesNotMatch((await session("-n", ["Your address:", "x\n"])).screen, /editor/);
  assert.ok(!exists(box.state));
  await session("", ["Your address:", "a@b\n"], ["Which editor? [vi -e]", "\n"]);
  assert.deepEqual(box.tree(), { ".rc": "a@b|vi -e" });
  assert.equal((await session("")).screen, "Nothing to do.\n");
  await session("--ask", ["Your address [a@b]:", "\n"], ["[vi -e]", "nano\n"]);
  assert.deepEqual(box.tree(), { ".rc": "a@b|nano" });
});

withTmux.test("an answer that is typed during --adopt is remembered", async () => {
  using box = new Sandbox({
    Dmkfile: "ask WHO = me  ## Who\nall:\n  .template ~/.rc rc\n",
    rc: "{{ WHO }}\n",
  });
  await box.ok();
  box.writeHome({ ".rc": "me\nmore\n" });
  using adopt = Pty.dmk(box, "--adopt");
  await adopt.waitFor("Who [me]:");
  adopt.type("\n");
  assert.equal((await adopt.exit()).code, 0);
  using build = Pty.dmk(box, "");
  assert.equal((await build.exit()).screen, "Nothing to do.\n");
});
