// Three-way merges from a base of which only line hashes are known.

import assert from "node:assert/strict";
import { hashLines } from "../../lib/base/line_hashes.ts";
import { merge } from "../../lib/base/merge.ts";
import { fc, seeded } from "../support/property.ts";

/** Each character stands for a line. An overlap gives its line number. */
function merged(base, ours, theirs) {
  const bytes = (text) => new TextEncoder().encode(text.replace(/./g, "$&\n"));
  const { merged, overlaps } = merge(hashLines(bytes(base)), bytes(ours), bytes(theirs));
  return overlaps[0]?.line ?? new TextDecoder().decode(merged).replaceAll("\n", "");
}

Deno.test("changes to different lines merge, even next to each other", () => {
  assert.equal(merged("abcde", "Abcde", "abcdEf"), "AbcdEf");
  assert.equal(merged("abcd", "aBcd", "abCd"), "aBCd");
  assert.equal(merged("ab", "abc", "aB"), "aBc");
  assert.equal(merged("abc", "ac", "abC"), "aC");
  assert.equal(merged("abc", "aXc", "aXc"), "aXc");
});

Deno.test("changes to one line, or at one place, overlap", () => {
  assert.equal(merged("abc", "aXc", "aYc"), 2);
  assert.equal(merged("abc", "ac", "aYc"), 2);
  assert.equal(merged("ab", "abX", "abY"), 3);
  assert.equal(merged("", "X", "Y"), 1);
});

Deno.test("a side that has not changed gives way, and no new line is ever lost", () => {
  const text = fc.stringMatching(/^[a-d]{0,8}$/);
  const property = fc.property(text, text, fc.nat(8), fc.nat(8), (base, other, at, there) => {
    assert.deepEqual([merged(base, base, other), merged(base, other, base)], [other, other]);
    const adding = (text, at, line) => text.slice(0, at) + line + text.slice(at);
    const result = merged(base, adding(base, at, "X"), adding(other, there, "Y"));
    if (typeof result === "string") assert.match(result, /X.*Y|Y.*X/);
  });
  fc.assert(property, seeded(500));
});
