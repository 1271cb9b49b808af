import assert from "node:assert/strict";
import { join } from "node:path";
import { Sandbox, text } from "../support/sandbox.ts";

const both = (box) => [box.tree(), box.tree(box.repo)];
const Dmkfile = (box) => box.tree(box.repo).Dmkfile;

Deno.test("files and folders move in, are linked and recorded, and one undo takes all back", async () => {
  using box = new Sandbox({ Dmkfile: "default:\n  .link ~/.bashrc bashrc\n", bashrc: "b" }, {
    ".vimrc": "set number\n",
    ".config/fish/config.fish": "f",
    ".config/fish/functions/": "",
    "bin/note": { text: "#!/bin/sh\n", mode: 0o755 },
  });
  await box.ok();
  const before = both(box);

  await box.ok("--adopt .vimrc .config/fish bin/note", { cwd: box.home });
  assert.deepEqual(both(box), [{
    ".bashrc": "-> $BOX/repo/bashrc",
    ".vimrc": "-> $BOX/repo/vimrc",
    ".config/fish": "-> $BOX/repo/config/fish",
    "bin/note": "-> $BOX/repo/bin/note",
  }, {
    Dmkfile: text`
      default:
        .link ~/.bashrc bashrc
        .link ~/.vimrc vimrc
        .link ~/.config/fish config/fish
        .link ~/bin/note bin/note
      `,
    "bashrc": "b",
    "vimrc": "set number\n",
    "config/fish/config.fish": "f",
    "config/fish/functions/": "",
    "bin/note": "#!/bin/sh\n",
  }]);
  assert.equal(box.mode("../repo/bin/note"), 0o755);
  assert.equal(await box.ok(), "Nothing to do.\n");

  await box.ok("--undo", { cwd: box.dir });
  assert.deepEqual(both(box), before);
  assert.equal(box.mode("bin/note"), 0o755);
  assert.equal(await box.ok(), "Nothing to do.\n");
});

Deno.test("a preview tells what the run does, and writes nothing", async () => {
  using box = new Sandbox({ Dmkfile: "default:\n" }, { ".config/git/config": "g" });
  const before = box.tree(box.dir);
  const preview = await box.ok("--adopt ~/.config/git/config -n");
  assert.deepEqual(box.tree(box.dir), before);
  assert.equal(preview.replace("Dry run", "Done"), await box.ok("--adopt ~/.config/git/config"));
});

Deno.test("the Dmkfile keeps its encoding, line ends, indentation and mode", async () => {
  const utf8 = (text) => new TextEncoder().encode(text);
  const utf16 = (littleEndian) => (text) =>
    new Uint8Array(
      [...text].map((it) => it.charCodeAt(0))
        .flatMap((unit) => littleEndian ? [unit & 255, unit >> 8] : [unit >> 8, unit & 255]),
    );
  for (
    const [encode, mark, end, indent, last] of [
      [utf8, "\uFEFF", "\r\n", "\t", "\r\n"],
      [utf8, "", "\r", " ", ""],
      [utf16(true), "\uFEFF", "\r\n", "  ", "\r\n"],
      [utf16(false), "", "\n", "\t", ""],
    ]
  ) {
    const head = `${mark}# é${end}default:${end}${indent}.mkdir ~/d # made`;
    using box = new Sandbox({ Dmkfile: encode(head + last) }, { ".vimrc": "v" });
    const path = join(box.repo, "Dmkfile");
    Deno.chmodSync(path, 0o640);
    await box.ok("--adopt ~/.vimrc");
    const expected = `${head}${end}${indent}.link ~/.vimrc vimrc${last}`;
    assert.deepEqual(Deno.readFileSync(path), encode(expected));
    assert.equal(box.mode("../repo/Dmkfile"), 0o640);
  }
});

