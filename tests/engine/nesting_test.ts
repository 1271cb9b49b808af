// Destinations that lie one inside another.

import assert from "node:assert/strict";
import { buildIn, built } from "../support/in_process.ts";
import { exists, Sandbox } from "../support/sandbox.ts";
import { undoAll } from "../support/undoing.ts";

/** A repository with two git repositories beside it, `../up` and `../other`. */
function withUpstreams(Dmkfile) {
  const box = new Sandbox({ Dmkfile, "f": "file\n", "config/d/a": "in d\n" });
  box.sh(
    `for name in up other; do
       git init -q $name; echo $name > $name/readme
       git -C $name add .; git -C $name commit -qm first
     done; chmod 700 repo/config/d`,
    box.dir,
  );
  return box;
}

const paths = ({ events }) =>
  events.filter(({ type }) => type === "change").map(({ action, path }) => `${action} ${path}`);

const NESTED = [
  ["  .git ~/x ../up\n", "  .link ~/x/in/it f\n", "x/readme"],
  ["  .git ~/x ../up\n", "  .git ~/x/in/it ../other\n", "x/readme"],
  ["  .git ~/x ../up\n", "  .copy ~/x/in/it config/*\n", "x/readme"],
  ["  .link ~/x config/d\n", "  .git ~/x/in/it ../other\n", "x/a"],
  ["  .link ~/ config/* --prefix .\n", "  .mkdir ~/.d/in/it\n", ".d/a"],
  ["  .copy ~/x config/d\n", "  .link ~/x/in/it f\n", "x/a"],
];

Deno.test("the outer destination comes first, across rules and in one, and in a preview", async () => {
  for (const [outer, inner, content] of NESTED) {
    const apart = `default: inner outer\ninner:\n${inner}outer:\n${outer}`;
    for (const [Dmkfile, jobs] of [[apart, 1], [apart, 8], [`a:\n${inner}${outer}`, 8]]) {
      using box = withUpstreams(Dmkfile);
      const preview = await built(box, { jobs, dryRun: true });
      assert.deepEqual(paths(await built(box, { jobs })), paths(preview), Dmkfile);
      const top = content.split("/")[0];
      assert.ok(exists(`${box.home}/${content}`) && exists(`${box.home}/${top}/in/it`), Dmkfile);
      if (outer.includes(".copy")) assert.equal(box.mode("x"), 0o700);
      assert.deepEqual(paths(await built(box, { jobs })), [], Dmkfile);
      await undoAll(box);
      assert.deepEqual(box.tree(), {}, Dmkfile);
    }
  }
});

Deno.test("a script that makes a folder runs before the steps that fill it", async () => {
  using box = withUpstreams("a: inner ~/x\ninner:\n  .link ~/x/it f\n~/x:\n  git clone ../up $@\n");
  await built(box);
  assert.ok(exists(`${box.home}/x/readme`) && exists(`${box.home}/x/it`));
});

Deno.test("a clone that has to follow what lies in it is refused before any work", async () => {
  const [link, clone] = ["  .link ~/x/it f\n", "  .git ~/x ../up\n"];
  for (const Dmkfile of [`a: b\n${clone}b:\n${link}`, `a:\n${link}  true\n${clone}`]) {
    using box = withUpstreams(Dmkfile);
    for (const dryRun of [true, false]) {
      const { exitCode, errors } = await buildIn(box, { dryRun });
      assert.deepEqual([exitCode, box.tree()], [2, {}]);
      assert.match(errors[0], /~\/x\/it would be made before the clone at ~\/x/);
    }
    box.sh("git clone -q ../up ~/x");
    await built(box);
  }
});

Deno.test("a clone never takes the place of a path that its words did not show", async () => {
  using box = withUpstreams("IT != echo it\na:\n  .link ~/x/$(IT) f\n  .git ~/x ../up\n");
  const { errors } = await buildIn(box, { force: true });
  assert.match(errors[0], /the clone at ~\/x would take the place of ~\/x\/it/);
});

Deno.test("dmk's paths in a clone are no local work, and outlast neither it nor their rule", async () => {
  const rules = (outer, inner = "  .link ~/x/in/it f\n") => `a: i o\ni:\n${inner}o:\n${outer}`;
  using box = withUpstreams(rules("  .git ~/x ../up\n"));
  await built(box);
  box.writeRepo({ Dmkfile: rules("  .git ~/x ../other\n") });
  box.writeHome({ "x/in/mine": "" });
  assert.match((await buildIn(box)).errors[0], /conflict: ~\/x was changed/);
  box.sh("rm ~/x/in/mine");
  await built(box);
  assert.equal(box.sh("cat ~/x/readme ~/x/in/it"), "other\nfile\n");

  box.sh("echo in > ~/x/.git/info/exclude");
  box.writeRepo({ Dmkfile: rules("") });
  assert.match((await built(box)).warnings[0], /but ~\/x\/in\/it lies in it, so it stays/);
  box.sh("rm ~/x/.git/info/exclude");
  box.writeRepo({ Dmkfile: rules("", "") });
  const preview = await built(box, { dryRun: true });
  assert.deepEqual([paths(await built(box)), box.tree()], [paths(preview), {}]);
});
