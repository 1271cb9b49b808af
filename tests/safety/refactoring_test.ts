// After the rules are rewritten, a build gives what they would give in an empty home.

import assert from "node:assert/strict";
import { buildIn, built, changesIn } from "../support/in_process.ts";
import { Sandbox, text, writeTree } from "../support/sandbox.ts";
import { census, undoIn } from "../support/undoing.ts";

const SOURCES = { "f": "file\n", "g": "other\n", "d/a": "in d\n", "d/sub/b": "in sub\n" };

/** Ways to make `~/x`: steps of a task, or file rules that the task needs. */
const FORMS = {
  "a link": { steps: [".link ~/x f"] },
  "a hard link": { steps: [".link ~/x f --hard"] },
  "a copy": { steps: [".copy ~/x f"] },
  "a joined file": { steps: [".concat ~/x f g"] },
  "a script's file": { rules: { "~/x: f": "sed s/file/made/ f >> $@" } },
  "a folder link": { steps: [".link ~/x d"] },
  "a folder of links": { steps: [".link ~/x d/**"] },
  "a copied tree": { steps: [".copy ~/x d"] },
  "file rules that link": { rules: { "~/x/a: d/a": ".link", "~/x/sub: d/sub": ".link" } },
  "a script's file in a folder": { rules: { "~/x/sub/b: f": "cat f >> $@" } },
};

/** With `late`, the rule `old` runs after `new`, so it has declared nothing when `new` starts. */
function dmkfile({ steps = [], rules = {} }, owner, late) {
  const targets = Object.keys(rules).map((header) => header.split(":")[0]).join(" ");
  const task = (name) =>
    name === owner
      ? `${name}: ${targets}\n${steps.map((step) => `  ${step}\n`).join("")}`
      : `${name}:\n`;
  return `default: ${late ? "new old" : "old new"}\n${task("old")}${task("new")}` +
    Object.entries(rules).map(([header, recipe]) => `${header}\n  ${recipe}\n`).join("");
}

for (const [name, next] of Object.entries(FORMS)) {
  Deno.test(`anything can become ${name}, in any rule and order`, async () => {
    using fresh = new Sandbox({ ...SOURCES, Dmkfile: dmkfile(next, "old", false) });
    await built(fresh);
    for (const [formerName, former] of Object.entries(FORMS)) {
      if (former === next && next.rules) continue;
      for (const [owner, late, jobs] of [["old", false, 8], ["new", true, 1], ["new", false, 8]]) {
        const story = `${formerName}, then in \`${owner}\` with -j${jobs}`;
        using box = new Sandbox({ ...SOURCES, Dmkfile: dmkfile(former, "old", false) });
        await built(box);
        box.writeRepo({ Dmkfile: dmkfile(next, owner, late) });
        const [home, repo] = [census(box.home), census(box.repo)];

        const preview = await buildIn(box, { jobs, dryRun: true });
        const run = await buildIn(box, { jobs });
        assert.deepEqual(census(box.repo), repo, story);
        // A script's target is never pruned, so it stays in a folder that is not replaced.
        const isKept = formerName === "a script's file in a folder" && next !== FORMS["a link"] &&
          box.tree()["x/sub/b"] === "file\n";
        if (isKept) continue;
        assert.deepEqual([run.errors, run.warnings, box.tree()], [[], [], fresh.tree()], story);
        assert.deepEqual(changesIn(run), changesIn(preview), story);
        const isShared = Deno.statSync(`${box.repo}/f`).ino === Deno.lstatSync(`${box.home}/x`).ino;
        assert.equal(isShared, name === "a hard link", story);
        assert.deepEqual(changesIn(await built(box)), [], story);
        if (run.changed > 0) await undoIn(box);
        assert.deepEqual(census(box.home), home, story);
      }
    }
  });
}

/** A home built from `Dmkfile`, in a repository that then has `next` in its place. */
async function rewritten(Dmkfile, next) {
  const box = new Sandbox({ ...SOURCES, Dmkfile });
  await built(box);
  box.writeRepo({ Dmkfile: next });
  return box;
}

Deno.test("a task's script does not write through a link of any rule that has dropped it", async () => {
  using box = await rewritten(
    text`
      default: old
      old:
        .link ~/f f
        .link ~/hard g --hard
        .link ~/d d
        .link ~/kept f
        .link ~/empty/gone f
    `,
    text`
      default: new old
      new:
        mkdir -p ~/d
        for file in f hard d/a; do echo new > ~/"$$file"; done
      old:
        .link ~/kept f
    `,
  );
  await built(box, { jobs: 1 });
  const written = { "f": "new\n", "hard": "new\n", "d/a": "new\n" };
  assert.deepEqual(box.tree(), { ...written, kept: "-> $BOX/repo/f" });
  assert.partialDeepStrictEqual(box.tree(box.repo), SOURCES);
});

Deno.test("what was cleared for a script comes back if the run fails", async () => {
  for (const step of [".link", ".link --hard", ".copy"]) {
    using box = await rewritten(
      `a:\n  ${step} ~/x f\n  .link ~/y g\n`,
      "a: ~/x\n~/x:\n  echo half > $@; false\n",
    );
    const before = box.tree();
    assert.equal((await buildIn(box)).exitCode, 1);
    assert.deepEqual(box.tree(), before, step);
    box.writeRepo({ Dmkfile: "a:\n" });
    await built(box);
    assert.deepEqual(box.tree(), {}, step);
  }
});

Deno.test("a hard link is still dmk's after an edit to its source", async () => {
  for (const next of ["a: ~/x\n~/x: f\n  echo new > $@\n", "a:\n  .copy ~/x g\n", "a:\n"]) {
    using box = await rewritten("a:\n  .link ~/x f --hard\n", next);
    box.sh("echo edit >> f");
    assert.deepEqual((await built(box)).warnings, []);
    assert.notEqual(box.tree().x, "file\nedit\n");
    assert.equal(box.tree(box.repo).f, "file\nedit\n");
  }
});

