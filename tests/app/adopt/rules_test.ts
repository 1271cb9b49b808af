// How `--adopt` names a file, and records it in the rules.

import assert from "node:assert/strict";
import { join } from "node:path";
import { Sandbox, text } from "../../support/sandbox.ts";

const both = (box) => [box.tree(), box.tree(box.repo)];
const Dmkfile = (box) => box.tree(box.repo).Dmkfile;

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

Deno.test("the first file under a glob makes the glob's folder", async () => {
  using box = new Sandbox({ Dmkfile: "all:\n  .link ~/ home/**\n" }, { ".a": "a" });
  await box.ok("--adopt ~/.a");
  assert.deepEqual(box.tree(), { ".a": "-> $BOX/repo/home/.a" });
  assert.equal(Dmkfile(box), "all:\n  .link ~/ home/**\n");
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
