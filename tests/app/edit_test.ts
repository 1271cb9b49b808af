import assert from "node:assert/strict";
import { join } from "node:path";
import { withTmux } from "../support/needing.ts";
import { Pty } from "../support/pty.ts";
import { Sandbox, text } from "../support/sandbox.ts";

/** An editor with an argument of its own, which names each file and adds to it. */
function editing(repo, home = {}) {
  const box = new Sandbox(repo, home);
  const script = 'word=$1; shift; for f; do echo "edit $f"; printf %s "$word" >> "$f"; done';
  Deno.writeTextFileSync(join(box.dir, "editor"), script);
  box.env.EDITOR = `sh '${box.dir}/editor' +`;
  return box;
}

const opened = (output) => [...output.matchAll(/^edit \$BOX\/repo\/(.*)/gm)].map((it) => it[1]);

Deno.test("the source is opened from any folder, and only its rule is rebuilt", async () => {
  using box = editing({
    Dmkfile: text`
      host laptop: git other
      git:
        .template ~/.gitconfig "it's $$(git).liquid"
      other:
        .copy ~/.other other
      `,
    "it's $(git).liquid": "{{ HOST }}",
    "other": "old",
  });
  await box.ok("laptop");
  box.writeRepo({ other: "new" });
  const output = await box.ok("--edit .gitconfig", { cwd: box.home });
  assert.deepEqual(opened(output), ["it's $(git).liquid"]);
  assert.deepEqual(box.tree(), { ".gitconfig": "laptop+", ".other": "old" });
  await box.ok("--undo");
  assert.equal(box.tree()[".gitconfig"], "laptop");
});

Deno.test("each kind of path leads to its source", async () => {
  using box = editing({
    Dmkfile: text`
      default: ~/.sorted
        .link ~/.vim vim
        .concat ~/.profile shell/*
        .copy ~/.rc rc
      ~/.sorted: list
        sort $< > $@
      extra:
        .copy ~/.extra extra
      `,
    "vim/vimrc": "v",
    "shell/1": "1",
    "shell/2": "2",
    "rc": "r",
    "list": "l",
    "extra": "e",
  });
  await box.ok("default extra");
  Deno.utimeSync(join(box.home, ".sorted"), 1, 1);
  for (
    const [path, sources, made, content] of [
      ["~/.sorted", ["list"], ".sorted", "l+\n"],
      ["~/.vim/vimrc", ["vim/vimrc"], ".vim/vimrc", "v+"],
      ["~/.vim/new", ["vim/new"], ".vim/new", "+"],
      ["~/.profile", ["shell/1", "shell/2"], ".profile", "1+2+"],
      ["rc", ["rc"], ".rc", "r+"],
      ["~/.extra", ["extra"], ".extra", "e+"],
    ]
  ) {
    assert.deepEqual(opened(await box.ok(["--edit", path])), sources);
    assert.equal(Deno.readTextFileSync(join(box.home, made)), content);
  }
});

Deno.test("the Dmkfile opens by its name from anywhere, even when it does not parse", async () => {
  using box = editing({ Dmkfile: "all:\n" });
  await box.ok();
  box.writeRepo({ Dmkfile: "all:\n  .mkdir '~/made" });
  await box.ok("--edit Dmkfile", { cwd: box.home, env: { VISUAL: `sh ${box.dir}/editor \\'` } });
  assert.deepEqual(box.tree(), { "made/": "" });
});

Deno.test("a preview opens nothing, and an editor that fails builds nothing", async () => {
  using box = editing({ Dmkfile: "all:\n  .copy ~/.rc rc\n", rc: "r" });
  assert.match(await box.ok("--edit ~/.rc -n"), /^would open \$BOX\/repo\/rc in sh /);
  const failing = (EDITOR) => box.fails(2, "--edit ~/.rc", { env: { EDITOR } });
  assert.match(await failing("false"), /the editor `false` failed with status 1/);
  assert.match(await failing("no-such-editor"), /`no-such-editor` is not installed/);
  assert.deepEqual([box.tree(), box.tree(box.repo).rc], [{}, "r"]);
});

Deno.test("a path with no source to open says why", async () => {
  using box = editing({ Dmkfile: "all:\n  .decrypt ~/.key key.age\n", "key.age": "" }, { a: "a" });
  assert.match(await box.fails(2, "--edit ~/a"), /makes ~\/a\n +hint: `dmk --adopt ~\/a` moves/);
  assert.match(await box.fails(2, "--edit ~/b"), /~\/b does not exist, and no rule/);
  assert.match(await box.fails(2, "--edit ~/.key"), /needs an identity file/);
});

Deno.test("it finds sources in other tools' repositories", async () => {
  for (
    const [name, config, made] of [
      ["install.conf.yaml", "- link:\n    ~/.rc: rc\n", "-> $BOX/repo/rc"],
      ["homemaker.toml", '[tasks.default]\ntemplates = [[".rc", "rc"]]\n', "r+"],
    ]
  ) {
    using box = editing({ [name]: config, rc: "r" });
    await box.ok();
    assert.deepEqual(opened(await box.ok("--edit ~/.rc", { cwd: box.home })), ["rc"]);
    assert.deepEqual(box.tree(), { ".rc": made });
  }
});

withTmux.test("the editor has the terminal", async () => {
  using box = new Sandbox({ Dmkfile: "all:\n  .copy ~/.rc rc\n", rc: "" });
  const EDITOR = `sh -c 'test -t 1 && echo ready && read line && echo "$line" > "$0"'`;
  using pty = Pty.dmk(box, "--edit ~/.rc", { env: { EDITOR } });
  await pty.waitFor("ready");
  pty.type("typed\n");
  assert.equal((await pty.exit()).code, 0);
  assert.deepEqual(box.tree(), { ".rc": "typed\n" });
});

Deno.test("the source of any step is opened, also when the step fails on it", async () => {
  const plugin = 'export const own = { usage: "DEST SOURCE", plan() { throw new Error("no"); } };';
  for (const step of ["template", "gotemplate", "own"]) {
    const Dmkfile = `plugin p.ts\ndefault:\n  .${step} ~/.t t\n`;
    using box = editing({ Dmkfile, "p.ts": plugin, t: "{{ if" });
    await box.dmk(["--edit", join(box.home, ".t")]);
    assert.equal(box.tree(box.repo).t, "{{ if+", step);
  }
});
