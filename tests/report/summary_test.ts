// The last line must not say that all is well while something is left to do.

import assert from "node:assert/strict";
import { join } from "node:path";
import { Sandbox, text } from "../support/sandbox.ts";

const lastLine = async (box, args) => (await box.dmk(args)).stdout.trimEnd().split("\n").at(-1);
const summary = async (box, args) => JSON.parse(await lastLine(box, `${args} --json`));

Deno.test("what an option leaves out is counted, unless it is in place", async () => {
  using box = new Sandbox({ Dmkfile: "a:\n  .link ~/a a\nb:\n  true\n", a: "1" });
  assert.equal(await box.ok("--no-links"), "Nothing changed; 1 link skipped.\n");
  assert.equal(await box.ok("--no-links --explain"), "skip  a  skipped the link ~/a\n");
  await box.ok();
  assert.equal(await box.ok("b --no-scripts"), "Nothing changed; 1 script skipped.\n");
  assert.equal(await box.ok("--no-links"), "Nothing to do.\n");
  assert.equal((await summary(box, "a")).skipped, undefined);
  assert.deepEqual((await summary(box, "b --no-scripts")).skipped, { script: 1 });
  box.writeRepo({ Dmkfile: "a:\n" });
  assert.equal(await box.ok("--no-links"), "Nothing changed; 1 path left alone.\n");
});

Deno.test("Homemaker's own options are counted too", async () => {
  using box = new Sandbox({ "c.toml": '[tasks.default]\ncmds = [["true"]]\nlinks = [["a"]]\n' });
  assert.equal(
    await box.ok("--as homemaker -nocmds -nolinks c.toml ."),
    "Nothing changed; 1 link skipped, 1 script skipped.\n",
  );
});

Deno.test("an edited file that pruning, --unlink or --undo spares is counted", async () => {
  for (const args of ["", "--unlink", "--undo"]) {
    using box = new Sandbox({ Dmkfile: "a:\n  .copy ~/a a\n", a: "1" });
    await box.ok();
    box.writeHome({ a: "edited" });
    box.writeRepo({ Dmkfile: "a:\n" });
    if (args === "--undo") await box.fails(1, args);
    assert.equal(await box.ok(args), "Nothing changed; 1 path left alone.\n", args);
  }
});

Deno.test("a clone that is left alone, or that a preview does not fetch, is counted", async () => {
  using box = new Sandbox({ Dmkfile: "a:\n  .git ~/c $(ROOT)/up\n", "up/f": "1" });
  box.sh("cd up; git init -q; git add f; git commit -qm one");
  await box.ok();
  assert.equal(
    await lastLine(box, "-n --refresh"),
    "Dry run: 0 changes; 1 step could not be previewed.",
  );
  box.writeHome({ "c/f": "edited" });
  assert.equal(await box.ok("--refresh"), "Nothing changed; 1 path left alone.\n");
});

Deno.test("a preview shows every line that would run, and what it cannot see", async () => {
  using box = new Sandbox({
    Dmkfile: "a:\n  @touch x\n  .copy ~/x x\n  echo one\n  @echo two\n",
  });
  assert.equal(
    await box.ok("-n"),
    text`
      run     a: touch x
      run     a: echo one
      run     a: echo two
      Dry run: 0 changes, 2 scripts.
    `,
  );
  assert.equal(
    await lastLine(box, "--status"),
    "0 paths out of date; 1 step could not be previewed.",
  );
  assert.doesNotMatch(await box.ok(), /touch|echo two/);
  assert.deepEqual((await summary(box, "--undo")).skipped, { script: 2 });
});

Deno.test("--status lists a script that is due, but not one that always runs", async () => {
  using box = new Sandbox({
    Brewfile: "a\n",
    a: "",
    Dmkfile: text`
      default: brew tool
        .link ~/a a
        echo always
      brew: Brewfile
        .onchange
        echo bundle
      tool:
        .reject test -f ~/tool
        touch ~/tool
    `,
  });
  await box.ok();
  assert.equal(await box.ok("--status"), "Everything is up to date.\n");
  box.writeRepo({ Brewfile: "b\n" });
  Deno.removeSync(join(box.home, "tool"));
  assert.deepEqual(await box.dmk("--status -j1"), {
    code: 1,
    stderr: "",
    stdout: text`
      due     brew: echo bundle
      due     tool: touch ~/tool
      0 paths out of date, 2 rules with a script to run.
    `,
  });
  const { changed, scripts, due } = await summary(box, "--status");
  assert.deepEqual([changed, scripts, due], [0, 0, 2]);
  assert.equal(await box.ok("--status ~/a"), "Everything is up to date.\n");
});
