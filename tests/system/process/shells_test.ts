import assert from "node:assert/strict";
import { refuseWhatDaxLacks } from "../../../lib/system/process/dax_limits.ts";
import { invocation } from "../../../lib/system/process/shells.ts";
import { buildIn, built } from "../../support/in_process.ts";
import { needing } from "../../support/needing.ts";
import { exists, Sandbox, text, until } from "../../support/sandbox.ts";

Deno.test("a program left in the background outlives the run, however much it prints", async () => {
  using box = new Sandbox({
    daemon: text`
      until [ -e ~/ended ] || [ ! -d ~ ]; do sleep 0.05; done
      head -c 300000 /dev/zero && head -c 300000 /dev/zero >&2 && touch ~/$1
    `,
    Dmkfile: text`
      WORD != nohup sh daemon value & echo word
      all:
          nohup sh daemon script & echo $(WORD)
    `,
  });
  assert.match(await box.ok(), /^word$/m);
  box.writeHome({ ended: "" });
  await until(() => exists(`${box.home}/value`) && exists(`${box.home}/script`));
});

needing("fish").test("a large value reaches fish as it is", async () => {
  const value = "it's \\' \\\\ $x (y) \"z\"\n".repeat(8000) + "end";
  using box = new Sandbox({
    value,
    Dmkfile: 'SHELL = fish\nV != cat value\nall:\n  printf %s "$(V)" > ~/out\n',
  });
  await built(box);
  assert.equal(Deno.readTextFileSync(`${box.home}/out`), value);
});

Deno.test("`command -v` works in dax", async () => {
  using box = new Sandbox({
    "bin/tool": { text: "", mode: 0o755 },
    Dmkfile: text`
      SHELL = dax
      all:
          .env PATH $(ROOT)/bin
          .reject command -v missing
          .accept command -v tool &> /dev/null
          command -v tool cd > ~/out
    `,
  });
  await built(box);
  assert.deepEqual(box.tree(), { out: "$BOX/repo/bin/tool\ncd\n" });
});

Deno.test("what dax lacks is refused by name, unless it is only text", () => {
  const refused = {
    "mkdir ${HOME}/b": "${HOME}",
    'echo "it\'s ${A:-b}"': "${A:-b}",
    "echo $((1 + 2))": "$((",
    'false; echo "$?"': "$?",
    "echo $'a'": "$'",
    "cat <<END": "<<",
    "a >/dev/null 2>&1": "2>&1",
    "a\n  for b in c; do d; done": "for",
    "f() { a; }": "f()",
    "a && { b; }": "{",
    "! [[ -f a ]]": "[[",
    ". ./env": ".",
    "a | read b": "read",
    "type git": "type",
    "command -p ls": "command -p",
    "echo -n a": "echo -n",
    "test -x a": "test -x",
    "test ! -f a": "test !",
    'test "$A" = b': 'test "$A" =',
  };
  for (const [script, name] of Object.entries(refused)) {
    assert.throws(
      () => refuseWhatDaxLacks(script),
      ({ message }) => message.endsWith(`\`${name}\``),
    );
  }
  refuseWhatDaxLacks(text`
    echo '\${A} $?' "\$1 <<; if x" \$? type source {a,b} # read \${B}
    test -f "a b" && ./run . 2>&1 | readlink "$A" > out
    a > out && b 2>&1
    ! command -v git
  `);
});

Deno.test("cmd gets one line as it is, and more as a batch file that stops at a failure", () => {
  using box = new Sandbox({ "npm.cmd": "" });
  const call = (script) => invocation(["cmd"], script, {}, { dir: box.repo, env: {} });
  assert.deepEqual(call('echo "a b"\n'), {
    argv: ["cmd", "/s", "/c", '"echo "a b""'],
    verbatim: true,
  });
  const stop = "if %errorlevel% neq 0 exit %errorlevel%";
  assert.deepEqual(call("npm i\nif exist a (\necho ^\nb\n)\n").file.text.split("\r\n"), [
    ...["@echo off", "call npm i", stop, "if exist a (", "echo ^", "b", ")", stop, ""],
  ]);
});

Deno.test("a probe that its shell never ran is an error, and decides nothing", async () => {
  for (
    const [shell, probe, error] of [
      ["missing-sh", ".accept true", /^Dmkfile:3:3: cannot start missing-sh/],
      ["missing-sh", ".reject true", /cannot start missing-sh/],
      ["dax", ".reject test -x a", /dax has no `test -x`/],
    ]
  ) {
    using box = new Sandbox({ Dmkfile: `SHELL = ${shell}\nall:\n  ${probe}\n  .mkdir ~/made\n` });
    assert.match((await buildIn(box)).errors[0], error);
    assert.deepEqual(box.tree(), {});
  }
});

Deno.test("a script that fails for want of a terminal is pointed to `.interactive`", async () => {
  const scripts = [
    ["sh ask", true],
    ["stty -echo", true],
    ["read answer", true],
    ["printf 'Go on? [y/N] '; head -n 1 | grep y", true],
    ["echo a | read b; false", false],
    [".interactive\n  read answer", false],
  ];
  for (const [script, hinted] of scripts) {
    using box = new Sandbox({ ask: "read answer < /dev/tty", Dmkfile: `all:\n  ${script}\n` });
    assert.equal(/hint: .*`\.interactive`/.test(await box.fails(1)), hinted, script);
  }
});
