import assert from "node:assert/strict";
import { parseArgs } from "node:util";
import { tokensOf } from "../../lib/cli/tokens.ts";
import { fc, seeded } from "../support/property.ts";

const FLAGS = { file: { short: "f", value: "FILE", help: "" }, keep: { short: "k", help: "" } };
const OPTIONS = { file: { short: "f", type: "string" }, keep: { short: "k", type: "boolean" } };

const argument = fc.constantFrom(
  ...["word", "", "-", "--", "A=b"],
  ...["-f", "-k", "-x", "-kf", "-kxk", "-fk", "-kf=a"],
  ...["--file", "--file=", "--file=a=b", "--keep", "--keep=a", "--other", "--other=a"],
);

Deno.test("any arguments are cut as parseArgs cuts them", () => {
  fc.assert(
    fc.property(fc.array(argument, { maxLength: 5 }), (args) => {
      const expected = parseArgs({ args, options: OPTIONS, strict: false, tokens: true }).tokens
        .filter(({ kind }) => kind !== "option-terminator")
        .map(({ name, rawName, value, inlineValue }) => [name, rawName, value, !!inlineValue]);
      const found = tokensOf(args, FLAGS)
        .map(({ name, written, value, inline }) => [name, written, value, !!inline]);
      assert.deepEqual(found, expected);
    }),
    seeded(2000),
  );
});
