// The promise of docs/safety.md, on random homes and rules.

import assert from "node:assert/strict";
import { join } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { separateDisk } from "../support/faults.ts";
import { buildIn, changesIn } from "../support/in_process.ts";
import { fc, seeded } from "../support/property.ts";
import { Sandbox, writeTree } from "../support/sandbox.ts";
import { census, undoIn } from "../support/undoing.ts";

const SOURCES = {
  "one": "1\n",
  "two": { text: "2\n", mode: 0o755 },
  "tree/a": "tree a\n",
  "tree/b b/a": "tree b a\n",
};

// Few names, so that rules and the home often meet at a path, above it or below it.
const path = fc.array(fc.constantFrom("a", "b b", "-é"), { minLength: 1, maxLength: 3 })
  .map((names) => names.join("/"));

const thing = fc.constantFrom(
  "mine\n",
  "1\n",
  { text: "private\n", mode: 0o600 },
  "folder",
  "-> nowhere",
  "-> a",
  "-> REPO/one",
  "-> REPO/tree",
  "-> REPO/gone",
);

const step = fc.tuple(
  fc.constantFrom(
    ".link DEST one",
    ".link DEST two --relative",
    ".link DEST tree",
    ".link DEST tree/**",
    ".copy DEST one",
    ".copy DEST two --mode 700",
    ".copy DEST tree",
    ".copy DEST one --once",
    ".concat DEST one two",
    ".mkdir DEST",
    ".mkdir DEST --mode 700",
    ".clean DEST",
  ),
  path,
).map(([line, dest]) => `  ${line.replace("DEST", `~/"${dest}"`)}\n`);

const dmkfile = fc.array(fc.array(step, { maxLength: 2 }), { minLength: 1, maxLength: 3 }).map(
  (rules) =>
    `default: ${rules.map((_, at) => `r${at}`).join(" ")}\n` +
    rules.map((steps, at) => `r${at}:\n${steps.join("")}`).join(""),
);

const story = fc.record({
  home: fc.array(fc.tuple(path, thing), { maxLength: 6 }),
  versions: fc.array(fc.tuple(dmkfile, fc.boolean()), { minLength: 1, maxLength: 3 }),
  twoDisks: fc.boolean(),
  jobs: fc.constantFrom(1, 8),
});

function furnish(box, home) {
  for (const [name, content] of home) {
    const behindOrOn = Object.keys(box.tree()).some((taken) =>
      `${name}/`.startsWith(`${taken}/`) || taken.startsWith(`${name}/`)
    );
    if (behindOrOn) continue;
    const text = typeof content === "string" ? content.replace("REPO", box.repo) : content;
    writeTree(box.home, content === "folder" ? { [`${name}/`]: "" } : { [name]: text });
  }
}

Deno.test("a preview lists the run's changes, a rerun makes none, and undo restores all", async () => {
  let succeeded = 0;
  await fc.assert(
    fc.asyncProperty(story, async ({ home, versions, twoDisks, jobs }) => {
      using box = new Sandbox(SOURCES);
      furnish(box, home);
      using _ = twoDisks ? separateDisk(box.state) : undefined;
      const whole = () => {
        const { "~/Dmkfile": _, ...repo } = census(box.repo);
        return { home: census(box.home), repo };
      };
      const sources = whole().repo;
      const earlier = [];

      for (const [text, force] of versions) {
        Deno.writeTextFileSync(join(box.repo, "Dmkfile"), text);
        const before = whole();
        const preview = await buildIn(box, { force, jobs, dryRun: true });
        assert.deepEqual(whole(), before);

        const run = await buildIn(box, { force, jobs });
        assert.equal(run.exitCode, preview.exitCode);
        // How far the other rules get before a failure stops them is a matter of timing.
        if (jobs === 1 || run.exitCode === 0) {
          assert.deepEqual([changesIn(run), run.errors], [changesIn(preview), preview.errors]);
        }
        if (run.changed > 0) earlier.unshift(before);
        const after = whole();
        for (const name in sources) {
          if (!sources[name].startsWith("folder")) assert.equal(after.repo[name], sources[name]);
        }
        // A folder made inside a linked one changes the sources, and so what the rules mean.
        if (run.exitCode !== 0 || !isDeepStrictEqual(after.repo, before.repo)) continue;

        succeeded++;
        const again = await buildIn(box, { jobs });
        assert.deepEqual([again.errors, changesIn(again)], [[], []]);
        assert.deepEqual(whole(), after);
      }

      for (const before of earlier) {
        assert.ok(await undoIn(box));
        assert.deepEqual(whole(), before);
      }
    }),
    seeded(200),
  );
  assert.ok(succeeded > 100, "most runs must get far enough to prove something");
});
