import assert from "node:assert/strict";
import { buildIn, built, printed } from "../../support/in_process.ts";
import { Sandbox, text } from "../../support/sandbox.ts";

/** The words of `X` after `lines`. */
const valueAfter = (lines, options = {}) =>
  printed(`${lines}\nall:\n  for w in $(X); do printf '[%s]' "$w"; done\n`, options);

Deno.test("assignments apply from top to bottom", async () => {
  const cases = {
    "X = a b": "[a][b]",
    "X:=a\nX = b $(X)": "[b][a]",
    "A = 1\nX = $(A)\nA = 2": "[1]",
    "X ?= a\nX ?= b": "[a]",
    "X =\nX ?= b": "",
    "X += a\nX += b c": "[a][b][c]",
    "X = a\nX [linux | macos] = b\nX [!linux & !macos] += c": "[b]",
    "X = \"a  b\" '' c\\ d e#f # comment": "[a  b][][c d][e#f]",
    'A = a b\nX = <$(A)> "$(A)"': "[<a][b>][a b]",
    'X = ~ ~/a a~ "~/b c" \\~': "[$BOX/home][$BOX/home/a][a~][$BOX/home/b c][~]",
    "X = $$a 5$ * {a,b}": "[$a][5$][*][{a,b}]",
    "X != printf 'a  b\\nc\\n\\n'": "[a  b\nc]",
    "A = 1\nX != echo $(A)\nA += 2": "[1]",
    "export A != echo 1\nX != echo $A": "[1]",
  };
  for (const [lines, words] of Object.entries(cases)) {
    assert.equal(await valueAfter(lines), words, lines);
  }
});

Deno.test("the command line wins over the file, and the file over the environment", async () => {
  const env = { X: "the env" };
  assert.equal(await valueAfter("", { env }), "[the env]");
  assert.equal(await valueAfter("X ?= file", { env }), "[the env]");
  assert.equal(await valueAfter("X += file", { env }), "[the env][file]");
  assert.equal(await valueAfter("X = file", { env }), "[file]");
  const variables = { X: "~/the line" };
  const lines = "X = file\nX += more\nX != false";
  assert.equal(await valueAfter(lines, { env, variables }), "[$BOX/home/the line]");
});

Deno.test("outside scripts, `$NAME` reads the environment", async () => {
  const lines = "X = $E ${E}s '$E' ${NO:-~/a b} ${E:-no} ${NO:-$E}";
  assert.equal(await valueAfter(lines, { env: { E: "e" } }), "[e][es][$E][$BOX/home/a b][e][e]");
});

Deno.test("only exported and command-line variables reach a script's environment", async () => {
  const Dmkfile = text`
    A = a
    export B = b 2
    C != echo c
    export C
    all:
        echo "\${A-none} $B $C $D"
  `;
  assert.equal(await printed(Dmkfile, { variables: { D: "d" } }), "none b 2 c d\n");
});

Deno.test("`!=` runs once, in its file's folder, and only if it is needed", async () => {
  using box = new Sandbox({
    "sub/vars": "USED != echo used >> ~/log; basename $PWD",
    "Dmkfile": text`
      include sub/vars
      UNUSED != echo unused >> ~/log
      WHO [!laptop] != echo other host >> ~/log
      WHO [laptop] = me
      host laptop: a b
      host server: $(UNUSED)
      a b $(WHO):
          echo $(USED) $(USED)
      unreached: $(UNUSED)
          echo $(UNUSED)
    `,
  });
  assert.equal((await built(box, { targets: ["laptop"] })).output, "sub sub\nsub sub\n");
  assert.deepEqual(box.tree(), { log: "used\n" });
});

Deno.test("the output of `!=` can name targets, prerequisites, includes and operands", async () => {
  using box = new Sandbox({
    "a b.dmk": "~/$(N).txt: $(N).dmk\n  .link $@ $(N).dmk\n",
    "Dmkfile": "N != echo a b\nall: ~/$(N).txt\ninclude $(N).dmk\n",
  });
  await built(box);
  assert.deepEqual(box.tree(), { "a b.txt": "-> $BOX/repo/a b.dmk" });
});

Deno.test("a `!=` that fails is reported at its line, with what it said", async () => {
  using box = new Sandbox({ Dmkfile: "X != echo why >&2; exit 3\nall:\n  touch ~/$(X)\n" });
  const { errors } = await buildIn(box);
  assert.deepEqual(errors, ["Dmkfile:1:1: the command of `X` failed with status 3: why"]);
  assert.deepEqual(box.tree(), {});
});

Deno.test("the facts are variables", async () => {
  const Dmkfile = "host box:\n  echo $(OS) $(DISTRO) $(ARCH) $(HOST) $(USER) $(HOME) $(ROOT)\n";
  const variables = { OS: "linux", DISTRO: "arch" };
  assert.equal(
    await printed(Dmkfile, { targets: ["box"], variables }),
    `linux arch ${Deno.build.arch} box tester $BOX/home $BOX/repo\n`,
  );
});

Deno.test("a script that reads a Dmkfile's variable as the shell's gets a warning", async () => {
  using box = new Sandbox({
    Dmkfile: text`
      DIR = a
      export SHARED = b
      all: other
          echo "\${DIR}/x"
      other:
          echo $SHARED '$DIR' $$DIR \${DIR:-y}
          .env B 1
          for DIR in 1; do echo $DIR; done
    `,
  });
  assert.deepEqual((await built(box)).warnings, [
    "Dmkfile:4:11: `$DIR` is the shell's variable, and is not set | " +
    "the Dmkfile's is `$(DIR)`; `export DIR` would pass it to scripts",
  ]);
});
