import assert from "node:assert/strict";
import { withTmux } from "../support/needing.ts";
import { Pty } from "../support/pty.ts";
import { Sandbox, text } from "../support/sandbox.ts";

const REPO = {
  "setup.tml": text`
    [macros.make]
    deps = ["tool"]
    prefix = ["touch"]
    [tasks.tool]
    links = [["tool", "rc"]]

    [tasks.default]
    cmds = [["@make", "ran"]]
    links = [["link", "rc"]]
    templates = [["text", "rc"]]

    [tasks.nested__deep]
    links = [["a/b/link", "rc"]]
  `,
  "files/rc": "{{.Env.HM_TASK}}",
};
const LINK = "-> $BOX/repo/files/rc";
const as = (flags = "") => `--as homemaker ${flags} setup.tml files`;

Deno.test("each -no flag leaves out its part, and -nocmds the dependencies of macros too", async () => {
  const homes = {
    "": { tool: LINK, ran: "", link: LINK, text: "default" },
    "-nocmds --notemplates=true": { link: LINK },
    "-nolinks -nocmds=false --": { ran: "", text: "default" },
    "-nocmd -nolink": { text: "default" },
  };
  for (const [flags, home] of Object.entries(homes)) {
    using box = new Sandbox(REPO);
    await box.ok(as(flags));
    assert.deepEqual(box.tree(), home, flags);
  }
});

Deno.test("-dest moves the links but not the home, and the run can be undone", async () => {
  using box = new Sandbox(REPO);
  await box.ok(as("-task nested --variant=deep -dest ../home/other"));
  assert.deepEqual(box.tree(), { "other/a/b/link": LINK });
  await box.ok("--undo");
  assert.deepEqual(box.tree(), {});
});

Deno.test("dmk's own options go before --as", async () => {
  using box = new Sandbox(REPO);
  assert.match(await box.ok(`-n ${as("-verbose")}`), /touch ran[^]*~\/link/);
  assert.deepEqual(box.tree(), {});
});

Deno.test("a file or folder in the way needs -clobber, and is backed up", async () => {
  const mine = { "link/notes": "mine", text: "mine too" };
  using box = new Sandbox(REPO, mine);
  assert.match(
    await box.fails(1, as("-nocmds -force")),
    /~\/link is a folder[^]*`-clobber` replaces it/,
  );
  assert.deepEqual(box.tree(), mine);
  await box.ok(as("-nocmds -clobber"));
  assert.deepEqual(box.tree(), { link: LINK, text: "default" });
  await box.ok("--undo");
  assert.deepEqual(box.tree(), mine);
});

Deno.test("-unlink removes links whoever made them, and touches nothing else", async () => {
  using box = new Sandbox(REPO, { link: "-> /elsewhere" });
  await box.ok(as("-unlink"));
  assert.deepEqual(box.tree(), {});
  box.writeHome({ link: "a file" });
  await box.ok(as("-unlink -clobber"));
  assert.deepEqual(box.tree(), { link: "a file" });
});

Deno.test("links name the source by the path that the shell is in", async () => {
  using box = new Sandbox(REPO);
  box.sh("ln -s repo ../alias");
  await box.ok(as("-task tool"), { env: { PWD: `${box.dir}/alias` } });
  assert.deepEqual(box.tree(), { tool: "-> $BOX/alias/files/rc" });
});

withTmux.test("-force=false asks before it makes a folder, and fails if nobody can answer", async () => {
  using box = new Sandbox(REPO);
  const args = as("-force=false -task=nested__deep");
  assert.match(await box.fails(1, args), /the folder ~\/a\/b does not exist/);
  using pty = Pty.dmk(box, args);
  await pty.waitFor("[y]es");
  pty.type("y\n");
  assert.equal((await pty.exit()).code, 0);
  assert.deepEqual(box.tree(), { "a/b/link": LINK });
});

withTmux.test("on a terminal, a failed command can be retried, cancelled or made to abort", async () => {
  using box = new Sandbox({
    "homemaker.toml": text`
      [tasks.default]
      cmds = [
        ["sh", "-c", "test -e tried || ! touch tried"],
        ["sh", "-c", "echo name?; head -n 1 >name; exit 4"],
        ["sh", "-c", "exit 5"],
        ["touch", "never"],
      ]
    `,
  });
  using pty = Pty.dmk(box);
  await pty.waitFor(/status 1[^]*\[a\]bort, \[r\]etry, \[c\]ancel/);
  pty.type("r\n");
  await pty.waitFor(/^name\?/m);
  pty.type("typed\n");
  await pty.waitFor(/status 4[^]*\[c\]ancel/);
  pty.type("c\n");
  await pty.waitFor(/status 5[^]*\[c\]ancel/);
  pty.type("a\n");
  assert.equal((await pty.exit()).code, 1);
  assert.deepEqual(box.tree(), { tried: "", name: "typed\n" });
});

Deno.test("a bad call says what is wrong, and -help lists the options", async () => {
  using box = new Sandbox(REPO);
  const calls = {
    [as("-clober")]: /no option `-clober`[^]*did you mean `-clobber`/,
    [as("-force=no")]: /`-force` is true or false, not `no`/,
    "--as homemaker -task": /`-task` needs a value/,
    "--as homemaker setup.tml": /takes a configuration and a source folder/,
    [`${as()} -nocmds`]: /put the options before them/,
    "--as homemaker files/rc files": /cannot tell the syntax of/,
  };
  for (const [args, error] of Object.entries(calls)) assert.match(await box.fails(2, args), error);
  assert.match(await box.ok("--as homemaker -h"), /-variant NAME/);
  assert.deepEqual(box.tree(), {});
});
