import assert from "node:assert/strict";
import { withTmux } from "../support/needing.ts";
import { Pty } from "../support/pty.ts";
import { exists, Sandbox, text } from "../support/sandbox.ts";

const BINARY = Uint8Array.from([0, 255, 13, 10, 200]);
const REPO = {
  Dmkfile: text`
    NAME = Ann
    all: vim git ~/.made
    vim:
        .link ~/.vim vim
        .copy ~/.config/icon icon
    git:
        .template ~/.gitconfig gitconfig
        .concat ~/.profile a b
    ~/.made: a
        cp $< $@
  `,
  "vim/vimrc": "set number\n",
  icon: BINARY,
  gitconfig: "name = {{ NAME }}",
  a: "one\n",
  b: "two\n",
};

Deno.test("--managed, --show and --root answer before the first build, and write nothing", async () => {
  using box = new Sandbox(REPO, { ".gitconfig": "mine\n" });
  assert.equal(
    await box.ok("--managed"),
    text`
      ~/.config/icon  copy      icon
      ~/.gitconfig    template  gitconfig
      ~/.made         script    a
      ~/.profile      concat    a b
      ~/.vim          link      vim
    `,
  );
  assert.equal(await box.ok("--managed ~/.config"), "~/.config/icon  copy  icon\n");
  assert.equal(await box.ok("--show -q ~/.gitconfig NAME=Bo"), "name = Bo");
  assert.equal(await box.ok("--show ~/.profile"), "one\ntwo\n");
  assert.equal(await box.ok("--show ~/.vim/vimrc"), "set number\n");
  assert.deepEqual((await box.spawn(["--show", "~/.config/icon"], {}).output()).stdout, BINARY);
  assert.match(await box.fails(1, "--show ~/.made"), /not known until its scripts have run/);
  assert.match(await box.fails(1, "--show ~/.vim"), /is a folder/);
  assert.match(await box.fails(2, "--show ~/.other"), /no rule for this machine makes ~\/.other/);
  box.writeRepo({ Dmkfile: "not a rule" });
  assert.equal(await box.ok("--root", { cwd: `${box.repo}/vim` }), "$BOX/repo\n");
  assert.deepEqual(box.tree(), { ".gitconfig": "mine\n" });
  assert.ok(!exists(box.state));
});

Deno.test("--status and --diff keep to a path, a folder, a source or a target", async () => {
  using box = new Sandbox(REPO);
  const status = async (args) => (await box.dmk(`--status ${args}`)).stdout;
  assert.equal(await status("~/.vim/vimrc"), "missing ~/.vim\n1 path out of date.\n");
  await box.ok();
  box.writeHome({ ".config/icon": "edited\n" });
  box.writeRepo({ b: "three\n" });
  assert.equal(await box.ok("--status ~/.gitconfig"), "Everything is up to date.\n");
  assert.equal(await status("~/.config"), "edited  ~/.config/icon\n1 path out of date.\n");
  assert.equal(await status("vim"), "edited  ~/.config/icon\n1 path out of date.\n");
  assert.equal(await status("./b"), "stale   ~/.profile\n1 path out of date.\n");
  const diff = await box.dmk("--diff ~/.profile");
  assert.equal(diff.code, 1);
  assert.match(diff.stdout, /^--- ~\/.profile\n[^~]*~[^~]*\+three\n$/);
  assert.match(await box.fails(2, "--status ~/.typo"), /no rule for this machine makes/);

  box.writeRepo({ gitconfig: "{% if %}" });
  assert.equal(await box.ok("--status ~/.vim"), "Everything is up to date.\n");
  assert.match(await box.fails(1, "--status ~/.gitconfig"), /gitconfig/);
});

const SECRET = {
  Dmkfile: "secret TOKEN != echo hunter2\nall:\n  .template ~/.netrc netrc\n",
  netrc: "password {{ TOKEN }}\n",
};

Deno.test("--show gives a secret to a pipe, and keeps it out of events", async () => {
  using box = new Sandbox(SECRET);
  assert.equal(await box.ok("--show ~/.netrc"), "password hunter2\n");
  await box.ok();
  const [line] = (await box.ok("--show ~/.netrc --json")).split("\n");
  assert.deepEqual(JSON.parse(line), { type: "content", path: "$BOX/home/.netrc", secret: true });
});

withTmux.test("--show keeps a secret off the screen", async () => {
  using box = new Sandbox(SECRET);
  using pty = Pty.dmk(box, "--show ~/.netrc");
  const { code, screen } = await pty.exit();
  assert.equal(code, 1);
  assert.match(screen, /holds a secret/);
  assert.doesNotMatch(screen, /hunter2/);
});

Deno.test("the file behind a link answers for the parts that are put in through it", async () => {
  using box = new Sandbox({ Dmkfile: "all:\n  .block ~/.rc rc\n", rc: "one\n" }, {
    ".rc": "-> sync/rc",
    "sync/rc": "mine\n",
  });
  assert.equal(await box.ok("--show ~/sync/rc"), "mine\n# >>> dmk >>>\none\n# <<< dmk <<<\n");
  assert.match((await box.dmk("--status ~/sync/rc")).stdout, /1 path out of date/);
});
