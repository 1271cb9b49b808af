// The sessions on the pages that walk a reader through dmk.

import assert from "node:assert/strict";
import { join } from "node:path";
import { serveFiles } from "../support/file_server.ts";
import { needing, withM4 } from "../support/needing.ts";
import { Sandbox, writeTree } from "../support/sandbox.ts";
import { blocksOf, readPage, runExamples } from "./examples.ts";

Deno.test("the tutorial leads from one home to a second machine", async () => {
  using box = new Sandbox();
  writeTree(box.dir, {
    "laptop/.bashrc": "alias ll='ls -l'\n",
    "laptop/.vimrc": "set number\n",
    "server/.bashrc": "# The server's own\n",
  });
  box.env.HOME = join(box.dir, "laptop");
  const remote = join(box.dir, "dotfiles.git");
  box.sh("git init -q --bare dotfiles.git", box.dir);
  const page = readPage("docs/tutorial.md");
  await runExamples(box, page.replaceAll("https://example.com/ada/dotfiles.git", remote));
  const server = box.tree(join(box.dir, "server"));
  assert.equal(server[".bashrc"], "-> $BOX/server/.dotfiles/bashrc");
  assert.match(server[".gitconfig"], /ada@work\.example/);
});

for (const page of ["everyday", "homemaker"]) {
  Deno.test(`the sessions in docs/${page}.md print what it shows`, async () => {
    using box = new Sandbox();
    await runExamples(box, readPage(`docs/${page}.md`));
  });
}

withM4.test("the sessions in docs/conman.md print what it shows", async () => {
  using box = new Sandbox();
  await runExamples(box, readPage("docs/conman.md"));
});

needing("stow").test("the sessions in docs/switching.md print what it shows", async () => {
  const files = ["git/.config/git/config", "vim/.vimrc", "emacs/.emacs"];
  files.push("zsh/.zprofile", "zsh/.zshenv", "zsh/.zshrc");
  using box = new Sandbox(Object.fromEntries(files.map((it) => [it, ""])), { ".config/": "" });
  await runExamples(box, readPage("docs/switching.md"));
});

Deno.test("the sessions in docs/dotbot.md print what it shows", async () => {
  using box = new Sandbox({ vimrc: "set number\n" });
  await runExamples(box, readPage("docs/dotbot.md"));
});

Deno.test("the extra directives in docs/dotbot.md join a download into ~/.bashrc", async () => {
  await using server = serveFiles({ "git.bash": "alias g=git\n" });
  const { text } = blocksOf(readPage("docs/dotbot.md")).find(({ file }) => file === "extra.yaml");
  using box = new Sandbox({ "install.conf.yaml": text.replace("https://example.com", server.url) });
  await box.ok();
  assert.equal(box.tree()[".bashrc"], "alias g=git\n");
});
