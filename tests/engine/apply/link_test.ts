import assert from "node:assert/strict";
import { built } from "../../support/in_process.ts";
import { Sandbox, text } from "../../support/sandbox.ts";

Deno.test("a link that reaches its source by another spelling stays, and becomes dmk's", async () => {
  using box = new Sandbox({
    a: "",
    "d/x": "",
    Dmkfile: text`
      all:
          .link ~/slash d
          .link ~/dot .
          .link ~/aliased a
          .link ~/near a --relative
    `,
  });
  box.sh("ln -s repo alias", box.dir);
  box.writeHome({
    slash: `-> ${box.repo}/d/`,
    dot: `-> ${box.repo}/.`,
    aliased: `-> ${box.dir}/alias/a`,
    near: "-> ../alias/a",
  });
  const before = box.tree();
  for (const _ of ["first", "second"]) assert.equal((await built(box)).changed, 0);
  assert.deepEqual(box.tree(), before);

  box.sh("rm alias", box.dir);
  await built(box);
  assert.deepEqual(box.tree(), { ...before, aliased: "-> $BOX/repo/a", near: "-> ../repo/a" });
  await box.ok("--unlink");
  assert.deepEqual(box.tree(), {});
});

Deno.test("a link is made again if its rule changes, or if the way to its source is pruned", async () => {
  const Dmkfile = "all:\n\t.link ~/.dotfiles .\n\t.link ~/found a\n\t.link ~/made ~/.dotfiles/a\n";
  using box = new Sandbox({ a: "", Dmkfile });
  box.writeHome({ ".dotfiles": `-> ${box.repo}`, found: `-> ${box.home}/.dotfiles/a` });
  assert.equal((await built(box)).changed, 1);

  box.writeRepo({ Dmkfile: "all:\n\t.link ~/found a\n\t.link ~/made a\n" });
  await built(box);
  assert.deepEqual(box.tree(), { found: "-> $BOX/repo/a", made: "-> $BOX/repo/a" });
});

Deno.test("`--optional` passes over a missing source, and `--dangling` links it all the same", async () => {
  using box = new Sandbox({
    "empty/.DS_Store": "",
    Dmkfile: text`
      all:
          .link ~/a a --optional
          .link ~/ private/* --optional
          .link ~/ empty/* --optional
          .link ~/later later --dangling
    `,
  });
  assert.deepEqual((await built(box)).warnings, []);
  assert.deepEqual(box.tree(), { later: "-> $BOX/repo/later" });
  await box.ok("--check");

  box.writeRepo({ a: "", "private/b": "" });
  await built(box);
  assert.deepEqual(Object.keys(box.tree()).sort(), ["a", "b", "later"]);
  box.sh("rm -r a private");
  await built(box);
  assert.deepEqual(Object.keys(box.tree()), ["later"]);
});
