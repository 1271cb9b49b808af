import assert from "node:assert/strict";
import { join } from "node:path";
import { schedule } from "../../lib/engine/scheduler.ts";
import { built } from "../support/in_process.ts";
import { fc, seeded } from "../support/property.ts";
import { exists, Sandbox, text } from "../support/sandbox.ts";

/** Each rule needs some of those before it, takes some turns, and may fail. */
const graph = fc.array(
  fc.record({
    picks: fc.array(fc.nat(), { maxLength: 4 }),
    turns: fc.nat(5),
    fails: fc.nat(15).map((roll) => roll === 7),
  }),
  { minLength: 1, maxLength: 30, size: "max" },
).map((specs) => {
  const rules = [];
  for (const { picks, ...rest } of specs) {
    const needs = rules.length === 0 ? [] : picks.map((pick) => rules[pick % rules.length]);
    rules.push({ name: `r${rules.length}`, needs, ...rest });
  }
  return rules;
});

Deno.test("random graphs run in a valid order, within the jobs, each rule once", async () => {
  await fc.assert(
    fc.asyncProperty(
      graph,
      fc.integer({ min: 1, max: 6 }),
      fc.boolean(),
      async (rules, jobs, keepGoing) => {
        const [started, succeeded] = [new Set(), new Set()];
        let [running, failed] = [0, false];
        const perform = async (rule) => {
          assert.ok(!started.has(rule) && rule.needs.every((need) => succeeded.has(need)));
          assert.ok(++running <= jobs);
          started.add(rule);
          for (let turn = 0; turn < rule.turns; turn++) await null;
          running--;
          failed ||= rule.fails;
          return !rule.fails && !!succeeded.add(rule);
        };
        const options = { jobs, keepGoing, loops: false, signal: new AbortController().signal };
        const ok = await schedule(rules.toReversed(), { perform }, options);

        assert.deepEqual([ok, running], [!failed, 0]);
        if (failed && !keepGoing) return;
        for (const rule of rules) {
          assert.equal(started.has(rule), rule.needs.every((need) => succeeded.has(need)));
        }
      },
    ),
    seeded(300),
  );
});

Deno.test("random Dmkfiles keep that order and that limit with real scripts", async () => {
  await fc.assert(
    fc.asyncProperty(graph, fc.integer({ min: 1, max: 4 }), async (rules, jobs) => {
      const lines = rules.map(({ name, needs }) =>
        `${name}: ${needs.map((need) => need.name).join(" ")}\n` +
        "  echo +$@ >> log; sleep 0.01; echo -$@ >> log\n"
      );
      using box = new Sandbox({ Dmkfile: lines.join("") });
      await box.ok([`-j${jobs}`, ...rules.map(({ name }) => name).reverse()]);
      const log = box.sh("cat log").trim().split("\n");
      assert.equal(log.length, 2 * rules.length);
      let running = 0;
      for (const line of log) assert.ok((running += line[0] === "+" ? 1 : -1) <= jobs);
      for (const { name, needs } of rules) {
        for (const need of needs) assert.ok(log.indexOf(`-${need.name}`) < log.indexOf(`+${name}`));
      }
    }),
    seeded(5),
  );
});

const waitFor = (file) => `until [ -e ${file} ]; do sleep 0.02; done`;

Deno.test("independent rules run at once, and their output is never interleaved", async () => {
  using box = new Sandbox({
    Dmkfile: text`
      all: a b
      a:
        @echo a1; touch a; ${waitFor("b")}; echo a2
      b:
        @${waitFor("a")}; echo b1; touch b; sleep 0.1; echo b2
    `,
  });
  assert.match(await box.ok(), /^(a1\na2\nb1\nb2|b1\nb2\na1\na2)\nDone/);
});

Deno.test("after a failure nothing new starts and running rules end; -k goes on", async () => {
  const Dmkfile = text`
    all: dependent later
    bad:
      ${waitFor("running")}; echo why; touch failed; exit 3
    slow:
      touch running; ${waitFor("failed")}; sleep 1; touch ~/slow
    dependent: bad
      touch ~/dependent
    later: slow
      touch ~/later
  `;
  for (const [flag, home] of [["", { slow: "" }], ["-k", { slow: "", later: "" }]]) {
    using box = new Sandbox({ Dmkfile });
    const { code, stdout, stderr } = await box.dmk(flag);
    assert.deepEqual([code, box.tree()], [1, home]);
    assert.match(stdout, /^why$/m);
    assert.match(stderr, /^Dmkfile:3:3: error: the script of `bad` failed with status 3$/m);
  }
});

Deno.test("holders of a lock never overlap, in whichever order they name their locks", async () => {
  const body = "  mkdir held; sleep 0.05; rmdir held\n";
  using box = new Sandbox({
    Dmkfile: `all: a b c d\na b:\n  .lock x\n  .lock y\n${body}c d:\n  .lock y\n  .lock x\n${body}`,
  });
  assert.match(await box.ok("-j2"), /Done: 0 changes, 4 scripts/);
});

Deno.test("a rule sees the links of its prerequisites, however many share a batch", async () => {
  const names = Array.from({ length: 50 }, (_, at) => `f${at}`);
  using box = new Sandbox({
    Dmkfile: `all: ${names.join(" ")}\n  ls ~ | wc -l\n${names.join(" ")}:\n  .link ~/$@ Dmkfile\n`,
  });
  assert.equal((await built(box)).output.trim(), "50");
});

Deno.test("a chain 20,000 deep works, and so does a ladder with 2^100 paths", async () => {
  const chain = Array.from({ length: 20_000 }, (_, at) => `c${at}: c${at + 1}\n`);
  const ladder = Array.from({ length: 100 }, (_, at) => `l${at} r${at}: l${at + 1} r${at + 1}\n`);
  using box = new Sandbox({
    Dmkfile: `${chain.join("")}c20000: l0\n${ladder.join("")}l100 r100:\n  .mkdir ~/bottom\n`,
  });
  for (const jobs of ["-j1", "-j8"]) await box.ok(jobs);
  assert.ok(exists(join(box.home, "bottom")));
});
