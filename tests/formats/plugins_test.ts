import assert from "node:assert/strict";
import { buildIn, built, refusal } from "../support/in_process.ts";
import { Sandbox, text } from "../support/sandbox.ts";

const step = (body) => `export const mine = { usage: "DEST", plan(call, context) { ${body} } };`;
const Dmkfile = "plugin p.js\nall:\n  .mine ~/a\n";

Deno.test("a plugin's step gets checked words, options and the Dmkfile's names", async () => {
  using box = new Sandbox({
    "p.ts": text`
      export default {
        "write-it": {
          usage: "DEST [WORD...]",
          options: { loud: "flag", as: "text", tag: "list", mode: "mode", times: "count" },
          async plan({ args: [dest, ...words], options }: any, { path, scope, env }: any) {
            const seen = [words, options, await scope.variable("V"), scope.tag("x"), env("USER")];
            return [{ kind: "file", path: path(dest), content: JSON.stringify(seen) }];
          },
        },
      };
    `,
    "Dmkfile": text`
      plugin p.ts
      V = 1 2
      all:
          .write-it ~/d/a w --loud --as=b --tag c --tag d --mode 600 --times 2 --dir-mode 700 -- --z
    `,
  });
  await box.ok("--variant x");
  assert.deepEqual(JSON.parse(box.tree()["d/a"]), [
    ["w", "--z"],
    { "loud": true, "as": "b", "tag": ["c", "d"], "mode": 0o600, "times": 2, "dir-mode": 0o700 },
    ["1", "2"],
    true,
    "tester",
  ]);
  assert.equal(box.mode("d"), 0o700);
});

Deno.test("a plugin wins over a built-in step, and a macro over a plugin", async () => {
  const plan = "return [{ kind: 'folder', path: context.path(call.args[0]) }];";
  using box = new Sandbox({
    "p.js": `${step(plan)} export { mine as link };`,
    "Dmkfile": `${Dmkfile}  .link ~/b\nmacro mine:\n  touch $(1)\n`,
  });
  await built(box);
  assert.deepEqual(box.tree(), { "a": "", "b/": "" });
});

Deno.test("a step that throws or returns nonsense fails its rule, by name", async () => {
  const cases = {
    "throw new Error('broken')": "failed: broken",
    "return Promise.reject('text')": "failed: text",
    "": "returned no list of changes",
    "return [{ kind: 'file', path: 'a' }]": "returned a change without an absolute `path`",
  };
  for (const [body, error] of Object.entries(cases)) {
    using box = new Sandbox({ "p.js": step(body), Dmkfile });
    const { exitCode, errors } = await buildIn(box);
    assert.deepEqual([exitCode, errors], [1, [`Dmkfile:3:3: the step \`.mine\` ${error}`]]);
  }
});

Deno.test("a plugin that cannot serve is refused before any work starts", async () => {
  const cases = {
    "export const = ;": /^Dmkfile:1:8: cannot load the plugin \S+p.js: .*p\.js:1/,
    "throw new Error('no')": /^Dmkfile:1:8: cannot load the plugin \S+p.js: no$/,
    "export const a = 1;": /exports no step/,
    "export const mine = { plan() {} };": /the step `mine` .* is malformed/,
    "export const mine = { usage: 'A B', plan() {} };": /^Dmkfile:3:3: .*`\.mine A B`/,
    "export const mine = { usage: 'A', plan() {}, check() { throw Error('bad A') } };":
      /^Dmkfile:3:3: bad A$/,
  };
  for (const [source, error] of Object.entries(cases)) {
    assert.match(await refusal(Dmkfile, {}, { "p.js": source }), error);
  }
});

Deno.test("an error from a plugin's timer or stray promise stops the run and its scripts", async () => {
  for (
    const stray of ["setTimeout(() => { throw Error('late') })", "Promise.reject(Error('late'))"]
  ) {
    using box = new Sandbox({
      "Dmkfile": `${Dmkfile}  sleep 600\n`,
      "p.js": step(`${stray}; return [];`),
    });
    assert.match(await box.fails(1), /an error was thrown outside any step: late\n.*plugin/);
  }
});
