import assert from "node:assert/strict";
import { parseToml } from "../../../lib/formats/data/toml.ts";
import { diagnose } from "../../../lib/model/problem.ts";
import { locate } from "../../../lib/model/span.ts";
import { text } from "../../support/sandbox.ts";

Deno.test("each key and list item has its place, however the table is spelled", () => {
  const document = parseToml({
    path: "/a.toml",
    text: text`
      when = 1979-05-27 07:32:00.5 # [not.a.table]
      long = """
      [nor.this] \""" x = 1"""""
      [ a . "b.\u0063" ]
      list = [ # one, two
        ['#', "]"],
        1.5, { x.y = true, z = [] },
      ]
      [[fruit]]
      [[fruit]]
      name = '''it's'''
      [fruit.size]
      cm = 3
      [a]
      late.key = 1
    `,
  });
  const at = (...trail) => {
    const { line, column, length, text } = locate(document.spanAt(trail));
    return `${line}:${column} ${text.slice(column - 1, column - 1 + length)}`;
  };
  assert.equal(at("long"), "2:1 long");
  assert.equal(at("a", "b.c"), '4:7 "b.\\u0063"');
  assert.equal(at("a", "b.c", "list", 0, 1), '6:9 "]"');
  assert.equal(at("a", "b.c", "list", 2, "x", "y"), "7:12 y");
  assert.equal(at("a", "b.c", "list", 2, "z", 5), "7:22 z");
  assert.equal(at("fruit", 1, "name"), "11:1 name");
  assert.equal(at("fruit", 1, "size", "cm"), "13:1 cm");
  assert.equal(at("a", "late", "key"), "15:6 key");
});

Deno.test("invalid TOML is refused at its line, with the likely cause", () => {
  const cases = [
    ['a = [\n  ["x"]\n  ["y"]\n]', 3, /missing comma/],
    ["a = 1\nb = 0700", 2, /put a mode in quotes/],
    ['a = "C:\\Users"', 1, /use single quotes/],
    ["a = “x”", 1, /typographic quotes/],
    ["[a]\n\u00a0 b = 1", 2, /invisible character/],
    ["[a]\n[a]", 2, /also set above/],
    ['a = "x\nb = 1', 1, /quote is not closed/],
    ["```toml\na = 1", 1, /Markdown/],
    ["a = [vim]", 1, /put text in quotes/],
  ];
  for (const [text, line, cause] of cases) {
    assert.throws(() => parseToml({ path: "/a.toml", text }), (error) => {
      const { message, location, hint } = diagnose(error);
      assert.match(message, /^this is not valid TOML: /);
      assert.equal(location.line, line, text);
      assert.match(hint ?? "", cause);
      return true;
    });
  }
});
