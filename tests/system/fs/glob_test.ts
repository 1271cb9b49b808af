import assert from "node:assert/strict";
import { minimatch } from "npm:minimatch@10.2.6";
import { glob } from "../../../lib/system/fs/glob.ts";
import { fc, seeded } from "../../support/property.ts";

const piece = fc.string({ unit: fc.constantFrom("a", "b", ".", " ", "+", "é"), maxLength: 3 });
const name = fc.tuple(piece, piece).map((pieces) => pieces.join(""))
  .filter((text) => !/^\.{0,2}$/.test(text));

Deno.test("a pattern with one star matches what the library matches", async () => {
  const names = fc.uniqueArray(name, { minLength: 20, maxLength: 20 });
  await fc.assert(
    fc.asyncProperty(piece, piece, fc.boolean(), names, async (start, end, dot, names) => {
      const pattern = `${start}*${end}`;
      const files = { list: () => names, look: () => ({ kind: "file" }) };
      const { paths } = await glob(files, "/", pattern, dot);
      const expected = names.filter((name) => minimatch(name, pattern, { dot }));
      assert.deepEqual(paths, expected.map((name) => `/${name}`).sort());
    }),
    seeded(1000),
  );
});
