// Runs every example in the reference, each section in a sandbox of its own. The one in json.md
// runs in `tests/report/json_test.ts`.

import assert from "node:assert/strict";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { tar } from "../support/archives.ts";
import { serveFiles } from "../support/file_server.ts";
import { needing } from "../support/needing.ts";
import { quote } from "../support/pty.ts";
import { CHECKOUT, Sandbox } from "../support/sandbox.ts";
import { blocksOf, provide, readPage, runExamples, sectionsOf } from "./examples.ts";
import { FIXTURES } from "./fixtures.ts";

const PAGES = [
  "dmkfile",
  "steps",
  "templates",
  "secrets",
  "command-line",
  "safety",
  "state",
  "plugins",
];

/** What example.com serves. Its git repositories are in the sandbox's `remote` folder. */
const DOWNLOADS = {
  "z.sh": "#!/bin/sh\necho jumped\n",
  "ripgrep.tar.gz": gzipSync(tar({ "ripgrep/rg": "program", "ripgrep/README": "" })),
};

/** Programs that must never really run. Each stand-in writes its call to `~/calls`. */
const STAND_INS = ["sudo", "brew", "cargo", "swaymsg"];

const DENO_RUN = quote([Deno.execPath(), "run", "--config", join(CHECKOUT, "deno.json")]);

const PROGRAMS = {
  ...Object.fromEntries(STAND_INS.map((name) => [name, `echo ${name} "$@" >> ~/calls`])),
  "fc-cache": "exit 1",
  "pass": "echo hunter2; echo notes",
  "deno": `shift; exec ${DENO_RUN} "$@"`,
  // With `PATH=$BIN`, a probe finds only these programs, whatever the machine has installed.
  "sh": 'exec /bin/sh "$@"',
};

/** A `text` block shows syntax, and is no example. */
const examplesIn = (text) => blocksOf(text).filter(({ language }) => language !== "text");

const SECTIONS = new Map(
  PAGES.flatMap((page) =>
    sectionsOf(readPage(`docs/${page}.md`))
      .filter(({ text }) => examplesIn(text).length > 0)
      .map(({ title, text }) => [`${page}: ${title}`, text])
  ),
);

for (const [name, text] of SECTIONS) {
  const { needs = [], before, after = "" } = FIXTURES[name] ?? {};
  needing(...needs).test(`the example in "${name}" does what the page says`, async () => {
    const unused = examplesIn(text).filter(({ language, file }) => !file && language !== "console");
    assert.deepEqual(unused, []);
    using box = new Sandbox();
    await using server = serveFiles(DOWNLOADS);
    provide(box, PROGRAMS);
    box.env.BIN = join(box.dir, "bin");
    const local = text.replace(/https:\/\/example\.com(?=\S*\.git\b)/g, `file://${box.dir}/remote`)
      .replaceAll("https://example.com", server.url);
    await runExamples(box, local + "```console\n" + after + "```\n", before);
  });
}

Deno.test("every fixture belongs to an example", () => {
  assert.deepEqual(Object.keys(FIXTURES).filter((name) => !SECTIONS.has(name)), []);
});
