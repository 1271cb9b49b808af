import assert from "node:assert/strict";
import { join } from "node:path";
import { MODES, OPTIONS } from "../../lib/cli/flags.ts";
import { CHECKOUT } from "../support/sandbox.ts";

const read = (path) => Deno.readTextFileSync(join(CHECKOUT, path));

/** The first cell of each row of the table that opens a section of the reference. */
function firstCells(heading) {
  const section = read("docs/command-line.md").split(`\n## ${heading}\n`)[1].split("\n#")[0];
  return [...section.matchAll(/^\| (`.*?) +\|/gm)].map(([, cell]) => cell);
}

Deno.test("the reference has each option and mode of the table, and no other", () => {
  for (const [heading, flags] of [["Options", OPTIONS], ["Modes", MODES]]) {
    const spellings = Object.entries(flags).map(([name, { short, value, optional }]) =>
      `${short ? `\`-${short}\`, ` : ""}\`--${name}${
        optional ? ` [${value}]` : value ? ` ${value}` : ""
      }\``
    );
    assert.deepEqual(firstCells(heading), spellings);
  }
});

Deno.test("the reference has each of dmk's own environment variables that the code reads", () => {
  const documented = firstCells("Environment").join(" ");
  const found = new Set();
  const walk = (folder) => {
    for (const { name, isDirectory } of Deno.readDirSync(join(CHECKOUT, folder))) {
      const path = join(folder, name);
      if (isDirectory) walk(path);
      else {for (const [, it] of read(path).matchAll(/env(?:\.|\.get\("|\(")(DMK_\w+)/g)) {
          found.add(it);
        }}
    }
  };
  walk("lib");
  assert.ok(found.has("DMK_STATE_DIR"));
  assert.deepEqual([...found].filter((name) => !documented.includes(`\`${name}\``)), []);
});
