// Edits in place: the wanted values arrive, nothing else changes, and taking them out leaves no trace.

import assert from "node:assert/strict";
import * as yaml from "npm:js-yaml@5.6.0";
import * as toml from "npm:smol-toml@1.9.1";
import { Draft, valuesIn } from "../../../lib/steps/editors/draft.ts";
import { decodeSource } from "../../../lib/model/read_source.ts";
import { fc, seeded } from "../../support/property.ts";

const encode = (text) => new TextEncoder().encode(text);
const decode = (bytes) => new TextDecoder("utf-8", { ignoreBOM: true }).decode(bytes);
const file = (bytes) => ({ path: "f", bytes: typeof bytes === "string" ? encode(bytes) : bytes });

async function merged(syntax, dest, source, reading = {}) {
  const draft = await Draft.open(file(dest), syntax);
  const values = await valuesIn(file(source), { syntax, ...reading });
  for (const value of values) if (!draft.has(value)) draft.set(value);
  return { draft, values };
}

/** Takes the values out of a file that is read afresh, as a later run does. */
async function pruned(draft, values) {
  const later = await Draft.open(file(draft.bytes), draft.syntax, draft.scaffolding);
  for (const { key } of values) later.remove(key);
  later.tidy();
  return later.bytes;
}

// deno-fmt-ignore
const EXAMPLES = [
  ["json", '{\n\t"a": 1, // one\n\t"b": {"x":1} // two\n}', '{"a": 1.0, "c": {"d": "x && y"}}',
    '{\n\t"a": 1, // one\n\t"b": {"x":1}, // two\n\t"c": {\n\t\t"d": "x && y"\n\t}\n}'],
  ["json", '{\n    "a": 1,\n}\n', '{"a": 2.50, "l": [\n  1, // why\n  2,\n]}',
    '{\n    "a": 2.50,\n    "l": [\n        1,\n        2\n    ],\n}\n'],
  ["json", '{"id": 12345678901234567890}', '{"id": 12345678901234567891}', '{"id": 12345678901234567891}'],
  ["json", '{"l": [{"b": 1, "a": "\\u00e9"}]}', '{"l": [{"a": "é", "b": 1}]}', '{"l": [{"b": 1, "a": "\\u00e9"}]}'],
  ["json", '{"a": 5, "b": {"c": 1}}', '{"a": {"x": 1}, "b": 2}', '{"b": 2, "a": {"x": 1}}'],
  ["json", "{}", '{"editor.tabSize": 2}', '{\n  "editor.tabSize": 2\n}'],
  ["toml", "n = 0x10 # hex\n\n[t]\n  b='x'   # c\n\n# about u\n[u]\nq={a=1}\n", "n = 16\nt.b = 'y'\nt.c = 2\nu.q.b = 2\n[z.y]\nk = 1.0\n",
    "n = 0x10 # hex\n\n[t]\n  b='y'   # c\n  c=2\n\n# about u\n[u]\nq={a=1, b=2}\n\n[z.y]\nk = 1.0\n"],
  ["toml", "[[k]]\na = 1\n[[k]]\na = 2\n\n[z]\n", "[[k]]\na = 3\n", "[[k]]\na = 3\n\n[z]\n"],
  ["toml", "k = [{a = 1}]\n", "[[k]]\na = 3\n", "k = [{ a = 3 }]\n"],
  ["toml", "x = 1\n\n[[k]]\na = 1\n", "k = []\n", "x = 1\nk = []\n"],
  ["toml", "x = 1\n\n[t.u]\na = 1\n", "t = 2\nx.y = 3\n", "t = 2\n\n[x]\ny = 3\n"],
  ["yaml", "a:   1   # x\nl: # list\n- 1 # one\nq: [a,b]\n", "a: 2\nl: none\nm:\n  n: 'no'\n",
    "a:   2   # x\nl: none # list\nq: [a,b]\nm:\n  n: 'no'\n"],
  ["yaml", "t:\n    a: 1 # x\nempty:\n", "t:\n  a:\n    - 1\n  s: |\n    text\nempty:\n  k: v\n",
    "t:\n    a: # x\n      - 1\n    s: |\n      text\nempty:\n    k: v\n"],
  ["yaml", "f: {a: 1}\n", "base: &b\n  k: a, b\nf:\n  <<: *b\n", 'f: {a: 1, k: "a, b"}\nbase:\n  k: a, b\n'],
  ["ini", "top\n[a]\nx=1 ; why\nflag\n[b]\ny=1\n[a]\nz=1\n", "[a]\nx = 2\nz = 1\nw = #fff\n",
    "top\n[a]\nx=2 ; why\nflag\n[b]\ny=1\n[a]\nz=1\nw=#fff\n"],
  ["ini", '[remote "o"]\n\tfetch = a\n\turl = u\n\tfetch = b\n', 'k = 1\n[remote  "o"]\nfetch=c\n[core]\nbare\n',
    'k = 1\n[remote "o"]\n\tfetch = c\n\turl = u\n\n[core]\n\tbare\n'],
  ["ini", "[o]\ndeps =\n  a>=1\n  b\nx: 1\n", "[o]\ndeps =\n  c\nx = 2\n", "[o]\ndeps =\n  c\nx: 2\n"],
];