Deno.test("odd names read back as themselves", async () => {
  const names = [`it's "a" b`, "$(X) $Y", "*", "[a]?", "--sudo", "#1; %:|", "~", "back\\", "é.漢"];
  const files = Object.fromEntries(names.map((name) => [name, name]));
  using box = new Sandbox({ Dmkfile: "default:\n" }, files);
  await box.ok(["--adopt", ...names.map((name) => join(box.home, name))]);
  const { Dmkfile: _, ...moved } = box.tree(box.repo);
  assert.deepEqual(moved, files);

  const other = join(box.dir, "other");
  Deno.mkdirSync(other);
  await box.ok(["--home", other], { env: { DMK_STATE_DIR: join(box.dir, "other-state") } });
  const links = Object.fromEntries(names.map((name) => [name, `-> $BOX/repo/${name}`]));
  assert.deepEqual([box.tree(), box.tree(other)], [links, links]);
});

Deno.test("a glob that covers the path takes the file, and the Dmkfile stays as it is", async () => {
  const rules = text`
    default:
      .link ~/ home/** --exclude *.log
      .link ~/bin scripts/* --prefix my-
      .copy ~/.fonts fonts
    `;
  using box = new Sandbox({ Dmkfile: rules, "home/.a": "a", "scripts/b": "b", "fonts/c": "c" });
  await box.ok();
  box.writeHome({ ".app/conf": "1", ".app/x.log": "2", "bin/my-tool": "3", ".fonts/d": "4" });
  const before = both(box);

  await box.ok("--adopt ~/.app ~/bin/my-tool ~/.fonts");
  assert.deepEqual(both(box), [
    {
      ...before[0],
      ".app/conf": "-> $BOX/repo/home/.app/conf",
      "bin/my-tool": "-> $BOX/repo/scripts/tool",
    },
    { ...before[1], "home/.app/conf": "1", "scripts/tool": "3", "fonts/d": "4" },
  ]);
  assert.equal(await box.ok(), "Nothing to do.\n");

  await box.ok("--undo");
  assert.equal(await box.ok(), "Nothing to do.\n");
  assert.deepEqual(both(box), before);
});

Deno.test("a name that is taken, or that a glob would link elsewhere, is passed over", async () => {
  using box = new Sandbox({
    Dmkfile: "default:\n  .link ~/.local/bin bin/*\n",
    "bin/a": "a",
    "vimrc": "another",
    "inputrc": "same",
  }, { ".vimrc": "mine", "bin/b": "b", ".inputrc": "same" });
  await box.ok("--adopt ~/.vimrc ~/bin/b ~/.inputrc");
  assert.deepEqual(both(box)[0], {
    ".vimrc": "-> $BOX/repo/home/.vimrc",
    "bin/b": "-> $BOX/repo/home/bin/b",
    ".inputrc": "-> $BOX/repo/inputrc",
  });
  assert.equal(box.tree(box.repo).vimrc, "another");
});

Deno.test("the line goes to this machine's host, ahead of a probe, in whichever file holds it", async () => {
  using box = new Sandbox({
    Dmkfile: "include hosts/all.dmk\n",
    "hosts/all.dmk": text`
      host server:
      host laptop: \
          shell # the usual
      	.reject true
      	echo never
      shell:
      `,
  }, { ".vimrc": "v" });
  assert.match(await box.fails(2, "--adopt ~/.vimrc"), /which host is this machine/);
  await box.ok("laptop");
  await box.ok("--adopt ~/.vimrc");
  assert.match(
    box.tree(box.repo)["hosts/all.dmk"],
    /shell # the usual\n\t\.link ~\/\.vimrc \.\.\/vimrc\n\t\.reject true\n/,
  );
  assert.equal(await box.ok(), "Nothing to do.\n");
});

Deno.test("--into names the task, and a new one joins the goal", async () => {
  using box = new Sandbox(
    { Dmkfile: "default: git # all\ngit:\n\t.mkdir ~/src\nspare:" },
    { ".vimrc": "v", ".gitconfig": "g", ".spare": "s" },
  );
  await box.ok("--adopt ~/.gitconfig --into git");
  await box.ok("--adopt ~/.vimrc --into vim");
  const { stderr } = await box.dmk("--adopt ~/.spare --into spare");
  assert.match(stderr, /a plain `dmk` does not build `spare` on this machine/);
  assert.equal(
    Dmkfile(box),
    text`
      default: git vim # all
      git:
      	.mkdir ~/src
      	.link ~/.gitconfig gitconfig
      spare:
      	.link ~/.spare spare

      vim:
      	.link ~/.vimrc vimrc
      `,
  );
  assert.match(await box.ok("--adopt ~/.spare"), /already managed by `spare`/);
});

