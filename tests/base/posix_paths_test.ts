import assert from "node:assert/strict";
import { posix } from "node:path";
import * as own from "../../lib/base/posix_paths.ts";
import { fc, seeded } from "../support/property.ts";

const path = fc.array(fc.constantFrom("/", "/", "/", ".", ".", "a", "b c", "é"), { maxLength: 9 })
  .map((pieces) => pieces.join(""));
const absolute = path.map((text) => `/${text}`);

Deno.test("each function agrees with its namesake in node:path", () => {
  const agrees = (name, ...args) => assert.equal(own[name](...args), posix[name](...args), name);
  fc.assert(
    fc.property(path, absolute, absolute, (any, from, to) => {
      for (const name of ["isAbsolute", "basename", "extname", "normalize"]) agrees(name, any);
      // Node keeps a root of two slashes, which dmk never has.
      if (!any.startsWith("//")) agrees("dirname", any);
      agrees("resolve", from, any);
      agrees("relative", from, to);
    }),
    seeded(5000),
  );
});
