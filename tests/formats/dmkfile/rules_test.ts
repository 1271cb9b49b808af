import assert from "node:assert/strict";
import { built, printed } from "../../support/in_process.ts";
import { Sandbox, text } from "../../support/sandbox.ts";

Deno.test("the goal is what is named, else `default`, else the first rule", async () => {
  const rules = "%.o:\n  echo pattern\nfirst:\n  echo first\nsecond:\n  echo second\n";
  assert.equal(await printed(rules), "first\n");
  assert.equal(await printed(`${rules}default: second\n`), "second\n");
  assert.equal(await printed(rules, { targets: ["second", "first", "second"] }), "second\nfirst\n");
});

Deno.test("lines with no recipe add prerequisites, and several targets share a recipe", async () => {
  const Dmkfile = text`
    all: a
    all [linux | macos]: b
    all [!linux & !macos]: missing
    all: c \
         a # a comment
    	echo $@ needs $^

    a b c:
        echo $@
  `;
  assert.equal(await printed(Dmkfile), "c\na\nb\nall needs c a b\n");
});

Deno.test("a task is not confused with a folder, and `.PHONY` makes a task of anything", async () => {
  const Dmkfile = ".PHONY: a.txt\nall: vim a.txt\nvim a.txt:\n  echo $@\n";
  assert.equal(await printed(Dmkfile, {}, { "vim/x": "", "a.txt": "" }), "vim\na.txt\n");
});

Deno.test("quoted and escaped names hold spaces, colons and other punctuation", async () => {
  using box = new Sandbox({
    "a b": "1",
    "c:d;e|#f": "2",
    "Dmkfile": `"~/My Files/out" : a\\ b 'c:d;e|#f'\n  cat $^ > $@\n`,
  });
  await box.ok();
  assert.deepEqual(box.tree(), { "My Files/out": "12" });
});

Deno.test("an order-only prerequisite runs first, but is in neither `$^` nor freshness", async () => {
  using box = new Sandbox({
    in: "",
    Dmkfile: "~/out: in | ~/stamp\n  echo $^ > $@\n~/stamp:\n  touch $@\n",
  });
  assert.equal((await built(box)).scripts, 2);
  assert.equal(box.tree().out, "in\n");
  box.sh("rm ~/stamp");
  assert.equal((await built(box)).scripts, 1);
});

Deno.test("a glob prerequisite gives its matches in order, and a new match remakes", async () => {
  using box = new Sandbox({
    "parts/b": "b",
    "parts/.a": "a",
    "Dmkfile": "parts/all: parts/*\n  cat $^ > $@\n",
  });
  await built(box);
  assert.equal((await built(box)).scripts, 0);
  box.sh("printf c > parts/c; touch -t 200001010000 parts/c");
  await built(box);
  assert.equal(box.tree(box.repo)["parts/all"], "abc");
});

Deno.test("a glob's match is a file even where a task has its name, and never an option", async () => {
  const Dmkfile = "all: v* -* ?n\n  echo $^\nvim:\n  echo task\n";
  assert.equal(await printed(Dmkfile, {}, { "vim": "", "-f": "", "~n": "" }), "vim ./-f ./~n\n");
});

Deno.test("a glob that matches nothing warns", async () => {
  using box = new Sandbox({ "a/": "", "Dmkfile": "include a/*.dmk\n-include b/*\nall: a/*.c\n" });
  assert.deepEqual((await built(box)).warnings.map((warning) => warning.split(" | ")[0]), [
    "Dmkfile:1:9: `a/*.dmk` matches nothing",
    "Dmkfile:3:6: `a/*.c` matches nothing",
  ]);
});

Deno.test("of the patterns whose prerequisites can be had, the shortest stem wins", async () => {
  using box = new Sandbox({
    "home/vimrc": "",
    "home/config/git": "",
    "config/git": "",
    "gen/zshrc.in": "z",
    "Dmkfile": text`
      all: ~/.vimrc ~/.config/git ~/.zshrc ~/.explicit
      ~/.%: home/%
          .link
      ~/.config/%: config/%
          .link
      ~/.%: gen/%.out
          .copy
      %.out: %.in
          (cat $<; echo " $*") > $@
      ~/.explicit:
          echo own > $@
    `,
  });
  await box.ok();
  assert.deepEqual(box.tree(), {
    ".vimrc": "-> $BOX/repo/home/vimrc",
    ".config/git": "-> $BOX/repo/config/git",
    ".zshrc": "z gen/zshrc\n",
    ".explicit": "own\n",
  });
  assert.equal(await box.ok(), "Nothing to do.\n");
});

