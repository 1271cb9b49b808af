import assert from "node:assert/strict";
import { buildIn, refusal } from "../../support/in_process.ts";
import { Sandbox } from "../../support/sandbox.ts";

/** Each case is a Dmkfile, then how its error starts, then a part of the hint. */
async function assertRefused(cases: string[][]) {
  for (const [Dmkfile, start, hint] of cases) {
    const [message, fullHint = ""] = (await refusal(Dmkfile)).split(/ \| (.*)/s);
    assert.equal(message.replace("Dmkfile:", "").slice(0, start.length), start);
    assert.ok(fullHint.includes(hint ?? ""), `${message}: ${fullHint}`);
  }
}

Deno.test("bad syntax is refused at its place", () =>
  assertRefused([
    ["  echo hi", "1:3: this line is indented like a recipe"],
    ["all", "1:1: this line is not a rule"],
    ["inclde a.dmk", "1:1: this line is not a rule", "did you mean `include`?"],
    [".link ~/a b", "1:1: this line is not a rule"],
    ["all:\n\u00a0 echo", "2:1: this is U+00A0"],
    ["all:\n  .link a\u00a0b", "2:10: this is U+00A0"],
    ["X\u00a0= 1", "1:2: this is U+00A0"],
    ['X = "a', "1:5: this quote is never closed"],
    ["all:\n  echo it's\nb:", "2:10: this quote is never closed"],
    ["all:\n  echo $(date", "2:8: this bracket is never closed"],
    ["all:\n  cat <<END\n  text\n", "2:7: this here-document is never closed"],
    ["all:\n  .link 'a b", "2:9: this quote is never closed"],
    ["X = ${A:-b", "1:5: this `${` is never closed"],
    ["all:\n  @.mkdir a", "2:3: `@` and `-` are for script lines, not for steps"],
    ["all [ linux]:", "1:6: a guard has no space after `[`"],
    ["all [linux macos]:", "1:12: expected `&`, `|` or `]` in this guard"],
    ["all [(a | b]:", "1:6: this `(` is never closed"],
    ["all [a &]:", "1:9: expected a tag here"],
    ["all: a [linux]", "1:8: a rule's guard goes before the colon"],
    ["[linux] all:", "1:1: here a guard goes after the name"],
    ["macro:\nmacro a b:", "2:9: expected `NAME:`"],
    ["group a", "1:7: expected `NAME =`"],
    ["secret X", "1:8: expected an assignment"],
    ["export foo", "1:8: unexpected `f`"],
    ["all:\n  .reject", "2:3: this probe has no command"],
  ]));

Deno.test("an unknown name is refused, with the nearest known one", () =>
  assertRefused([
    ["all: vmi\nvim:", "1:6: unknown target `vmi`", "did you mean `vim`?"],
    ["all: Dmkfiel", "1:6: unknown target `Dmkfiel`", "did you mean `Dmkfile`?"],
    [
      "all: a.o\n%.o: %.c\n  cc $<",
      "1:6: unknown target `a.o`",
      "the rule `%.o` fits, but needs `a.c`",
    ],
    ["all: no/*", "1:6: the folder of `no/*` does not exist"],
    ["all: ~/a\n~/a:", "2:1: `~/a` has no recipe, and there is no such file"],
    ["all:\n  .lnk a b", "2:3: unknown step `.lnk`", "did you mean `.link`?"],
    ["all:\n  .bashrc", "2:3: unknown step `.bashrc`"],
    [
      "all:\n  .link a b --relativ",
      "2:13: `.link` has no option `--relativ`",
      "did you mean `--relative`?",
    ],
    [
      "EMAIL = a\nall:\n  echo $(EMIAL)",
      "3:8: the variable `$(EMIAL)` is not defined",
      "did you mean `$(EMAIL)`?",
    ],
    ["X = $(Y)\nY = 1", "1:5: the variable `$(Y)` is not defined"],
    ["X = $NOPE/a", "1:5: the environment variable `NOPE` is not set"],
    ["X = $@", "1:5: the variable `$@` is not defined"],
    ["macro m:\n  echo $(2)\nall:\n  .m a", "2:8: the variable `$(2)` is not defined"],
    [
      "macro m [!linux & !macos]:\n  true\nall:\n  .m",
      "4:3: the macro `m` has no recipe for this machine",
    ],
    ["include Dmkfil", "1:9: the file `Dmkfil` does not exist", "did you mean `Dmkfile`?"],
    ["data people.toml", "1:6: the file `people.toml` does not exist"],
    ["", "$BOX/repo/Dmkfile has no rule to build"],
  ]));

