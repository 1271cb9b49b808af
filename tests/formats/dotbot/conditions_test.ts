import assert from "node:assert/strict";
import { inputsOf } from "../../../lib/formats/dotbot/test_inputs.ts";
import { dotbotBox, install } from "./support.ts";

const script = (text) => ({ text: `#!/bin/sh\n${text}\n`, mode: 0o755 });
const link = (name, test, source = "a") =>
  `- link:\n    ~/${name}: ${JSON.stringify({ path: source, if: test, create: true })}\n`;

/** Its shell, of the given name, notes each test that it is asked to run. */
function counting(configuration: string[], shell = "sh") {
  const box = dotbotBox(configuration.join(""), {
    a: "word\n",
    tool: script("echo Other"),
    [`shells/${shell}`]: script('echo "$2" >> ../asked; exec /bin/sh "$@"'),
  });
  box.env.SHELL = `${box.repo}/shells/${shell}`;
  box.env.PATH = `${box.home}/bin:${box.env.PATH}`;
  return Object.assign(box, {
    asked: () => box.sh("cat ../asked; rm ../asked").split("\n").length - 1,
  });
}

Deno.test("a plain test runs once for all the links behind it", async () => {
  const tests = ['[ "$(uname)" != Plan9 ]', "command -v git >/dev/null 2>&1", "test -d ~/absent"];
  const links = [0, 1, 2, 3, 4, 5, 6, 7, 8].map((at) => link(at, tests[at % 3]));
  for (const [shell, inEmptyHome] of [["sh", 3], ["fish", 9]]) {
    using box = counting(links, shell);
    await install(box);
    assert.deepEqual(Object.keys(box.tree()), ["0", "1", "3", "4", "6", "7"]);
    assert.equal(box.asked(), inEmptyHome);
    await install(box);
    assert.equal(box.asked(), 3);
  }
});

Deno.test("a test runs again once something that it sees has changed", async () => {
  const cases = [
    ["[ -e ~/x ]", link("x")],
    ["[ -e ~/a ]", "- link: { ~/: { path: 'a*', glob: true } }\n"],
    ["[ -e ~/via/a ]", "- link: { ~/via: { path: ., relink: true } }\n"],
    ["[ -e ~/via/y ]", link("x/y")],
    ["[ -d $HOME/x ]", link("x/y")],
    ["test -f ~/x/a", link("x", undefined, ".")],
    ["[ -f ~/via ]", link("x")],
    ["grep -qs word ~/x", link("x")],
    ["command -v tool", link("bin/tool", undefined, "tool")],
    ["[ `uname` = Other ]", link("bin/uname", undefined, "tool")],
    ["[ -e ~/x ]", link("y", "touch ~/x")],
    ["[ -e ~/x ]", "- shell: [touch ~/x]\n"],
    ['[ -n "$SET" ]', "- env: { SET: a }\n"],
  ];
  for (const [test, between] of cases) {
    using box = counting([link("before", test), between, link("after", test)]);
    box.writeHome({ via: "-> x" });
    assert.deepEqual((await install(box)).errors, []);
    assert.deepEqual(["before", "after"].filter((name) => name in box.tree()), ["after"], test);
  }
});

Deno.test("a test that may act, or see what cannot be listed, is never reused", () => {
  const env = (name) => ({ HOME: "/h", SPACED: "a b", FLAG: "-e" })[name];
  const tests = [
    ...["./is-work", "mkdir lock", "true > file", "echo a >> log", "true & true", "(true)"],
    ...["[ $(touch a) ]", '[ "$(true ")"; touch a)" ]', "[ $RANDOM -gt 9 ]", "[ $$ = 1 ]"],
    ...["[ -e ~/*.conf ]", "[ -e $(uname) ]", "[ -e $SPACED ]", "[ -e $UNSET/a ]", "[ $FLAG a ]"],
    ...["[ a -nt b ]", "[ -a b ]", "[ -e a/../b ]", "[ -e ~root ]", "[ -e {a,b} ]"],
    ...["grep -r a .", "grep -f a b", "hostname new", "command rm a", "A=b true", "[ ${A:=b} ]"],
  ];
  assert.deepEqual(tests.filter((test) => inputsOf(test, env)), []);
  assert.deepEqual(inputsOf('[[ $OSTYPE == darwin* ]] || ! which a && [ -f "$HOME/b" ]', env), {
    paths: ["/h/b"],
    programs: ["which", "a"],
  });
});

Deno.test("a test whose shell cannot start is an error", async () => {
  using box = dotbotBox(link("a", "true"), { a: "" });
  box.env.SHELL = "/missing/sh";
  assert.match((await install(box)).errors[0], /cannot start \/missing\/sh/);
});

Deno.test("`--check` runs no test", async () => {
  using box = dotbotBox(link("a", "touch ~/ran"), { a: "" });
  await box.ok("--check");
  assert.deepEqual(box.tree(), {});
});