Deno.test("an empty Dmkfile, and one whose goal is a file, get a task", async () => {
  for (
    const [rules, after] of [
      ["", "default:\n    .link ~/.a a\n"],
      [
        "~/x: y\n  cp $^ $@\n",
        "~/x: y\n  cp $^ $@\n\n~/x: | adopted\n\nadopted:\n  .link ~/.a a\n",
      ],
    ]
  ) {
    using box = new Sandbox({ Dmkfile: rules, y: "y" }, { ".a": "a" });
    await box.ok("--adopt ~/.a");
    assert.equal(Dmkfile(box), after);
    await box.ok();
    assert.equal(box.tree()[".a"], "-> $BOX/repo/a");
  }
});

Deno.test("a managed path is left as it is, and a folder gives up only its other files", async () => {
  using box = new Sandbox({
    Dmkfile: "default:\n  .link ~/.app/a a\n  .link ~/.vim vim\n  .template ~/.t t\n",
    "a": "a",
    "vim/vimrc": "v",
    "t": "t",
  }, { ".app/b": "b" });
  await box.ok();
  assert.equal(
    await box.ok("--adopt ~/.app/a ~/.vim/vimrc ~/.t"),
    text`
      ~/.app/a is already managed by \`default\`
      ~/.vim/vimrc is already in the repository, as vim/vimrc
      ~/.t is already managed by \`default\`
      Nothing to do.
      `,
  );
  await box.ok("--adopt ~/.app");
  assert.equal(box.tree()[".app/a"], "-> $BOX/repo/a");
  assert.equal(box.tree()[".app/b"], "-> $BOX/repo/app/b");

  box.writeHome({ ".t": "edited" });
  assert.match(await box.fails(2, "--adopt ~/.t"), /generated from t, so its edits cannot be/);
});

Deno.test("edits to a copy are taken back, and after an undo they are protected again", async () => {
  using box = new Sandbox({ Dmkfile: "default:\n  .copy ~/.rc rc --mode 600\n", rc: "one" });
  await box.ok();
  box.writeHome({ ".rc": "two" });
  await box.ok("--adopt ~/.rc");
  assert.deepEqual([box.tree(box.repo).rc, box.mode("../repo/rc") & 0o044], ["two", 0o044]);
  assert.equal(await box.ok(), "Nothing to do.\n");

  await box.ok("--undo");
  assert.equal(box.tree(box.repo).rc, "one");
  assert.match(await box.fails(1), /~\/\.rc was changed after dmk made it/);
  assert.deepEqual([box.tree(), box.mode(".rc")], [{ ".rc": "two" }, 0o600]);
});

Deno.test("a source that has changed is never overwritten without --force", async () => {
  using box = new Sandbox({ Dmkfile: "default:\n  .copy ~/.rc rc\n", rc: "one" });
  await box.ok();
  box.writeRepo({ rc: "pulled" });
  assert.match(await box.ok("--adopt ~/.rc"), /already managed/);
  box.writeHome({ ".rc": "edited" });
  assert.match(await box.fails(2, "--adopt ~/.rc"), /~\/\.rc and its source rc have both changed/);
  assert.equal(box.tree(box.repo).rc, "pulled");
  await box.ok("--adopt ~/.rc --force");
  assert.equal(box.tree(box.repo).rc, "edited");
  await box.ok("--undo");
  assert.equal(box.tree(box.repo).rc, "pulled");
});