Deno.test("a step's words are checked before any work starts", () =>
  assertRefused([
    ["all:\n  .link ~/a", "2:3: this step needs more words"],
    ["all:\n  .link ~/a b c", "2:15: this step has too many words"],
    ["all:\n  .link ~/a b [linux]", "2:15: this step has too many words"],
    ['all:\n  .link "" b', "2:9: this path is empty"],
    ["all:\n  .link ~.vimrc b", "2:9: the `~` of `~.vimrc` is not the home"],
    ["~root/a:\n  true", "1:1: the `~` of `~root/a` is not the home"],
    ["all:\n  .link a b --hard=yes", "2:13: `--hard` takes no value"],
    [
      "all:\n  .link a b --hard --relative",
      "2:3: `--relative` and `--hard` cannot be used together",
    ],
    ["all:\n  .copy a b --mode", "2:13: `--mode` needs a value"],
    ["all:\n  .copy a b --mode rw", "2:20: `--mode` takes an octal mode, not `rw`"],
    ["all:\n  .git a b --depth 0", "2:20: `--depth` takes a whole number from 1 up, not `0`"],
    [
      'all:\n  .git a "--upload-pack=x"',
      "2:3: a git URL cannot start with a dash: --upload-pack=x",
    ],
    ["all:\n  .git a b --ref=-x", "2:3: a git ref cannot start with a dash: -x"],
    [
      "all:\n  .git https://example.com/a ~/a",
      "2:3: `https://example.com/a` is an address, not a folder",
    ],
    ["all:\n  .download https://example.com/a a", "2:3: `a` is not an HTTP or HTTPS address"],
    [
      "all:\n  .download a https://example.com --sha256 abc",
      "2:3: `--sha256` takes 64 hexadecimal digits",
    ],
    ["all:\n  .env A=1", "2:8: `A=1` is not a variable's name"],
    ["all:\n  .lock", "2:3: this step needs more words"],
    ["SHELL = fish\nall:\n  -false", "3:3: the `-` prefix needs a shell that has `set +e`"],
  ]));

Deno.test("a loop is shown whole, and a second definition is refused", () =>
  assertRefused([
    ["a: b\nb: c\nc: b", "3:4: rules form a cycle: b -> c -> b"],
    ["a: a", "1:4: rules form a cycle: a -> a"],
    ["include Dmkfile", "1:9: includes form a loop: Dmkfile -> Dmkfile"],
    ["macro a:\n  .b\nmacro b:\n  .a\nall:\n  .a", "4:3: macros form a loop: .a -> .b -> .a"],
    ["group a = b\ngroup b = a", "2:11: groups form a loop: a -> b -> a"],
    ["a:\n  x\na:\n  y", "3:1: `a` has two recipes"],
    ["macro a:\n  x\nmacro a:\n  y", "3:7: the macro `a` has two recipes"],
    ["group a = b\ngroup a = c", "2:1: the group `a` is defined twice"],
  ]));

