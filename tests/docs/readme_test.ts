import assert from "node:assert/strict";
import { globSync } from "node:fs";
import { CHECKOUT, Sandbox } from "../support/sandbox.ts";
import { blocksOf, provide, readPage as read } from "./examples.ts";

const PAGES = globSync("docs/*.md", { cwd: CHECKOUT });

Deno.test("the README's Dmkfile builds on Debian and on macOS, and then has nothing to do", async () => {
  const systems = {
    "OS=linux DISTRO=debian": "sudo apt-get install -y fish tmux\n",
    "OS=macos DISTRO=": "brew install fish tmux\n",
  };
  for (const [facts, installed] of Object.entries(systems)) {
    using box = new Sandbox({
      "Dmkfile": blocksOf(read("README.md")).find(({ file }) => file === "Dmkfile").text,
      "fish/config.fish": "",
      "gitconfig.liquid": "email = {{ EMAIL }}\n",
      "packages.txt": "fish\ntmux\n",
    });
    provide(box, { sudo: 'echo sudo "$@" >> ~/calls', brew: 'echo brew "$@" >> ~/calls' });
    await box.ok(`laptop EMAIL=ada@example.com ${facts}`);
    assert.equal(await box.ok(facts), "Nothing to do.\n");
    assert.deepEqual(box.tree(), {
      ".config/fish": "-> $BOX/repo/fish",
      ".gitconfig": "email = ada@example.com\n",
      "calls": installed,
    });
  }
});

Deno.test("the README's picture is what scripts/screenshot.ts draws today", () => {
  using box = new Sandbox();
  const drawn = box.sh(`'${Deno.execPath()}' run -A scripts/screenshot.ts`, CHECKOUT);
  // Rules run in parallel, so their lines may come in another order.
  const lines = (svg) => svg.replace(/ y="\d+"/g, "").split("\n").sort();
  assert.deepEqual(lines(drawn), lines(read("docs/screenshot.svg")));
});

Deno.test("the README lists every page", () => {
  assert.deepEqual(PAGES.filter((page) => !read("README.md").includes(`(${page})`)), []);
});
