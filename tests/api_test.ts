import assert from "node:assert/strict";
import { build } from "../mod.ts";
import { buildIn } from "./support/in_process.ts";
import { CHECKOUT, exists, Sandbox, until } from "./support/sandbox.ts";

Deno.test("`build` tells of everything in events, and returns the last as its result", async () => {
  using box = new Sandbox({ a: "", Dmkfile: "all:\n  .link ~/a a\n  echo hi\n" });
  const events = [];
  const result = await build({ cwd: box.repo, env: box.env, onEvent: (e) => events.push(e) });
  assert.deepEqual(
    events.map(({ type }) => type).filter((type) => type !== "progress"),
    ["start", "rule-start", "change", "script", "output", "rule-end", "summary"],
  );
  assert.deepEqual(events.at(-1), { type: "summary", ...result });
  assert.deepEqual([result.exitCode, result.changed, result.scripts], [0, 1, 1]);
});

Deno.test("`build` never rejects: a failure is an event and an exit code", async () => {
  using box = new Sandbox({ Dmkfile: "all:\n  false\n" });
  const code = async (options) => (await buildIn(box, options)).exitCode;
  assert.equal(await code({}), 1);
  assert.equal(await code({ targets: ["nope"] }), 2);
  assert.equal(await code({ file: "nope" }), 2);
  assert.equal(await code({ signal: AbortSignal.abort() }), 130);
});

Deno.test("a signal ends a build's scripts", async () => {
  using box = new Sandbox({ Dmkfile: "all:\n  touch ~/began; sleep 600\n" });
  const controller = new AbortController();
  const building = buildIn(box, { signal: controller.signal });
  await until(() => exists(`${box.home}/began`));
  controller.abort();
  assert.equal((await building).exitCode, 130);
});

Deno.test("two builds in one process keep to their own homes and variables", async () => {
  const Dmkfile = "~/out:\n  echo $(V) > $@\n";
  using a = new Sandbox({ Dmkfile });
  using b = new Sandbox({ Dmkfile });
  await Promise.all([a, b].map((box, index) => buildIn(box, { variables: { V: `${index}` } })));
  assert.deepEqual([a.tree(), b.tree()], [{ out: "0\n" }, { out: "1\n" }]);
});

Deno.test("the examples in the API's comments run", () => {
  using box = new Sandbox({ "tmp/": "" });
  const test = `"${Deno.execPath()}" test -A --no-check --doc mod.ts lib/app/build.ts`;
  assert.match(box.sh(`TMPDIR="${box.repo}/tmp" ${test}`, CHECKOUT), /ok \| 2 passed/);
});
