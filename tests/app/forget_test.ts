import assert from "node:assert/strict";
import { encodeAs } from "../../lib/base/encoding.ts";
import { Sandbox, text } from "../support/sandbox.ts";

/**
 * Builds, forgets, and checks what holds every time: a preview changes nothing, the next build has
 * nothing to do, no source is touched, and one undo brings all back. It gives the state in between.
 */
async function forgetting(repo, paths, file = "Dmkfile") {
  using box = new Sandbox(repo);
  await box.ok();
  const state = () => ({ home: box.tree(), repo: box.tree(box.repo) });
  const before = state();
  await box.ok(["--forget", "-n", ...paths]);
  assert.deepEqual(state(), before);
  await box.ok(["--forget", ...paths]);
  const after = state();
  assert.equal(await box.ok(), "Nothing to do.\n");
  assert.deepEqual(Object.keys(after.repo).sort(), Object.keys(before.repo).sort());
  await box.ok("--undo");
  assert.deepEqual(state(), before);
  assert.equal(await box.ok(), "Nothing to do.\n");
  return { home: after.home, rules: after.repo[file], repo: after.repo };
}

Deno.test("--forget removes a path's line, and leaves a real file or folder", async () => {
  const { home, rules } = await forgetting({
    Dmkfile: text`
      all:
          .link ~/.a a  # mine
          [!never] .template ~/.t \
              t
          [never] .template ~/.t a
          .link ~/.vim vim
          .link ~/.hard a --hard
          .concat ~/.joined a
          .concat ~/.joined t
          .mkdir ~/one ~/two
          .link ~/.kept a
    `,
    a: "a",
    t: "{{ 1 }}",
    "vim/rc": "rc",
  }, ["~/.a", "~/.t", "~/.vim", "~/.hard", "~/.joined", "~/one"]);
  assert.equal(
    rules,
    "all:\n    [never] .template ~/.t a\n    .mkdir ~/two\n    .link ~/.kept a\n",
  );
  assert.deepEqual(home, {
    ".a": "a",
    ".t": "1",
    ".vim/rc": "rc",
    ".hard": "a",
    ".joined": "a{{ 1 }}",
    "one/": "",
    "two/": "",
    ".kept": "-> $BOX/repo/a",
  });
});

Deno.test("--forget excludes a path from a glob or a copied tree, and only that path", async () => {
  const { home, rules } = await forgetting({
    Dmkfile: text`
      all:
          .link ~/ home/** --prefix .  # all of it
          .copy ~/tree tree
          .template ~/out in/* --strip-suffix .t
    `,
    "home/a [1]": "a",
    "home/sub/a [1]": "",
    "home/dir/x": "x",
    "tree/a": "",
    "tree/sub/a": "",
    "tree/empty/": "",
    "in/a.t": "",
    "in/b.t": "",
  }, ["~/.a [1]", "~/.dir", "~/tree/a", "~/tree/empty", "~/out/a"]);
  assert.equal(
    rules,
    text`
      all:
          .link ~/ home/** --prefix . --exclude "home/a [[]1]" --exclude home/dir  # all of it
          .copy ~/tree tree --exclude tree/a --exclude tree/empty
          .template ~/out in/* --strip-suffix .t --exclude in/a.t
    `,
  );
  assert.deepEqual([home[".a [1]"], home[".dir/x"]], ["a", "x"]);
  assert.match(home[".sub/a [1]"], /^-> /);
});

Deno.test("--forget of a file in a linked folder links the others one by one", async () => {
  const { home, rules } = await forgetting({
    Dmkfile: "all:\n  .link ~/.vim vim\n  .link ~/.config config/*\n",
    "vim/rc": "",
    "vim/spell/words": "words",
    "config/app/state": "state",
    "config/app/rc": "",
    "config/other/rc": "",
  }, ["~/.vim/spell/words", "~/.config/app/state"]);
  assert.equal(
    rules,
    text`
      all:
        .link ~/.vim vim/** --exclude vim/spell/words
        .link ~/.config/app config/app/** --exclude config/app/state
        .link ~/.config config/* --exclude config/app
    `,
  );
  assert.deepEqual(home, {
    ".vim/rc": "-> $BOX/repo/vim/rc",
    ".vim/spell/words": "words",
    ".config/app/rc": "-> $BOX/repo/config/app/rc",
    ".config/app/state": "state",
    ".config/other": "-> $BOX/repo/config/other",
  });
});

