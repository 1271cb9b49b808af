import assert from "node:assert/strict";
import { Sandbox, text } from "../../support/sandbox.ts";

const LINK = "-> $BOX/repo/rc";

/** A home built from `Dmkfile`, in a repository that then has `next` in its place. */
async function edited(Dmkfile, next, files = {}) {
  const box = new Sandbox({ Dmkfile, rc: "rc", ...files });
  await box.ok();
  box.writeRepo({ Dmkfile: next });
  return box;
}

Deno.test("what a rule no longer declares goes, with the folders made for it", async () => {
  using box = await edited(
    "a:\n  .link ~/keep rc\n  .copy ~/d/old rc\n",
    "a:\n  .link ~/keep rc\n",
  );
  const plan = "remove  ~/d/old\nremove  ~/d\n";
  assert.equal(await box.ok("-n"), `${plan}Dry run: 2 changes.\n`);
  assert.equal(await box.ok(), `${plan}Done: 2 changes.\n`);
  assert.deepEqual(box.tree(), { keep: LINK });
  await box.ok("--undo");
  assert.deepEqual(box.tree(), { keep: LINK, "d/old": "rc" });
});

Deno.test("the paths of a rule that is gone go only with the default goal", async () => {
  using box = await edited(
    "default: a b\na:\n  .link ~/a rc\nb:\n  .link ~/b rc\n",
    "default: a\na:\n  .link ~/a rc\n",
  );
  assert.equal(await box.ok("a"), "Nothing to do.\n");
  await box.ok();
  assert.deepEqual(box.tree(), { a: LINK });
});

Deno.test("a rule that was built by name keeps its paths while it exists", async () => {
  using box = new Sandbox({ Dmkfile: "default:\nextra:\n  .link ~/extra rc\n", rc: "" });
  await box.ok("extra");
  await box.ok();
  assert.deepEqual(box.tree(), { extra: LINK });
});

Deno.test("a path that moves to another rule stays", async () => {
  using box = await edited(
    "default: a\na:\n  .link ~/f rc\n",
    "default: b\nb:\n  .link ~/f rc\n",
  );
  assert.equal(await box.ok(), "Nothing to do.\n");
  box.writeRepo({ Dmkfile: "default: b\nb:\n" });
  await box.ok("b");
  assert.deepEqual(box.tree(), {});
});

Deno.test("what someone changed, or put in dmk's folder, is never pruned", async () => {
  using box = await edited("a:\n  .copy ~/c rc\n  .link ~/l rc\n  .link ~/d/l rc\n", "a:\n");
  box.sh("printf edited > c; rm l; printf mine > l; printf mine > d/mine", box.home);
  const { code, stderr } = await box.dmk();
  assert.equal(code, 0);
  assert.match(stderr, /~\/c was changed after dmk made it, so it stays/);
  assert.deepEqual(box.tree(), { c: "edited", l: "mine", "d/mine": "mine" });
  assert.deepEqual(await box.dmk(), { code: 0, stdout: "Nothing to do.\n", stderr: "" });
});

Deno.test("nothing is pruned behind a probe, after a failure, or with --no-links", async () => {
  using box = await edited("a:\n  .link ~/f rc\n", "a:\n  .reject true\n  .link ~/f rc\n");
  await box.ok();
  box.writeRepo({ Dmkfile: "default: a b\na:\nb:\n  false\n" });
  await box.fails(1, "-k");
  await box.ok("a --no-links");
  assert.deepEqual(box.tree(), { f: LINK });
});

Deno.test("a source that leaves a glob takes its link along", async () => {
  using box = new Sandbox({ Dmkfile: "a:\n  .link ~/ home/**\n", "home/.a": "", "home/d/b": "" });
  await box.ok();
  box.sh("rm -r home/d");
  await box.ok();
  assert.deepEqual(box.tree(), { ".a": "-> $BOX/repo/home/.a" });
});

Deno.test("a linked folder becomes a folder of links, and back, unasked", async () => {
  const whole = "a:\n  .link ~/d d\n";
  using box = await edited(whole, "a:\n  .link ~/d d/**\n", { "d/f": "f" });
  await box.ok();
  assert.deepEqual(box.tree(), { "d/f": "-> $BOX/repo/d/f" });
  box.writeRepo({ Dmkfile: whole });
  await box.ok();
  assert.deepEqual(box.tree(), { d: "-> $BOX/repo/d" });
  assert.equal(box.tree(box.repo)["d/f"], "f");
});

Deno.test("no step takes an abandoned link for the folder or file that it wants", async () => {
  using box = await edited(
    "a:\n  .link ~/a d\n  .link ~/b d\n  .link ~/c d\n  .link ~/e rc\n",
    text`
      a:
        .mkdir ~/a ~/b/sub
        .copy ~/c/f rc --once
        .copy ~/e rc --once
    `,
    { "d/f": "f" },
  );
  await box.ok();
  assert.deepEqual(box.tree(), { "a/": "", "b/sub/": "", "c/f": "rc", e: "rc" });
  assert.deepEqual(box.tree(`${box.repo}/d`), { f: "f" });
});

Deno.test("a copy that was there and right before dmk came is never taken away", async () => {
  const Dmkfile = "a:\n  .copy ~/same f\n  .copy ~/updated g\n";
  const home = { same: "1", updated: "1" };
  using box = new Sandbox({ Dmkfile, f: "1", g: "1" }, home);
  assert.equal(await box.ok(), "Nothing to do.\n");
  box.writeRepo({ g: "2" });
  await box.ok();
  assert.deepEqual(box.tree(), { same: "1", updated: "2" });
  await box.ok("--unlink");
  assert.deepEqual(box.tree(), home);

  box.writeRepo({ g: "1" });
  await box.ok();
  box.writeRepo({ Dmkfile: "a:\n" });
  await box.ok();
  assert.deepEqual(box.tree(), home);
});
