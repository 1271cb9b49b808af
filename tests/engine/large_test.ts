// A large build takes short cuts that a small one does not, and must decide the same.

import assert from "node:assert/strict";
import { buildIn, built } from "../support/in_process.ts";
import { Sandbox } from "../support/sandbox.ts";
import { census } from "../support/undoing.ts";

const NAMES = Array.from({ length: 300 }, (_, at) => `d${at % 30}/f${at}`);
const LINKS = NAMES.map((name) => `  .link ~/${name} ${name}\n`).join("");

function after300Links(rest: string, home = {}) {
  const sources = Object.fromEntries(NAMES.map((name) => [name, ""]));
  return new Sandbox({ ...sources, Dmkfile: `all:\n${LINKS}${rest}` }, home);
}

Deno.test("a missing source is still an error, also when a script has just removed it", async () => {
  for (const rest of ["  .link ~/x d0/none\n", `  rm d0/f0\n  .link ~/x d0/f0\n`]) {
    using box = after300Links(rest);
    const { errors } = await buildIn(box);
    assert.match(
      errors.join(),
      /^Dmkfile:30\d:3: the source \S+ does not exist \| create it, or correct the path in the rule$/,
    );
    assert.equal(box.tree().x, undefined);
  }
});

Deno.test("a linked folder on the way is still seen", async () => {
  using box = after300Links("  .link ~/alias/f0 d1/f1\n", { alias: "-> ../repo/d0" });
  const before = census(box.repo);
  const { errors } = await buildIn(box, { force: true });
  assert.match(errors.join(), /it is the repository's own/);
  assert.deepEqual(census(box.repo), before);
});

Deno.test("a second run writes nothing and starts nothing", async () => {
  using box = after300Links("  .copy ~/copy d0/f0\n  .template ~/rendered d1/f1\n");
  await built(box);
  const before = census(box.dir);
  const [deno, , , ...rest] = box.command();
  const options = { args: ["run", "-A", "--deny-run", ...rest], cwd: box.repo, env: box.env };
  const { stdout } = await new Deno.Command(deno, { ...options, clearEnv: true }).output();
  assert.equal(new TextDecoder().decode(stdout), "Nothing to do.\n");
  assert.deepEqual(census(box.dir), before);
});

Deno.test("a prerequisite that an earlier task touches counts as newer", async () => {
  using box = new Sandbox({
    Dmkfile: "out.txt: in.txt | edit\n  cp $< $@\nedit:\n  echo new > in.txt\n",
    "in.txt": "old\n",
    "out.txt": "old\n",
  });
  box.sh("touch -t 200001010000 in.txt; touch -t 200101010000 out.txt");
  await built(box);
  assert.equal(box.tree(box.repo)["out.txt"], "new\n");
});