Deno.test("--forget removes file rules and macro calls, in included files too", async () => {
  const { home, rules, repo } = await forgetting({
    Dmkfile: text`
      FILES = ~/.p ~/.q
      default: ~/.a ~/.made $(FILES) more
      include sub/more.dmk

      ## The link
      ~/.a: a
          .link

      ~/.made: a
          cp $< $@

      ~/.%: %
          .link
    `,
    "sub/more.dmk": "macro dot:\n  .link ~/.$(1) $(1)\nmore:\n  .dot x\n  .dot y\n",
    "sub/x": "x",
    "sub/y": "y",
    a: "a",
    p: "p",
    q: "q",
  }, ["~/.a", "~/.made", "~/.p", "~/.y"]);
  assert.equal(
    rules,
    "FILES = ~/.q\ndefault: $(FILES) more\ninclude sub/more.dmk\n\n~/.%: %\n    .link\n",
  );
  assert.equal(repo["sub/more.dmk"], "macro dot:\n  .link ~/.$(1) $(1)\nmore:\n  .dot x\n");
  assert.deepEqual([".a", ".made", ".p", ".y"].map((name) => home[name]), ["a", "a", "p", "y"]);
});

Deno.test("--forget removes a Dotbot entry, and a directive that it empties", async () => {
  const file = "install.conf.yaml";
  const { home, rules } = await forgetting(
    {
      [file]: text`
        - link:
            # Vim
            ~/.a: a
            "~/.b":
              path: a
              create: true
            ~/.kept: a

        - link:
            ~/.c: a
      `,
      a: "a",
    },
    ["~/.a", "~/.b", "~/.c"],
    file,
  );
  assert.equal(rules, "- link:\n    # Vim\n    ~/.kept: a\n\n");
  assert.deepEqual(home, { ".a": "a", ".b": "a", ".c": "a", ".kept": "-> $BOX/repo/a" });
});

Deno.test("--forget excludes a source from a Dotbot glob, whatever list it has", async () => {
  const file = "install.conf.yaml";
  const entry = (name, more) =>
    `    ~/${name}/:\n      glob: true\n      create: true\n${more}      path: d/*\n`;
  const lists = (first, flow, block) =>
    "- link:\n" + entry("x", first) + entry("y", `      exclude: [${flow}d/c]\n`) +
    entry("z", `      exclude:\n${block}        - d/c\n`);
  const { home, rules } = await forgetting(
    { [file]: lists("", "", ""), "d/a": "a", "d/b": "b", "d/c": "c" },
    ["~/x/a", "~/x/b", "~/y/a", "~/z/a"],
    file,
  );
  assert.equal(rules, lists('      exclude: ["d/a", "d/b"]\n', '"d/a", ', '        - "d/a"\n'));
  const copies = Object.keys(home).filter((name) => !home[name].startsWith("->"));
  assert.deepEqual(copies.sort(), ["x/a", "x/b", "y/a", "z/a"]);
});

Deno.test("--forget keeps a Dmkfile's encoding and line ends, and a copy's edits", async () => {
  for (const encoding of ["utf-8", "utf-16le"] as const) {
    const saved = (lines) => encodeAs(encoding, `\uFEFF# é\r\nall:\r\n${lines}\t.link ~/.b a\r\n`);
    using box = new Sandbox({ Dmkfile: saved("\t.copy ~/.a a\r\n"), a: "a" });
    await box.ok();
    box.writeHome({ ".a": "edited" });
    await box.ok("--forget ~/.a");
    assert.deepEqual(Deno.readFileSync(`${box.repo}/Dmkfile`), saved(""));
    assert.equal(box.tree()[".a"], "edited");
  }
});