Deno.test("a declared link gets its missing source, and a link into the repository its line", async () => {
  using box = new Sandbox(
    { Dmkfile: "default:\n  .link ~/.vimrc vim/rc\n  .link ~/.b b\n", "stow/.a": "a", "b": "old" },
    { ".vimrc": "v", ".a": "-> ../repo/stow/.a", ".b": "new" },
  );
  assert.match(await box.fails(2, "--adopt ~/.b"), /~\/\.b is not what `default` makes from b/);
  await box.ok("--adopt ~/.vimrc ~/.a ~/.b --force");
  assert.deepEqual(box.tree(box.repo), {
    Dmkfile: "default:\n  .link ~/.vimrc vim/rc\n  .link ~/.b b\n  .link ~/.a stow/.a\n",
    "stow/.a": "a",
    "vim/rc": "v",
    "b": "new",
  });
  assert.equal(await box.ok(), "Nothing to do.\n");
});

Deno.test("what was private stays private, with a warning", async () => {
  using box = new Sandbox({ Dmkfile: "default:\n" }, { ".ssh/key": { text: "k", mode: 0o600 } });
  Deno.chmodSync(join(box.home, ".ssh"), 0o700);
  const { stderr } = await box.dmk("--adopt ~/.ssh/key");
  assert.match(stderr, /warning: only you may read ~\/\.ssh\/key/);
  assert.deepEqual([box.mode("../repo/ssh"), box.mode("../repo/ssh/key")], [0o700, 0o600]);
  assert.equal(Dmkfile(box), "default:\n    .link ~/.ssh/key ssh/key --dir-mode 700\n");
});

Deno.test("one path that cannot be adopted stops them all, before anything moves", async () => {
  using box = new Sandbox({ Dmkfile: "default:\n" }, {
    ".good": "g",
    ".away": "-> /etc/passwd",
    ".app/up": "-> ../.good",
    "two\nlines": "t",
    "../outside": "o",
  });
  const before = both(box);
  for (
    const [args, message] of [
      [["~/.gone"], "~/.gone does not exist"],
      [["~"], "cannot adopt ~: it is the home"],
      [["."], "it is the repository"],
      [["../outside"], "cannot adopt $BOX/outside: it is outside the home"],
      [["~/.away"], "it is a link to /etc/passwd, outside the repository"],
      [["~/.app"], "~/.app/up is a link to ../.good, which the move would break"],
      [["~/two\nlines"], "which holds a line break"],
      [["--into", "a/b"], "`--into` takes the name of a task"],
    ]
  ) {
    const error = await box.fails(2, ["--adopt", "~/.good", ...args]);
    assert.ok(error.includes(message), error);
  }
  assert.deepEqual(both(box), before);
  box.sh("mkdir .gnupg && mkfifo .gnupg/agent", box.home);
  assert.match(await box.fails(2, "--adopt ~/.gnupg"), /agent is a socket, pipe or device/);
});

Deno.test("if the repository cannot be written, the file stays in the home", async () => {
  using box = new Sandbox({ Dmkfile: "default:\n" }, { ".vimrc": "v" });
  const preload = join(box.dir, "full_disk.js");
  Deno.writeTextFileSync(
    preload,
    text`
      const { renameSync } = Deno;
      Deno.renameSync = (from, to) => {
        if (to.endsWith(Deno.env.get("FAIL_AT"))) throw new Error("No space left on device");
        renameSync(from, to);
      };
      `,
  );
  const before = both(box);
  for (const FAIL_AT of ["repo/vimrc", "repo/Dmkfile", "home/.vimrc"]) {
    assert.match(await box.fails(1, "--adopt ~/.vimrc", { preload, env: { FAIL_AT } }), /No space/);
    assert.deepEqual(box.tree(), { ".vimrc": "v" });
    await box.ok("--undo");
    assert.deepEqual(both(box), before);
  }
});

Deno.test("an undo keeps what was written through the link since", async () => {
  using box = new Sandbox({ Dmkfile: "default:\n" }, { ".vimrc": "old" });
  await box.ok("--adopt ~/.vimrc");
  box.writeHome({ ".vimrc": "new work" });
  assert.match(await box.fails(1, "--undo"), /vimrc has been changed since/);
  assert.deepEqual(both(box), [{ ".vimrc": "old" }, { Dmkfile: "default:\n", vimrc: "new work" }]);
});