Deno.test("only the bytes of the values that differ change", async () => {
  for (const [syntax, dest, source, expected] of EXAMPLES) {
    assert.equal(decode((await merged(syntax, dest, source)).draft.bytes), expected);
  }
});

Deno.test("what does not parse is refused, and never counts as empty", async () => {
  for (
    const [syntax, dest, error] of [
      ["json", '{"a": 1 "b": 2}', /not valid JSON: comma expected/],
      ["json", "[1]", /not an object/],
      ["toml", "a = 1\na = 2\n", /not valid TOML/],
      ["yaml", "a: 1\n---\nb: 2\n", /second YAML document/],
      ["yaml", "a: *nowhere\n", /not valid YAML/],
      ["yaml", "a: &a [*a]\n", /an alias holds itself/],
      ["yaml", "- 1\n", /not a mapping/],
      ["ini", "[open\n", /not valid INI/],
      ["block", "x\0y\0\0", /is not text/],
      ["block", "# >>> dmk >>>\nx\n", /has no end marker/],
      ["block", "# <<< dmk <<<\n# >>> dmk >>>\n", /has no start marker/],
      ["block", "# >>> dmk >>>\n# >>> dmk >>>\n# <<< dmk <<<\n", /has no end marker/],
      ["block", "# >>> dmk a >>>\n# <<< dmk a <<<\n".repeat(2), /`a` starts a second time/],
    ]
  ) await assert.rejects(Draft.open(file(dest), syntax), error);
  await assert.rejects(merged("yaml", "a: &x 1\nb: *x\n", "a: 2"), /changing something else/);
});

Deno.test("markers are whole lines, in any comment, even at the end with no line end", async () => {
  const other = "# >>> dmk host2 >>>\ntwo\n# <<< dmk host2 <<<\necho '# >>> dmk host >>>'\n";
  const dest = `${other}// >>> dmk host >>>\nold\n// <<< dmk host <<<`;
  const { draft } = await merged("block", dest, "new", { name: "host" });
  assert.equal(decode(draft.bytes), `${other}# >>> dmk host >>>\nnew\n# <<< dmk host <<<\n`);
});

const HOMES = {
  json: [
    "",
    "// nothing yet\n",
    "{}\n",
    "{\n}\n",
    "{ /* none */ }\n",
    '{"own":1,"a":{"own":[1,2]},"b":{}}\n',
    '{ "own": 1, "a": { "own": 2, }, }\n',
    '// top\n{\n\t"a": {\n\t\t// none\n\t},\n\t"b": { },\n\t"own": "}" // last\n\t// end\n}\n',
    '{\n    "a": {\n        "b": {"own": 1.0},\n    }, /* x\n y */\n    "own": null /* z\n */ }\n',
  ],
  toml: [
    "",
    "# nothing yet\n",
    "own = 1 # one\n\n# about a\n[a]\n  own='x'\n\n\n[[list]]\nx = 1\n\n",
    "a.own = 1\nb = { own = 1, c = {} }\n[c.a.own]\n",
    '[a]\n[a.b]\nown = """\n[b]\n"""\n[b.c]\nown = [\n  1, # one\n]\n',
  ],
  yaml: [
    "",
    "# nothing yet\n",
    "---\nown: 1\n...\n",
    "{}\n",
    "a:\n    own: |\n        text\n\n    # note\nb: # none\nc: {}\nown:\n- 1\n- k: v # last\n\n# end\n",
    "own: &x 1\na: {own: *x, b: { own: 2 }}\nb:\n  c:\n    own: >-\n      folded\n",
  ],
  ini: [
    "",
    "; nothing yet\n",
    "own\n\n; about a\n[a]\n\town = 1\n[b]\n\n[a]\n  other=2 ; two\n\n",
    "[c]\nown =\n  one\n  two\n",
  ],
  block: ["", "\n", "#!/bin/sh\necho\n\n", "a\r\nb\nc\n"],
};