Deno.test("an undo of --forget makes a copy dmk's own again", async () => {
  using box = new Sandbox({ Dmkfile: "~/.a: a\n  .copy\n", a: "one" });
  await box.ok();
  await box.ok("--forget ~/.a");
  assert.equal(await box.ok(), "Nothing to do.\n");
  await box.ok("--undo");
  box.writeRepo({ a: "two" });
  await box.ok();
  assert.deepEqual(box.tree(), { ".a": "two" });
});

Deno.test("--forget refuses what it cannot do alone, and its hint works", async () => {
  const Dmkfile = text`
    macro both:
        .link ~/.$(1) a
        .link ~/.$(1)rc a
    all:
        .both x
        .git ~/clone $(ROOT)/../upstream
        .link ~/.dotfiles .
  `;
  using box = new Sandbox({ Dmkfile, a: "a", "../upstream/f": "f" });
  box.sh("git init -q; git add f; git commit -qm one", `${box.dir}/upstream`);
  await box.ok();
  assert.match(await box.fails(2, "--forget ~/.x"), /would also drop ~\/.xrc/);
  assert.match(await box.fails(2, "--forget ~/clone/f"), /`dmk --forget ~\/clone`/);
  assert.match(await box.fails(2, "--forget ~/.nothing"), /no rule for this machine makes/);
  assert.match(await box.fails(2, "--forget"), /needs a path/);
  assert.equal(Deno.readTextFileSync(`${box.repo}/Dmkfile`), Dmkfile);

  box.writeRepo({ Dmkfile: Dmkfile.replace(".both x", ".link ~/.xrc a") });
  await box.ok("--forget ~/.x ~/clone ~/.dotfiles");
  assert.equal(await box.ok(), "Nothing to do.\n");
  assert.equal(box.sh("cat .x clone/f .dotfiles/a; test ! -L .x", box.home), "afa");
});

Deno.test("--forget in an exact folder keeps the path from becoming a stray", async () => {
  const { home } = await forgetting({
    Dmkfile: text`
      all:
          .link ~/bin bin/* --exact
          .link ~/bin/guest guest
          .copy ~/dots dots/* --prefix . --exact
    `,
    "bin/a": "a",
    "bin/b": "b",
    "dots/c": "c",
    guest: "guest",
  }, ["~/bin/a", "~/bin/guest", "~/dots/.c"]);
  assert.deepEqual(home, {
    "bin/a": "a",
    "bin/b": "-> $BOX/repo/bin/b",
    "bin/guest": "guest",
    "dots/.c": "c",
  });
});

Deno.test("an archive is listed, shown and forgotten, and a removed path is not listed", async () => {
  using box = new Sandbox({ Dmkfile: "all:\n  .unpack ~/t t.tar\n  .remove ~/old\n", f: "f" });
  box.sh("tar cf t.tar f");
  assert.equal(await box.ok("--show ~/t/f"), "f");
  assert.equal(await box.ok("--managed"), "~/t  unpack  t.tar\n");
  await box.ok();
  await box.ok("--forget ~/t");
  assert.equal(await box.ok(), "Nothing to do.\n");
  assert.deepEqual(box.tree(), { "t/f": "f" });
});

Deno.test("after an undo of --forget, the folders are dmk's again", async () => {
  using box = new Sandbox({ "Dmkfile": "all:\n  .copy ~/d d\n", "d/sub/x": "x" });
  await box.ok();
  await box.ok(["--forget", `${box.home}/d`]);
  await box.ok("--undo");
  box.writeRepo({ Dmkfile: "all:\n  .link ~/d d\n" });
  await box.ok();
  assert.deepEqual(box.tree(), { d: "-> $BOX/repo/d" });
});
