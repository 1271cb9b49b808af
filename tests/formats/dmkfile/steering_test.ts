import assert from "node:assert/strict";
import { buildIn, built, printed } from "../../support/in_process.ts";
import { Sandbox, text } from "../../support/sandbox.ts";

Deno.test("`.env` sets or unsets a variable for the rest of its recipe alone", async () => {
  const Dmkfile = text`
    export LATE != echo late
    all: first
        echo "\${A-none} $GONE $LATE"
    first:
        echo "\${A-none}"
        .env A two words
        .env B $A/b
        .env GONE
        .env LATE early
        echo "$A|$B|$(B)|\${GONE-none}|$LATE"
  `;
  assert.equal(
    await printed(Dmkfile, { env: { GONE: "here" } }),
    "none\ntwo words|two words/b|two words/b|none|early\nnone here late\n",
  );
});

Deno.test("a probe skips the rest of its recipe, silently, and dependents still run", async () => {
  const Dmkfile = text`
    all: a b c
        echo all
    a:
        echo before
        .reject echo noise | grep -q noise
        echo not a
    b:
        .accept no-such-command
        echo not b
    c:
        .accept test $@ = c
        .reject false
        echo c
  `;
  assert.equal(await printed(Dmkfile), "before\nc\nall\n");
});

Deno.test("`.onchange` goes by the text below it and the prerequisites' contents", async () => {
  const Dmkfile = (above, script) => `all: list\n  ${above}\n  .onchange\n  ${script}\n`;
  using box = new Sandbox({ list: "a", Dmkfile: Dmkfile(".mkdir ~/a", "test -s list") });
  const runs = async (repo = {}, options = {}) => {
    box.writeRepo(repo);
    return (await buildIn(box, options)).scripts === 1;
  };
  assert.deepEqual([await runs(), await runs({ list: "a" })], [true, false]);
  assert.deepEqual([await runs({ list: "b" }), await runs()], [true, false]);
  assert.deepEqual([await runs({ list: "" }), await runs()], [true, true], "a failure is retried");
  assert.equal(await runs({ list: "b" }), true);
  assert.equal(await runs({ Dmkfile: Dmkfile(".mkdir ~/b", "test -s list") }), false);
  assert.equal(await runs({ Dmkfile: Dmkfile(".env A 1", "test -s list") }), true);
  assert.equal(await runs({ Dmkfile: Dmkfile(".env A 1", "true") }), true);
  assert.deepEqual([await runs(), await runs({}, { rebuild: true })], [false, true]);
});

Deno.test("a file rule runs again when a value in its recipe changes", async () => {
  using box = new Sandbox({ Dmkfile: "V != cat ~/v\n~/out:\n  echo $(V) > $@\n" }, { v: "1" });
  await built(box);
  assert.equal((await built(box)).scripts, 0);
  box.writeHome({ v: "2" });
  await built(box);
  assert.equal(box.tree().out, "2\n");
});

Deno.test("holders of one `.lock` never overlap", async () => {
  using box = new Sandbox({
    Dmkfile: "all: a b c d\na b c d:\n  .lock one\n  mkdir ~/held; sleep 0.05; rmdir ~/held\n",
  });
  assert.equal((await built(box)).scripts, 4);
});

Deno.test("only a script that is interactive, or calls sudo, gets the standard input", async () => {
  using box = new Sandbox({
    "bin/sudo": { text: '#!/bin/sh\nexec "$@"\n', mode: 0o755 },
    "Dmkfile": text`
      plain:
          cat > ~/$@; echo "no sudo here" >/dev/null
      asks:
          .interactive
          cat > ~/$@
      root:
          true && bin/sudo cat > ~/$@
    `,
  });
  for (const target of ["plain", "asks", "root"]) await box.ok(target, { stdin: "typed" });
  assert.deepEqual(box.tree(), { plain: "", asks: "typed", root: "typed" });
});

Deno.test("`--no-scripts` and `--no-links` leave those out, and prune nothing", async () => {
  using box = new Sandbox({ a: "a", Dmkfile: "all:\n  .link ~/l a\n  .copy ~/c a\n  : > ~/s\n" });
  await box.ok("--no-scripts --no-links");
  assert.deepEqual(box.tree(), { c: "a" });
  await box.ok("--no-scripts");
  await box.ok("--no-links");
  assert.deepEqual(box.tree(), { c: "a", l: "-> $BOX/repo/a", s: "" });
});