Deno.test("a Make feature that dmk lacks is named, with dmk's way to say it", () =>
  assertRefused([
    ["ifeq ($(OS),linux)", "1:1: `ifeq` is a Make", "`NAME [linux] = value`"],
    ["ifdef X", "1:1: `ifdef` is a Make", "`NAME ?= value`"],
    ["define X", "1:1: `define` is a Make", "`macro name:`"],
    ["override X = 1", "1:1: `override` is a Make"],
    ["X = $(shell ls)", "1:5: `$(shell ...)` is a Make", "`NAME != command`"],
    ["all:\n  echo $(shell ls)", "2:8: `$(shell ...)` is a Make", "`NAME != command`"],
    ["all: $(wildcard *.c)", "1:6: `$(wildcard ...)` is a Make", "`home/*`"],
    ["X = $(dir a/b)", "1:5: `$(dir ...)` is a Make"],
    ["X = $(A:.c=.o)", "1:5: a substitution reference is a Make", "`.link ~/ home/**`"],
    ["X = $(A_$(B))", "1:5: a computed variable name is a Make", "`NAME [linux] = value`"],
    ["all:\n  echo $(@D)", "2:8: `$(@D)` is a Make", "`$@`"],
    ["editor = vim", "1:1: variable names are upper-case, and `editor` is not", "`EDITOR`"],
    ["X = $(editor)", "1:5: variable names are upper-case, and `editor` is not", "`$(EDITOR)`"],
    ["all:: a", "1:4: a double-colon rule is a Make"],
    ["a b &: c", "1:6: a grouped target is a Make"],
    ["all: X = 1", "1:6: a target-specific variable is a Make", "`.env NAME VALUE`"],
    ["all: ; echo", "1:6: a recipe after `;` is a Make"],
    ["a.o: %.o: %.c", "1:9: a static pattern rule is a Make", "`~/.%: home/%`"],
    [".c.o:\n  cc", "1:1: a suffix rule is a Make", "`%.o: %.c`"],
    [".ONESHELL:", "1:1: `.ONESHELL` is a Make"],
    [".DEFAULT_GOAL := a", "1:1: `.DEFAULT_GOAL` is a Make", "`default`"],
    ["all:\n  +echo", "2:3: the `+` prefix is a Make", "`-n`"],
    ["all:\n  $(MAKE) a", "2:3: the variable `$(MAKE)` is not defined", "`dmk`"],
    ["all:\n  mkdir $(dir $@)", "2:9: `$(dir ...)` is a Make", "`$(dirname $@)`"],
    ["export", "1:1: `export` of every variable is a Make", "`export NAME`"],
  ]));

Deno.test("a hint for a Make user fits the case, and says what it would change", async () => {
  await assertRefused([
    ["A = $(B)\nB = x", "1:5: the variable `$(B)` is not defined", "move line 2"],
    ["all: $(FILES)\n\nexport FILES := a", "1:6: the variable `$(FILES)`", "move line 3"],
    ["A = $(A) x", "1:5: the variable `$(A)`", "`A += words`"],
    [
      "X [never] = a\nall:\n  echo $(X)",
      "3:8: the variable `$(X)`",
      "line 1 sets it under a guard",
    ],
    ["A = 1\nB = $(C)", "2:5: the variable `$(C)`", "set it above this line"],
    ["all:\n  $(RM) x", "2:3: the variable `$(RM)`", "`rm -f`"],
    ["A = ${CURDIR}/a", "1:5: the environment variable `CURDIR`", "`$(ROOT)`"],
    ["A = $(dir $(abspath $(lastword $(MAKEFILE_LIST))))", "1:5: `$(dir ...)`", "`$(ROOT)`"],
    ["A = $(shell ls)", "1:5: `$(shell ...)`", "as one word"],
    ["A = $(notdir a/b c/d)", "1:5: `$(notdir ...)`", "as one word"],
    ["all:\n  for f in $(shell ls); do :; done", "2:12: `$(shell ...)`", "leave out `shell`"],
    ["A = $(wildcard *)", "1:5: `$(wildcard ...)`", "not get it from a variable"],
    ["A != echo a; echo b\nall: $(A)", "2:6: unknown target", "is one word"],
  ]);
  using box = new Sandbox({ Dmkfile: "all:\n  echo ${CURDIR}/a\n" });
  assert.match((await buildIn(box)).warnings.join(), /`\$CURDIR` .* not set \| .*`\$\(ROOT\)`/);
});

Deno.test("an error shows its place, its line and a caret, and no earlier rule has run", async () => {
  using box = new Sandbox({ Dmkfile: "all: a\n\t.lnik ~/a a\na:\n\ttouch ~/ran\n" });
  const stderr = await box.fails(2);
  assert.match(stderr, /Dmkfile:2:2.*\n.* \.lnik ~\/a a\n.* \^{5}\n.*did you mean `\.link`\?/);
  assert.deepEqual(box.tree(), {});
});

