// A suggested command is pasted into a real shell, as a person would paste it.

import assert from "node:assert/strict";
import { join } from "node:path";
import { shellQuote } from "../../lib/base/shell_text.ts";
import { commandAt } from "../../lib/cli/hints.ts";
import { Sandbox, writeTree } from "../support/sandbox.ts";

/** Runs dmk, and then the first command in its hint, both in `cwd`. */
async function follow(box, args, cwd = box.repo) {
  const { stdout } = await box.dmk(["--json", ...args], { cwd });
  const events = stdout.replaceAll("$BOX", box.dir).trim().split("\n").map((it) => JSON.parse(it));
  const { hint } = events.find((event) => event.hint);
  const [, command] = /`(dmk(?:'[^']*'|\\.|[^`])*)`/.exec(hint);
  const dmk = box.command().map(shellQuote).join(" ");
  return box.sh(`dmk() { ${dmk} "$@"; }\n${command}`, cwd);
}

const AWKWARD = "it's a `file` $x";

Deno.test("another tool's command leads to dmk's own", async () => {
  using box = new Sandbox({ Dmkfile: "default:\nvim:\n  .mkdir ~/.vim\n", "vim/": "" }, {
    [AWKWARD]: "1",
    ".b": "2",
  });
  assert.match(await follow(box, ["-n", "add", join(box.home, AWKWARD)]), /^Dry run/m);
  await follow(box, ["add", join(box.home, AWKWARD)]);
  await follow(box, ["--add", join(box.home, ".b")]);
  await follow(box, ["add", "vim"]);
  const home = box.tree();
  assert.match(home[AWKWARD], /^-> /);
  assert.match(home[".b"], /^-> /);
  assert.equal(home[".vim/"], "");
  assert.equal(await follow(box, ["apply"]), "Nothing to do.\n");
});

Deno.test("a hint keeps the home and the repository that were named", async () => {
  using box = new Sandbox({ Dmkfile: "host laptop:\n  .copy ~/a a\nhost desk:\n", a: "1" });
  const other = join(box.dir, "other home");
  writeTree(other, { [AWKWARD]: "mine" });
  const place = ["--home", "other home", "-f", "repo"];
  await follow(box, place, box.dir);
  assert.equal(box.tree(other).a, "1");
  await follow(box, [...place, "--edit", join(other, AWKWARD)], box.dir);
  assert.match(box.tree(other)[AWKWARD], /^-> /);

  writeTree(other, { a: "edited" });
  await follow(box, ["--home", other, "--undo", join(other, "a")], box.dir);
  assert.equal(box.tree(other).a, undefined);
  assert.match(await box.ok(["--home", other, "--history"]), /`dmk --home '.*' --drop-history/);
  assert.deepEqual(box.tree(), {});
});

Deno.test("the hint to convert writes the Dmkfile where it belongs", async () => {
  for (const [args, Dmkfile] of [[["-C", "repo"]], [["-f", "repo/Dmkfile"], { Dmkfile: "" }]]) {
    using box = new Sandbox({ vimrc: "1", ...Dmkfile }, { ".vimrc": "-> ../repo/vimrc" });
    await follow(box, args, box.dir);
    assert.match(box.tree(box.repo).Dmkfile, /\.link .*vimrc/);
  }
});

Deno.test("a hint for a missing answer keeps the host, and one after --as places --force", async () => {
  using box = new Sandbox({
    Dmkfile: "ask NAME\nhost a:\nhost b:\n",
    "c.yaml": "- link:\n    ~/.a: c.yaml\n",
  }, { ".a": "mine" });
  await follow(box, ["b"]);
  assert.match(await box.ok("--facts"), /^HOST\W+b$/m);
  assert.match(await box.fails(1, "--as dotbot -c c.yaml"), /`--force`, written before `--as`/);
  await box.ok("--force --as dotbot -c c.yaml");
});

Deno.test("a command gets only the options that it can take", () => {
  const place = { directory: "/d", file: "/f", home: "/my home" };
  for (
    const [command, expected] of [
      ["dmk", "dmk -C /d -f /f --home '/my home'"],
      ["dmk --help", "dmk --help"],
      ["dmk --init", "dmk -C /d --home '/my home' --init"],
      ["dmk -f ~/x", "dmk -C /d --home '/my home' -f '/my home'/x"],
      ["dmk --edit 'a ~/ -f'", "dmk -C /d -f /f --home '/my home' --edit 'a ~/ -f'"],
      ["chmod 600 ~/x", "chmod 600 '/my home'/x"],
    ]
  ) assert.equal(commandAt(command, place), expected);
});