/** The ways in which people save a file. */
const SAVED = [
  encode,
  (text) => encode(text.replace(/\r?\n$/, "")),
  (text) => encode(text.replace(/\r?\n/g, "\r\n")),
  (text) => encode(text.replace(/\r?\n(.*\n)?/g, "\r\n$1")),
  (text) => encode(`\uFEFF${text}`),
  (text) => new Uint8Array(Buffer.from(`\uFEFF${text.replace(/\r?\n/g, "\r\n")}`, "utf16le")),
];

const scalar = fc.oneof(
  fc.boolean(),
  fc.integer(),
  fc.constantFrom("", "no", "a && b", "x: y # z", "é\n two\n", '"', "//"),
);
const leaf = fc.oneof(
  scalar,
  fc.array(scalar, { maxLength: 2 }),
  fc.array(scalar.map((k) => ({ k })), { minLength: 1, maxLength: 2 }),
);
const table = (names, value) =>
  fc.dictionary(fc.constantFrom(...names), value, {
    minKeys: 1,
    maxKeys: 2,
    noNullPrototype: true,
  });
const LEAVES = ["x", "y.z", "two words"];
const nested = (depth) =>
  depth === 0 ? table(LEAVES, leaf) : fc.tuple(
    fc.option(table(["a", "b", "c"], nested(depth - 1))),
    table(LEAVES, leaf),
  ).map(([tables, leaves]) => ({ ...tables, ...leaves }));

/** By other parsers than the editors' own. JSON with comments is JavaScript. */
function parseData(syntax, bytes) {
  const { text } = decodeSource("f", bytes);
  if (!/^[^#/\n]/m.test(text)) return {};
  const parse = { json: (text) => eval(`(${text}\n)`), toml: toml.parse, yaml: yaml.load }[syntax];
  return JSON.parse(JSON.stringify(parse(`${text}\n`)));
}

function writeData(syntax, data) {
  if (syntax === "json") return JSON.stringify(data, null, 2);
  return syntax === "toml" ? toml.stringify(data) : yaml.dump(data);
}

function deepMerge(base, added) {
  const isTable = (value) => value?.constructor === Object;
  if (!isTable(base) || !isTable(added)) return added;
  const keys = Object.keys(added);
  return { ...base, ...Object.fromEntries(keys.map((it) => [it, deepMerge(base[it], added[it])])) };
}

for (const syntax of ["json", "toml", "yaml"]) {
  Deno.test(`${syntax}: another parser reads the merged values, and pruning restores the bytes`, () =>
    fc.assert(
      fc.asyncProperty(
        fc.constantFrom(...HOMES[syntax]),
        fc.constantFrom(...SAVED),
        fc.array(nested(2), { minLength: 1, maxLength: 2 }),
        fc.boolean(),
        async (home, save, versions, backwards) => {
          const draft = await Draft.open(file(save(home)), syntax);
          const all = [];
          for (const version of versions) {
            const values = await valuesIn(file(writeData(syntax, version)), { syntax });
            for (const value of values) draft.set(value);
            all.push(...values);
          }
          assert.deepEqual(
            parseData(syntax, draft.bytes),
            versions.reduce(deepMerge, parseData(syntax, save(home))),
          );
          assert.deepEqual(await pruned(draft, backwards ? all.reverse() : all), save(home));
        },
      ),
      seeded(40),
    ));
}

Deno.test("ini: every old line stays, and pruning restores the bytes", () => {
  const line = fc.constantFrom("[a]", "[b]", "[d e]", "x = 1", "x=2", "y =", "flag", "z = a;b");
  return fc.assert(
    fc.asyncProperty(
      fc.constantFrom(...HOMES.ini),
      fc.constantFrom(...SAVED),
      fc.array(line),
      async (home, save, lines) => {
        const before = await valuesIn(file(save(home)), { syntax: "ini" });
        const { draft, values } = await merged("ini", save(home), lines.join("\n"));
        assert.ok([...before, ...values].every((value) => draft.has(value)));
        assert.deepEqual(await pruned(draft, values), save(home));
      },
    ),
    seeded(150),
  );
});

Deno.test("a block leaves any other bytes as they are, in any encoding", () => {
  const byte = fc.constantFrom(10, 10, 13, 35, 97, 0xc3, 0xa9, 0xe9, 0xed, 0xa0, 0xf0);
  const homes = fc.oneof(
    fc.array(byte).map((bytes) => Uint8Array.from(bytes)),
    fc.tuple(fc.constantFrom(...SAVED), fc.constantFrom(...HOMES.block))
      .map(([save, home]) => save(home)),
  );
  return fc.assert(
    fc.asyncProperty(homes, fc.string(), fc.boolean(), async (home, body, top) => {
      const { draft, values } = await merged("block", home, body, { top });
      assert.ok((await Draft.open(file(draft.bytes), "block")).has(values[0]));
      assert.deepEqual(await pruned(draft, values), home);
    }),
    seeded(300),
  );
});
