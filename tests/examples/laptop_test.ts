import assert from "node:assert/strict";
import { join } from "node:path";
import { CHECKOUT, Sandbox } from "../support/sandbox.ts";

const cwd = join(CHECKOUT, "examples", "laptop");

Deno.test("the laptop example gives a working home, and then has nothing to do", async () => {
  using box = new Sandbox();
  await box.ok(["laptop", "NAME=O'Neil"], { cwd });
  const home = box.tree();
  assert.deepEqual(Object.keys(home).sort(), [
    ".bashrc",
    ".config/git/ignore",
    ".config/shell/aliases.sh",
    ".gitconfig",
    ".inputrc",
    ".local/bin/note",
    ".vim/colors/dusk.vim",
    ".vim/undo/",
    ".vimrc",
    "notes/inbox.md",
  ]);
  assert.equal(home[".vimrc"], `-> ${cwd}/vim/vimrc`);
  assert.match(home[".config/shell/aliases.sh"], /^alias gs='git status --short'$/m);
  assert.equal(box.sh("git config --global user.name"), "O'Neil\n");
  assert.match(box.sh("~/.local/bin/note milk; cat ~/notes/inbox.md"), /of O'Neil.*\n- milk\n$/);
  assert.equal(await box.ok(["NAME=O'Neil"], { cwd }), "Nothing to do.\n");
});

Deno.test("the demo builds, lists, finds nothing to do, and leaves nothing behind", () => {
  using box = new Sandbox({ "tmp/": "" });
  const demo = `"${Deno.execPath()}" run -A scripts/demo.ts`;
  const output = box.sh(`TMPDIR="${box.repo}/tmp" ${demo}`, CHECKOUT);
  assert.match(output, /^ {2}\.vimrc -> examples\/laptop\/vim\/vimrc$/m);
  assert.match(output, /\$ dmk laptop\nNothing to do\.\n$/);
  assert.deepEqual([box.tree(), box.tree(box.repo)], [{}, { "tmp/": "" }]);
});
