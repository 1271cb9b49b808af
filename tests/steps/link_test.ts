import assert from "node:assert/strict";
import { buildIn, built } from "../support/in_process.ts";
import { Sandbox, text } from "../support/sandbox.ts";

const TREE = {
  "home/.a": "",
  "home/b.md": "",
  "home/c/d": "",
  "home/c/e.md": "",
  "home/c/f/g": "",
};

/** The paths that a recipe's line makes in the home. */
async function linked(line: string) {
  using box = new Sandbox({ ...TREE, Dmkfile: `all:\n  ${line}\n` });
  await built(box);
  assert.equal((await built(box)).changed, 0);
  return Object.keys(box.tree()).sort().join(" ");
}

Deno.test("`.link` makes absolute, relative and hard links, and their folders", async () => {
  using box = new Sandbox({
    "a": "text",
    "folder/b": "",
    "Dmkfile": text`
      all:
          .link ~/x/y/plain a --dir-mode 700
          .link ~/x/relative a --relative
          .link ~/hard a --hard
          .link ~/folder/ folder/
          .link ~/slash/ a
    `,
  });
  await box.ok();
  assert.deepEqual(box.tree(), {
    "x/y/plain": "-> $BOX/repo/a",
    "x/relative": "-> ../../repo/a",
    "hard": "text",
    "folder": "-> $BOX/repo/folder",
    "slash": "-> $BOX/repo/a",
  });
  assert.deepEqual([box.mode("x"), box.mode("x/y")], [0o700, 0o700]);
  assert.equal(Deno.statSync(`${box.home}/hard`).ino, Deno.statSync(`${box.repo}/a`).ino);
  assert.equal(await box.ok(), "Nothing to do.\n");
});

Deno.test("with a glob, DEST is a folder, and each match keeps its path below the glob's", async () => {
  const cases = {
    ".link ~/ home/**": ".a b.md c/d c/e.md c/f/g",
    ".link ~ home/*": ".a b.md c",
    ".link ~/x home/b*": "x/b.md",
    ".link ~/ home/**/*.md": "b.md c/e.md",
    ".link ~/ home/c/? --prefix .": ".d .f",
    ".link ~/ home/** --exclude *.md --exclude f": ".a c/d",
    ".link ~/ home/** --exclude home/c --exclude=.a": "b.md",
    ".link ~/ home/** --exclude c/*.md": ".a b.md c/d c/f/g",
    ".link ~/ $(ROOT)/home/[b-c]*": "b.md c",
  };
  for (const [line, paths] of Object.entries(cases)) assert.equal(await linked(line), paths, line);
});

Deno.test("a wildcard that is quoted, or comes from outside, is text", async () => {
  using box = new Sandbox({
    "*": "",
    "[a]/b": "",
    "--hard": "",
    "Dmkfile": 'all:\n  .link ~/a "*"\n  .link ~/b $(V)\n  .link ~/c $(D)/*\n  .link ~/d $(O)\n',
  });
  await built(box, { variables: { V: "*", D: "[a]", O: "--hard" } });
  assert.deepEqual(box.tree(), {
    "a": "-> $BOX/repo/*",
    "b": "-> $BOX/repo/*",
    "c/b": "-> $BOX/repo/[a]/b",
    "d": "-> $BOX/repo/--hard",
  });
});

Deno.test("in a file rule, DEST and SOURCE default to `$@` and `$<`", async () => {
  using box = new Sandbox({
    a: "",
    Dmkfile: "all: ~/1 ~/2 ~/3 ~/4\n~/1: a\n  .link\n~/2:\n  .link a\n" +
      "~/3: a\n  .link ~/other\n~/4:\n  .mkdir\n",
  });
  await built(box);
  const link = "-> $BOX/repo/a";
  assert.deepEqual(box.tree(), { "1": link, "2": link, "other": link, "4/": "" });
});

Deno.test("a file in the way stays, and the rule fails with the reason", async () => {
  using box = new Sandbox({ a: "new", Dmkfile: "all:\n  .link ~/a a\n" }, { a: "mine" });
  assert.match(await box.fails(1), /conflict: ~\/a is a file that dmk did not make/);
  assert.deepEqual(box.tree(), { a: "mine" });
});

Deno.test("a missing source or glob folder fails, and a glob with no match warns", async () => {
  const outcome = async (line) => {
    using box = new Sandbox({ ...TREE, Dmkfile: `all:\n  ${line}\n` });
    const { exitCode, errors, warnings } = await buildIn(box);
    assert.deepEqual(box.tree(), {});
    return `${exitCode} ${errors}${warnings}`;
  };
  assert.match(await outcome(".link ~/a no"), /^1 Dmkfile:2:3: the source \S+no does not exist/);
  assert.match(await outcome(".link ~/ no/*"), /^1 Dmkfile:2:3: the folder of `no\/\*` does not/);
  assert.match(
    await outcome(".link ~/a no --exclude b"),
    /`--exclude` does nothing without a glob/,
  );
  assert.equal(await outcome(".link ~/ home/*.x"), "0 Dmkfile:2:3: `home/*.x` matches nothing");
});

Deno.test("operands in the order of `ln -s` are refused, even with `--force`", async () => {
  for (const home of [{}, { ".vimrc": "same" }]) {
    using box = new Sandbox({ vimrc: "same", Dmkfile: "all:\n  .link vimrc ~/.vimrc\n" }, home);
    assert.match((await buildIn(box, { force: true })).errors[0], /names what it makes first/);
    assert.deepEqual([box.tree(box.repo).vimrc, box.tree()], ["same", home]);
  }
});