Deno.test("a pattern may name tasks, and `$*` is the shell's outside one", async () => {
  const Dmkfile = "all: hi-you\n  set -- a b; echo $*\nhi-%:\n  echo $*\n";
  assert.equal(await printed(Dmkfile), "you\na b\n");
});

Deno.test("an included file's paths and scripts start from its own folder", async () => {
  using box = new Sandbox({
    "Dmkfile":
      "all: vim zsh vim/made\ninclude */rules.dmk\n-include local.dmk\n[!linux & !macos] include no",
    "vim/rules.dmk": "vim: vimrc\n  .link ~/.vimrc vimrc\n./made:\n  pwd > $@\n",
    "vim/vimrc": "",
    "zsh/rules.dmk": "zsh:\n  pwd > ~/where\n",
  });
  await box.ok([], { cwd: `${box.repo}/zsh` });
  assert.deepEqual(box.tree(), { ".vimrc": "-> $BOX/repo/vim/vimrc", "where": "$BOX/repo/zsh\n" });
  assert.equal(box.tree(box.repo)["vim/made"], "$BOX/repo/vim\n");
});

Deno.test("a file that two others include may define rules, macros and groups", async () => {
  const files = {
    a: "include common",
    b: "include common",
    common: "group g = linux\nmacro say:\n  echo once\nall:\n  .say\n",
  };
  assert.equal(await printed("include a b", {}, files), "once\n");
});

Deno.test("a file target can be named from the home, the repository or the working folder", async () => {
  using box = new Sandbox({ "sub/": "", "Dmkfile": "~/a sub/b.txt:\n  @echo $@\n" });
  const run = (target, cwd?) => box.ok([target], { cwd }).then((out) => out.split("\n").at(-3));
  assert.equal(await run("~/a"), "$BOX/home/a");
  assert.equal(await run("sub/b.txt"), "sub/b.txt");
  assert.equal(await run("b.txt", `${box.repo}/sub`), "sub/b.txt");
});

Deno.test("`--list` groups the targets, with their descriptions", async () => {
  using box = new Sandbox({
    Dmkfile: text`
      ## My
      ## laptop
      host laptop: vim
      ## Not a description: a blank line follows

vim:
      git: vim ## Git
      ## The shell
      .PHONY: shell
      shell:
      ~/.vimrc:
      ~/.%: home/%
          .link
    `,
  });
  assert.deepEqual((await box.ok("--list")).split("\n").map((line) => line.replace(/ +/g, " ")), [
    ...["Hosts:", " laptop My laptop", "Tasks:", " vim", " git Git", " shell The shell"],
    ...["Files:", " ~/.vimrc", "Patterns:", " ~/.%", ""],
  ]);
  const [first] = (await box.ok("--list --json")).split("\n");
  assert.deepEqual(JSON.parse(first), {
    type: "target",
    name: "laptop",
    kind: "host",
    description: "My laptop",
  });
});

Deno.test("a Dmkfile reads the same however an editor saved it", async () => {
  const clean = "A = é \\\n  b\nall:\n\tcat <<END\n\t$(A)\n\tEND\n\t.env B 1\n\techo $B\n";
  const utf16 = (text) => new Uint8Array(Uint16Array.from(text, (c) => c.charCodeAt(0)).buffer);
  const saved = [
    `\uFEFF${clean}`,
    clean.replaceAll("\n", "\r\n"),
    clean.replaceAll("\n", "\r"),
    clean.replaceAll("\t", "    ").trimEnd(),
    clean.replaceAll("\n", "  \n"),
    utf16(`\uFEFF${clean}`),
  ];
  for (const Dmkfile of saved) {
    assert.equal((await printed("", {}, { Dmkfile })).replace(/ +\n/g, "\n"), "é b\n1\n");
  }
});