Deno.test("in a clone with no rules, dmk names the repository that it uses", async () => {
  using box = new Sandbox({ Dmkfile: "default:\n", "sub/": "" });
  await box.ok();
  const clone = join(box.dir, "clone");
  writeTree(clone, { ".git/": "", "vim/.vimrc": "1" });
  for (const cwd of [clone, join(clone, "vim")]) {
    assert.match(
      await box.fails(0, [], { cwd }),
      /warning: no Dmkfile in \$BOX\/clone, so dmk is using \$BOX\/repo\/Dmkfile/,
    );
  }
  box.writeRepo({ ".git/": "" });
  for (const cwd of [box.home, join(box.repo, "sub")]) {
    assert.equal(await box.fails(0, [], { cwd }), "");
  }
});

Deno.test("converting links says that Dotbot's commands are left out", async () => {
  const tasks = "- link:\n    ~/.vimrc: vimrc\n- shell:\n  - echo hello\n";
  using box = new Sandbox({ "work.yaml": tasks, "play.yaml": tasks, vimrc: "1" }, {
    ".vimrc": "-> ../repo/vimrc",
  });
  const { code, stderr } = await box.dmk("--convert");
  assert.equal(code, 0);
  assert.match(stderr, /only the links in your home are converted.*-c work.yaml/s);
  assert.match(await box.ok("--convert work.yaml"), /echo hello/);
});

Deno.test("--check finds what dax would refuse, in scripts, probes and macros", async () => {
  using box = new Sandbox({
    Dmkfile: "SHELL = dax\nmacro m:\n  echo $?\ndefault:\n  .reject test -x a\n  .m\n  echo fine\n",
  });
  const stderr = await box.fails(2, "--check");
  assert.deepEqual(stderr.match(/^Dmkfile:\d+|dax has no .*/gm), [
    "Dmkfile:3",
    "dax has no `$?`",
    "Dmkfile:5",
    "dax has no `test -x`",
  ]);
  box.writeRepo({ Dmkfile: "SHELL = dax\nX != echo $?\ndefault:\n  echo $(X)\n" });
  assert.match(await box.fails(2, "--check"), /^Dmkfile:2:1: .*dax has no `\$\?`/);
});

Deno.test("a recipe's #! line gets a warning, and both of its cures work", async () => {
  const script = "  [[ a == a ]] && echo in bash\n";
  using box = new Sandbox({ Dmkfile: `all:\n  #!/usr/bin/env bash\n  # Why.\n${script}` });
  const { stderr } = await box.dmk("-n");
  assert.match(stderr, /^Dmkfile:2:3: warning: this `#!` line is only a comment/);
  const [shell, open, close] = /hint: .*/.exec(stderr)[0].match(/(?<= `)[^`]+/g);
  for (
    const Dmkfile of [
      `${shell}\nall:\n  #!/usr/bin/env bash\n${script}`,
      `all:\n  ${open}\n  #!/usr/bin/env bash\n${script}  ${close}\n`,
      "#!/usr/bin/env dmk\nall:\n  #!/bin/sh\n  echo in bash\n",
    ]
  ) {
    box.writeRepo({ Dmkfile });
    assert.deepEqual(await box.dmk("-q"), { code: 0, stdout: "", stderr: "" });
    assert.match(await box.ok(), /^in bash$/m);
    assert.equal(await box.fails(0, "--check"), "");
  }
});

Deno.test("a missing source, a missing program and a broken file each say what to do", async () => {
  for (
    const [Dmkfile, hint] of [
      ...["link", "copy", "concat", "unpack", "template", "gotemplate", "decrypt", "block"].map((
        step,
      ) => [
        `a:\n  .${step} ~/a absent\n`,
        /hint: create it, or correct the path/,
      ]),
      ["SHELL = missing-sh\na:\n  true\n", /hint: install it/],
      ["a:\n  .merge ~/s.json s.json\n", /hint: correct the file; .*`--format`/],
    ]
  ) {
    using box = new Sandbox({ Dmkfile, "s.json": "{}" }, { "s.json": "a = 1\n" });
    assert.match(await box.fails(1), hint, Dmkfile);
  }
});
