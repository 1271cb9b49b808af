// Windows' rule for names, tried here by itself. tests/ship/platforms runs dmk with it under Wine.

import assert from "node:assert/strict";
import { caselessCopy, CaselessMap, environment } from "../../lib/base/environment.ts";

Deno.test("later changes win, undefined unsets, and the base is left alone", () => {
  const base = { A: "1", B: "2", C: "3" };
  const env = environment(base, { A: "4", B: undefined }, undefined, new Map([["A", "5"]]));
  assert.deepEqual({ ...env }, { A: "5", C: "3" });
  assert.deepEqual(base, { A: "1", B: "2", C: "3" });
});

Deno.test("a caseless map holds a name once, as it was last spelled", () => {
  const map = new CaselessMap([["Path", "old"], ["Foo", undefined], ["PATH", "new"]]);
  assert.deepEqual([...map], [["Foo", undefined], ["PATH", "new"]]);
  assert.deepEqual([map.get("path"), map.has("FOO"), map.has("bar")], ["new", true, false]);
  map.delete("foo");
  assert.deepEqual([map.has("Foo"), map.size], [false, 1]);
});

Deno.test("a caseless copy is read, changed and listed like any object", () => {
  const env = caselessCopy({ Path: "a", Foo: "b", ComSpec: "c" });
  assert.deepEqual([env.PATH, Object.hasOwn(env, "foo"), "COMSPEC" in env], ["a", true, true]);
  assert.equal(Object.hasOwn(env, "constructor"), false);
  env.PATH = "d";
  delete env.FOO;
  assert.deepEqual({ ...env }, { ComSpec: "c", PATH: "d" });
});