Deno.test("what another repository made is refused, also behind its link", async () => {
  using box = new Sandbox({
    "Dmkfile": "default:\n",
    "../work/Dmkfile": "all:\n  .link ~/.config/app app\n",
    "../work/app/conf": "c",
  }, { ".config/mine": "m" });
  await box.ok("-C ../work");
  for (const path of ["~/.config/app", "~/.config/app/conf"]) {
    assert.match(await box.fails(2, ["--adopt", path]), /belongs to another repository, .*work/);
  }
  await box.ok("--adopt ~/.config");
  assert.deepEqual(box.tree(), {
    ".config/app": "-> $BOX/work/app",
    ".config/mine": "-> $BOX/repo/config/mine",
  });
});

Deno.test("a shell that stands in the folder is told to follow it", async () => {
  using box = new Sandbox({ Dmkfile: "default:\n" }, { ".app/a": "a" });
  await box.ok();
  const { code, stderr } = await box.dmk("--adopt .", { cwd: join(box.home, ".app") });
  assert.deepEqual([code, box.tree()], [0, { ".app": "-> $BOX/repo/app" }]);
  assert.match(stderr, /the working folder has moved into the repository\n.*cd "\$PWD"/);
});

Deno.test("the first file under a glob makes the glob's folder", async () => {
  using box = new Sandbox({ Dmkfile: "all:\n  .link ~/ home/**\n" }, { ".a": "a" });
  await box.ok("--adopt ~/.a");
  assert.deepEqual(box.tree(), { ".a": "-> $BOX/repo/home/.a" });
  assert.equal(Dmkfile(box), "all:\n  .link ~/ home/**\n");
});

Deno.test("it works in a home that is a link, with the repository inside", async () => {
  using box = new Sandbox({}, { "dots/Dmkfile": "default:\n", ".vimrc": "v" });
  Deno.symlinkSync(box.home, join(box.dir, "alias"));
  const options = { cwd: join(box.home, "dots"), env: { HOME: join(box.dir, "alias") } };
  await box.ok("--adopt ../.vimrc", options);
  assert.deepEqual(box.tree(), {
    "dots/Dmkfile": "default:\n    .link ~/.vimrc vimrc\n",
    "dots/vimrc": "v",
    ".vimrc": "-> $BOX/home/dots/vimrc",
  });
});

Deno.test("a Dotbot configuration gets a directive, unless its glob covers the file", async () => {
  const config =
    "- link:\n    ~/.config/:\n      glob: true\n      create: true\n      path: config/*\n";
  using box = new Sandbox(
    { "install.conf.yaml": config, "config/a": "a" },
    { ".config/b": "b", ".on": "o", ".ssh/config": "s" },
  );
  await box.ok();
  const before = both(box);
  await box.ok("--adopt ~/.config/b ~/.on ~/.ssh/config");
  assert.deepEqual(box.tree(box.repo), {
    "install.conf.yaml": `${config}\n` + text`
      - link:
          ~/.on: "on"
          ~/.ssh/config:
            path: ssh/config
            create: true
      `,
    "config/a": "a",
    "config/b": "b",
    "on": "o",
    "ssh/config": "s",
  });
  assert.equal(await box.ok(), "Nothing to do.\n");
  await box.ok("--undo");
  assert.deepEqual(both(box), before);
});

Deno.test("a format that dmk does not write moves only what it declares", async () => {
  using box = new Sandbox(
    { "homemaker.toml": '[tasks.default]\nlinks = [[".a", "a"]]\n' },
    { ".a": "a", ".b": "b" },
  );
  assert.match(await box.fails(2, "--adopt ~/.b"), /cannot add a rule to .*homemaker\.toml/);
  await box.ok("--adopt ~/.a");
  assert.deepEqual([box.tree(), box.tree(box.repo).a], [
    { ".a": "-> $BOX/repo/a", ".b": "b" },
    "a",
  ]);
});
