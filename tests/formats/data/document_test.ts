import assert from "node:assert/strict";
import { parseDocument } from "../../../lib/formats/data/mod.ts";
import { diagnose } from "../../../lib/model/problem.ts";
import { locate } from "../../../lib/model/span.ts";
import { fc, seeded } from "../../support/property.ts";
import { text } from "../../support/sandbox.ts";

const parse = (extension, text, options?) =>
  parseDocument({ path: `/file.${extension}`, text }, undefined, options);

function place(document, ...trail) {
  const { line, column, length, text } = locate(document.spanAt(trail));
  return `${line}:${text.slice(column - 1, column - 1 + length)}`;
}

async function mistake(extension, text) {
  const error = await parse(extension, text).then(() => assert.fail(text), (error) => error);
  const { message, location, hint = "" } = diagnose(error);
  return `${location.line}: ${message} | ${hint}`;
}

Deno.test("a trail leads to its YAML key or item, through aliases, merges and repeats", async () => {
  const document = await parse(
    "yaml",
    text`
      - base: &base
          create: true
      - link:
          ~/.a: first
          ~/.a:
            <<: *base
            path: second
          ~: home
        list: [one,
      "two"]
        last: 1
    `,
  );
  assert.equal(place(document, 1, "link", "~/.a"), "5:~/.a");
  assert.equal(place(document, 1, "link", "~/.a", "create"), "2:create");
  assert.equal(place(document, 1, "link", "~/.a", "absent"), "5:~/.a");
  assert.equal(place(document, 1, "link", "null"), "8:~");
  assert.equal(place(document, 1, "list", 1), "10:two");
  assert.equal(place(document, 1, "last"), "11:last");
});

Deno.test("a trail leads to its JSON key or item", async () => {
  const document = await parse("json", '[\n\t{"a": 1,\n"\\u0062": [true,\n"x"]}]');
  assert.equal(place(document, 0, "a"), '2:"a"');
  assert.equal(place(document, 0, "b", 1), '4:"x"');
});

Deno.test("YAML scalars are typed as PyYAML types them, or kept as written", async () => {
  const list = "[0700, yes, Off, y, n, ~, ., 1e3]";
  assert.deepEqual((await parse("yml", list)).value, [
    448,
    true,
    false,
    "y",
    "n",
    null,
    ".",
    "1e3",
  ]);
  const { value } = await parse("yml", list, { verbatim: true });
  assert.deepEqual(value, ["0700", "yes", "Off", "y", "n", null, ".", "1e3"]);
});

Deno.test("a file with nothing in it is null", async () => {
  for (const [extension, text] of [["yaml", ""], ["yaml", "---\n# no\n"], ["json", "\n"]]) {
    const document = await parse(extension, text);
    assert.equal(document.value, null);
    assert.equal(locate(document.spanAt([0])).line, 1);
  }
});

Deno.test("brackets and quotes may go on at any indentation", async () => {
  const { value } = await parse("yaml", "- a: [\n'x',\n]\n  b: 'one\ntwo'\n");
  assert.deepEqual(value, [{ a: ["x"], b: "one two" }]);
});

Deno.test("a syntax error gives its line and its cure", async () => {
  const cases = [
    ["yaml", "- link:\n\t~/.a: a\n", /^2: .*with a tab.*plain spaces/],
    ["yaml", "- link:\n    a: a\n  \tb: b\n", /^3: .*with a tab/],
    ["yaml", "- link:\n    a: *.txt\n", /^2: .*wildcard.*quotes/],
    ["yaml", "- a:\n    if: [ -f x ] && y\n", /^2: .*in quotes/],
    ["yaml", "- a: [x\n- b: c\n- d: e\n", /^1: .*still open/],
    ["yaml", "- a: 'x\n- b: c\n", /^1: .*still open/],
    ["yaml", "- a\n---\n- b\n", /^2: a second YAML document/],
    ["yaml", "```yaml\n- a: b\n```\n", /^1: a Markdown fence/],
    ["yaml", "- a:\n    b:\u00a0c\n    d: e\n", /^2: this is a no-break space/],
    ["yaml", "- &a [*a]\n", /^1: .*inside the value that it names/],
    ["json", "[1,\n2,\n]", /^2: JSON allows no comma before `]`/],
    ["json", "[\n// why\n1]", /^2: .*no comments/],
    ["json", "{\n'a': 1}", /^2: expected a key in double quotes/],
    ["json", '[\n"C:\\Users"]', /^2: .*bad escape/],
    ["json", '[{"a": 1}\n{"b": 2}]', /^2: expected `,` or `]`/],
    ["json", "[\n1\n\n", /^2: .*the file ends/],
    ["json", "[".repeat(100_000), /nested over/],
  ];
  for (const [extension, text, expected] of cases) {
    assert.match(await mistake(extension, text), expected);
  }
});

Deno.test("aliases that multiply without bound are refused", async () => {
  const levels = Array.from({ length: 40 }, (_, n) => `- &a${n + 1} [*a${n}, *a${n}, *a${n}]\n`);
  assert.match(await mistake("yaml", `- &a0 x\n${levels.join("")}`), /over 1,000,000 values/);
});

Deno.test("damaged JSON either parses or is refused with a place", async () => {
  await fc.assert(
    fc.asyncProperty(fc.json(), fc.nat(), fc.string({ maxLength: 2 }), async (json, at, noise) => {
      const cut = at % json.length;
      await parse("json", json.slice(0, cut) + noise + json.slice(cut + 1)).then(
        (document) => locate(document.spanAt([0])),
        (error) => assert.ok(diagnose(error).location, error.message),
      );
    }),
    seeded(300),
  );
});