Deno.test("an error inside a macro names the call too", async () => {
  using box = new Sandbox({ Dmkfile: "macro m:\n  .link $(ARGS)\nall:\n  .m a\n" });
  assert.match(await box.fails(2), /Dmkfile:2:3[^]*Dmkfile:4:3.*in this call of `\.m`/);
});

const lines = (length, line) => Array.from({ length }, (_, index) => line(index)).join("\n");

Deno.test("runaway input is refused with the limit that it passed", async () => {
  const includes = Object.fromEntries(
    Array.from({ length: 70 }, (_, i) => [i, `include ${i + 1}`]),
  );
  assert.match(await refusal("include 0", {}, includes), /nested more than 64 deep/);
  assert.match(await refusal(`A = a\n${"A += $(A)\n".repeat(40)}`), /past 1,000,000 words/);
  assert.match(await refusal(`A = a\n${"A = $(A)$(A)\n".repeat(40)}`), /67,108,864 characters/);
  assert.match(await refusal(`a [${"(".repeat(1e5)}]:`), /nest 64 deep/);
  const macros = (depth, calls) =>
    `all:\n  .m0\nmacro m${depth}:\n${
      lines(depth, (i) => `macro m${i}:${`\n  .m${i + 1}`.repeat(calls)}`)
    }`;
  assert.match(await refusal(macros(70, 1)), /macros are nested more than 64 deep/);
  assert.match(await refusal(macros(8, 10)), /more than 1,000,000 steps/);

  using box = new Sandbox({ Dmkfile: "" });
  Deno.truncateSync(`${box.repo}/Dmkfile`, 64 * 1024 * 1024 + 1);
  assert.match((await buildIn(box)).errors[0], /larger than 64 MiB/);
});

Deno.test("a shell's habits in a step are refused, not made into files", () =>
  assertRefused([
    ["a:\n  .mkdir -p ~/a", "2:10: `-p` is not an option"],
    ["a:\n  .mkdir ~/a && cd ~/a", "2:14: `&&` is the shell's syntax"],
    ["a:\n  .mkdir ~/a; ls", "2:10: `~/a;` is the shell's syntax"],
    ["a:\n  .mkdir ~/a 2>/dev/null", "2:14: `2>/dev/null` is the shell's syntax"],
    ["a:\n  .mkdir ~/{a,b}", "2:10: `~/{a,b}` has braces"],
    ["a:\n  .link ~/bin/* bin/*", "2:9: a destination cannot be a glob"],
  ]));

Deno.test("quotes make a name of what looks like the shell's syntax", async () => {
  using box = new Sandbox({ Dmkfile: "a:\n  .mkdir '~/{a,b}' ~/'c;' ${NONE:-~/d,e}" });
  await buildIn(box);
  assert.deepEqual(box.tree(), { "{a,b}/": "", "c;/": "", "d,e/": "" });
});

Deno.test("a comment does not turn the rest of a continued step into a script", () =>
  assertRefused([
    ["a:\n  .mkdir a \\\n    # b \\\n    c", "3:5: a comment cannot stand inside a continued line"],
    ["a:\n  .mkdir a \\ # why\n    c", "2:12: a comment cannot stand inside a continued line"],
  ]));

Deno.test("a guard that the shell would get is warned of, and the shell's brackets are not", async () => {
  const warnings = async (line: string) => {
    using box = new Sandbox({ Dmkfile: `a:\n  ${line}\n` });
    return (await buildIn(box, { dryRun: true })).warnings.map((text) => text.split(/: | \| /)[1]);
  };
  for (const line of ["[ a ] ls", "[a]ls", "[a]", "@[a] ls", "[!a] [b] ls"]) {
    assert.deepEqual(await warnings(line), ["this is not read as a guard, and goes to the shell"]);
  }
  for (const line of ["[ a ] && ls", "[ -f a ]", "[[ a ]]", "[yY]es) ls;;", "[!a] ls"]) {
    assert.deepEqual(await warnings(line), []);
  }
});

Deno.test("`HOST=` must name a host", async () => {
  assert.equal(
    await refusal("host laptop: a\na:", { targets: ["a"], variables: { HOST: "latpop" } }),
    "`HOST=latpop` names no host | did you mean `laptop`?",
  );
});
