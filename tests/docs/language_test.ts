// Runs the examples in the pages that have any. A block marked `file=NAME` is written to the
// repository, a `console` block is run and must print what it shows, and other Dmkfiles must parse.

import assert from "node:assert/strict";
import { join } from "node:path";
import { parse } from "../../lib/formats/dmkfile/syntax/parse.ts";
import { needing } from "../support/needing.ts";
import { CHECKOUT, Sandbox } from "../support/sandbox.ts";

const PAGES = [
  "dmkfile",
  "steps",
  "machines",
  "templates",
  "secrets",
  "plugins",
  "api",
  "safety",
  "changing-rules",
];

const quoted = (words) => words.map((word) => `'${word}'`).join(" ");

for (const page of PAGES) {
  const withPrograms = needing(...page === "secrets" ? ["age"] : []);
  withPrograms.test(`the examples in docs/${page}.md do what it shows`, () => {
    const path = join(CHECKOUT, "docs", `${page}.md`);
    const blocks = Deno.readTextFileSync(path).matchAll(/^```(\w+)(?: file=(\S+))?\n(.*?)^```/gms);
    using box = new Sandbox();
    const config = join(CHECKOUT, "deno.json");
    const programs = `dmk() { ${quoted(box.command())} "$@"; }\n` +
      `deno() { shift; ${quoted([Deno.execPath(), "run", "--config", config])} "$@"; }\n`;
    let sessions = 0;
    for (const [, language, file, text] of blocks) {
      if (file) box.writeRepo({ [file]: text });
      else if (language === "make") parse({ path, text });
      else if (language === "console") {
        const commands = text.match(/(?<=^\$ ).*/gm).map((line) => `{ ${line}; } || exit`);
        assert.equal(box.sh(programs + commands.join("\n")), text.replace(/^\$ .*\n/gm, ""));
        sessions++;
      }
    }
    assert.ok(sessions > 0);
  });
}