Deno.test("a seed takes the place of what another step made, and is then the user's", async () => {
  for (const former of [".link ~/x f --hard", ".copy ~/x g", ".link ~/x d/**"]) {
    using box = await rewritten(`a:\n  ${former}\n`, "a:\n  .copy ~/x f --once\n");
    await built(box);
    box.sh("echo changed > f");
    await built(box);
    assert.deepEqual(box.tree(), { x: "file\n" }, former);
  }
});

Deno.test("a script's output that was edited, or that was the user's first, is a conflict", async () => {
  const script = "a: ~/x\n~/x: f\n  cat f >> $@\n";
  using edited = await rewritten(script, "a:\n  .link ~/x g\n");
  edited.sh("echo mine >> x", edited.home);
  using appended = new Sandbox({ ...SOURCES, Dmkfile: script }, { x: "mine\n" });
  await built(appended, { rebuild: true });
  appended.writeRepo({ Dmkfile: "a:\n  .link ~/x g\n" });
  for (const box of [edited, appended]) {
    assert.match((await buildIn(box)).errors[0], /conflict: ~\/x is a file that dmk did not make/);
  }
});

Deno.test("a rule that the build does not reach is asked whether it still wants its link", async () => {
  const rules = (old) => `default: old new\nold:\n${old}new:\n  .link ~/x/a d/a\n`;
  using box = await rewritten("default: old\nold:\n  .link ~/x d\n", rules("  .link ~/x d\n"));
  const { errors } = await buildIn(box, { targets: ["new"] });
  assert.match(errors[0], /rules `old` and `new` want both ~\/x itself and ~\/x\/a inside it/);
  box.writeRepo({ Dmkfile: rules("") });
  await built(box, { targets: ["new"] });
  assert.deepEqual(box.tree(), { "x/a": "-> $BOX/repo/d/a" });
});

Deno.test("what the rules still read is not pruned until they stop", async () => {
  const readers = [
    "a:\n  .link ~/y ~/x\n",
    "a:\n  .copy ~/y ~/x\n",
    "a:\n  .concat ~/y f ~/x\n",
    "a:\n  .template ~/y ~/x\n",
    "a: ~/y\n~/y: ~/x\n  cat $< > $@\n",
  ];
  for (const reader of readers) {
    using box = await rewritten("a:\n  .link ~/x g\n", reader);
    for (const _ of [1, 2]) {
      const { warnings } = await built(box);
      assert.match(warnings.join(), /^no step makes ~\/x any more, but the rules still read it/);
    }
    assert.match(Deno.readTextFileSync(`${box.home}/y`), /other\n$/);
    box.writeRepo({ Dmkfile: "a:\n" });
    await built(box);
    assert.equal(box.tree().x, undefined, reader);
  }
});

Deno.test("a glob over the home does not match what is about to be pruned", async () => {
  const rules = (more) => `a:\n  .link ~/parts/1 f\n${more}  .concat ~/all ~/parts/*\n`;
  using box = await rewritten(rules("  .link ~/parts/2 g\n"), rules(""));
  assert.deepEqual((await built(box)).warnings, []);
  assert.deepEqual(box.tree(), { "all": "file\n", "parts/1": "-> $BOX/repo/f" });
});

Deno.test("a script's target is not pruned when its script is left out", async () => {
  using box = await rewritten("a:\n  .copy ~/x f\n", "a: ~/x\n~/x:\n  echo made > $@\n");
  await built(box, { noScripts: true });
  assert.deepEqual(box.tree(), { x: "file\n" });
  await built(box);
  assert.deepEqual(box.tree(), { x: "made\n" });
});

Deno.test("a step with a computed path keeps only its own links past a script", async () => {
  const rules = (first) => `P != echo p\na:\n  ${first}\n  .link ~/$(P) v\n`;
  using box = new Sandbox({ "Dmkfile": rules(".link ~/v v"), "v/f": "" });
  await built(box);
  box.writeRepo({ Dmkfile: rules("test -L ~/p; mkdir -p ~/v; echo new > ~/v/f") });
  await built(box);
  assert.deepEqual(box.tree(), { "p": "-> $BOX/repo/v", "v/f": "new\n" });
  assert.equal(box.tree(box.repo)["v/f"], "");
});

Deno.test("a script does not write through an old link that was made with --sudo", async () => {
  using box = new Sandbox({ "Dmkfile": "a:\n  .link ~/v v --sudo\n", "v/f": "" });
  writeTree(box.dir, { "bin/sudo": { text: '#!/bin/sh\nexec "$@"\n', mode: 0o755 } });
  box.env.PATH = `${box.dir}/bin:${box.env.PATH}`;
  await box.ok();
  box.writeRepo({ Dmkfile: "a:\n  mkdir -p ~/v; echo new > ~/v/f\n" });
  await box.ok();
  assert.deepEqual([box.tree(), box.tree(box.repo)["v/f"]], [{ "v/f": "new\n" }, ""]);
});

Deno.test("a build of one task clears the old links that its script names, and no other", async () => {
  const Dmkfile = "a:\n  .link ~/x f\n  .link ~/y f\n  .link ~/z f\n";
  using box = new Sandbox({ Dmkfile, f: "source" });
  await built(box);
  box.writeRepo({ Dmkfile: "a:\n  .link ~/z f\nb:\n  cat ~/z ~/z > ~/x\n" });
  await built(box, { targets: ["b"] });
  assert.deepEqual(box.tree(), { x: "sourcesource", y: "-> $BOX/repo/f", z: "-> $BOX/repo/f" });
});
