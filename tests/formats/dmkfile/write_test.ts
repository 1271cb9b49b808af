import assert from "node:assert/strict";
import { expandAll } from "../../../lib/formats/dmkfile/evaluate/expand.ts";
import { parse } from "../../../lib/formats/dmkfile/syntax/parse.ts";
import { wordsOf } from "../../../lib/formats/dmkfile/syntax/recipe.ts";
import { build } from "../../../mod.ts";
import { fc, seeded } from "../../support/property.ts";
import { Sandbox, text } from "../../support/sandbox.ts";
import * as write from "../../../lib/formats/dmkfile/write/write.ts";

const AWKWARD = [
  ..."ab/.-~$#%\"'\\ \t*?[]{}():|;=&!@é\u00a0",
  "--",
  "$(A)",
  "${A}",
  "ifeq",
  "host",
];
const awkward = fc.array(fc.constantFrom(...AWKWARD), { maxLength: 6 }).map((all) => all.join(""));

const bindings = {
  home: "/h",
  variable: (name) => [{ text: name === "HOME" ? "/h" : "<variable>" }],
  environment: (name) => name === "SET" ? { text: "<set>" } : undefined,
  names: () => [],
};
const read = (words) => expandAll(words, bindings).map(({ word }) => word);

Deno.test("any word is read back as its text, never as a glob or an option", async () => {
  const piece = fc.oneof(
    awkward.map((text) => [text, text]),
    fc.constant([write.HOME, "/h"]),
    fc.constant([{ kind: "variable", name: "V" }, "<variable>"]),
    fc.constant([{ kind: "environment", name: "SET" }, "<set>"]),
    awkward.map((fallback) => [{ kind: "environment", name: "UNSET", fallback }, fallback]),
  );
  const words = fc.array(fc.array(piece, { maxLength: 3 }), { maxLength: 12 });
  const property = fc.property(words, (words) => {
    const line = write.step("x", words.map((pieces) => pieces.map(([piece]) => piece)));
    const [rule] = parse({ path: "", text: write.rule({ name: "a", recipe: [line] }) });
    const found = read(wordsOf(rule.recipe[0]));
    const meant = words.map((pieces) => pieces.map(([, text]) => text).join(""));
    assert.deepEqual(found.map(({ text }) => text), meant);
    assert.ok(found.every(({ glob, option }) => !glob && !option));
  });
  await fc.assert(property, seeded(1500));
});

Deno.test("any name is read back as that target and that prerequisite, never as a pattern", async () => {
  const property = fc.property(awkward.filter(Boolean), fc.boolean(), (name, guarded) => {
    const written = write.rule({ name, needs: [name, name], guard: guarded ? "linux" : undefined });
    const [rule] = parse({ path: "", text: written });
    const found = read([...rule.targets, ...rule.needs]);
    assert.deepEqual(found.map(({ text }) => text), [name, name, name]);
    assert.ok(found.every(({ glob, percent }) => !glob && percent === undefined));
  });
  await fc.assert(property, seeded(1500));
});

Deno.test("a script prints what the same text prints in a shell", async () => {
  const scripts = [
    'set -- a "b c"; echo "$@" $* $#',
    "echo '$(HOME) $$ $< $^' \"\\$(A) \\$$HOME\"",
    "word() { echo w$1; }; echo $(word 2)",
    "cat <<EOF\n  .link a b\n\n@ $HOME\nEOF\necho after",
    "echo 'one\n\n  two'",
    ".x 2>/dev/null || echo no step",
    "echo first\n-x 2>/dev/null || echo no prefix",
    "[linux] 2>/dev/null || echo no guard",
    "for x in 1 2; do\n  echo $x # it's a comment\ndone\n",
    "echo ends in \\",
  ];
  for (const script of scripts) {
    const recipe = [write.probe("accept", script), write.script(script)];
    using box = new Sandbox({ Dmkfile: write.document([write.rule({ name: "a", recipe })]) });
    let printed = "";
    const onEvent = (event) =>
      printed += event.type === "output" ? event.text : event.message ?? "";
    await build({ cwd: box.repo, home: box.home, env: box.env, onEvent });
    assert.equal(printed, box.sh(script), recipe[1]);
  }
});

Deno.test("a rule is laid out as a person would write it", () => {
  const place = { root: "/h/dots", home: "/h" };
  const path = (path) => write.pathText(path, place);
  const recipe = [
    write.comment("keys"),
    write.step("link", [path("/h/.ssh/config"), path("/h/dots/ssh")], {
      "dir-mode": write.octal(0o700),
    }),
    write.step("copy", [path("/etc/x"), path("/h/dots/~x")]),
    write.step("link", [path("/h/My Files"), path("/etc/x")], { relative: true, hard: false }),
    write.step("link", [path("/h"), [{ kind: "glob", pattern: "my home/**" }]], {
      exclude: { each: ["*.md", "bin"] },
    }),
    write.script('echo "$HOME" $(uname -s)'),
  ];
  assert.equal(
    write.document([
      write.assignment("EMAIL ?=", ["you@example.com"]),
      write.rule({ keyword: "host", name: "laptop", needs: ["ssh"], description: "My laptop" }),
      write.rule({ name: "ssh", guard: "linux", recipe }),
    ]),
    text`
      EMAIL ?= you@example.com

      ## My laptop
      host laptop: ssh

      ssh [linux]:
          # keys
          .link ~/.ssh/config ssh --dir-mode 700
          .copy /etc/x ./~x
          .link ~/"My Files" /etc/x --relative
          .link ~/ my\ home/** --exclude "*.md" --exclude bin
          echo "$HOME" $(uname -s)
    `,
  );
});

Deno.test("a word with a line break is refused, since no Dmkfile can spell it", () => {
  assert.throws(() => write.word("a\nb"), write.Unwritable);
  assert.throws(() => write.rule({ name: "a\rb" }), write.Unwritable);
});
