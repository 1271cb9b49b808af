// `deno task bench [PATTERN]`: dmk beside each peer that is installed, as a Markdown table.
// docs/performance.md describes the method and the settings.

import { delimiter, join } from "node:path";
import { buildOffline } from "../../scripts/executable/offline.ts";
import { exists, Sandbox } from "../support/sandbox.ts";
import { median, medianRatio, race, type Runner, type Timing } from "./race.ts";
import {
  freshRules,
  largeCopy,
  links,
  loudScript,
  testedLinks,
  type Tool,
  waits,
  type Work,
} from "./work.ts";

/** A peer, the floor that Deno sets, dmk from the checkout, or dmk with a tenth of the work. */
type Rival = Exclude<Tool, "dmk"> | "bare loop" | "checkout" | "a tenth";

interface Row {
  title: string;
  work: Work;
  tenth?: Work;
  /** The most that dmk may take, as a multiple of each rival's time; `null` for no target. */
  targets: Partial<Record<Rival, number | null>>;
  rounds?: number;
}

const ROWS: Row[] = [
  {
    title: "100 links, nothing to do",
    work: links(100),
    targets: { dotbot: 0.7, stow: null, homemaker: null, "bare loop": null, checkout: 1.15 },
  },
  {
    title: "1,000 links, nothing to do",
    work: links(1000),
    targets: { dotbot: 0.45, stow: 0.6, homemaker: null, "bare loop": null },
  },
  {
    title: "10,000 links, nothing to do",
    work: links(10_000),
    targets: { homemaker: 0.8, "bare loop": null },
  },
  {
    title: "10,000 links, empty home",
    work: links(10_000, { fromEmpty: true }),
    targets: { homemaker: 1.3, stow: null, dotbot: null, "bare loop": null },
    rounds: 11,
  },
  {
    title: "10,000 file rules, all fresh",
    work: freshRules(10_000),
    targets: { make: 4, "bare loop": null },
  },
  {
    title: "32 rules that each wait 0.25 s",
    work: waits(32, 0.25),
    targets: { make: 1.2 },
    rounds: 5,
  },
  {
    title: "1,000 links from a Dotbot file, nothing to do",
    work: links(1000, { format: "dotbot" }),
    targets: { dotbot: 0.6 },
  },
  ...[false, true].map((fromEmpty) => ({
    title: `30 Dotbot links behind three tests, ${fromEmpty ? "empty home" : "nothing to do"}`,
    work: testedLinks(30, { fromEmpty }),
    targets: { dotbot: 0.7 },
  })),
  ...Object.entries({
    "100,000 links, nothing to do": (count) => links(count),
    "100,000 links, empty home": (count) => links(count, { fromEmpty: true }),
    "100,000 file rules, all fresh": freshRules,
  }).map(([title, work]) => (
    { title, work: work(100_000), tenth: work(10_000), targets: { "a tenth": 12 }, rounds: 3 }
  )),
  { title: "a script that prints 1 GiB", work: loudScript(), targets: {}, rounds: 1 },
  { title: "a 1 GiB `.copy`", work: largeCopy(), targets: {}, rounds: 1 },
];

/** A setting such as `DMK_BENCH_DOTBOT` wins over PATH. */
function find(name: string): string | undefined {
  return Deno.env.get(`DMK_BENCH_${name.toUpperCase()}`) ??
    Deno.env.get("PATH").split(delimiter).map((folder) => join(folder, name)).find(exists);
}

function runnerFor(rival: Rival, { work, tenth }: Row): Runner | undefined {
  if (rival === "checkout") return { tool: "dmk", command: scratch.command(), work };
  if (rival === "bare loop") {
    const loop = join(import.meta.dirname, "bare_loop.js");
    return { tool: "dmk", command: [Deno.execPath(), "run", "-A", "--no-config", loop], work };
  }
  if (rival === "a tenth") return { tool: "dmk", command: [executable], work: tenth };
  const program = find(rival);
  return program && { tool: rival, command: [program], work };
}

function cost({ times, megabytes }: Timing): string {
  const memory = megabytes === undefined ? "" : `, ${megabytes.toFixed(0)} MB`;
  return `${median(times).toFixed(0)} ms${memory}`;
}

using scratch = new Sandbox();
const executable = join(scratch.dir, "dmk");
await buildOffline(executable);
const env = { DMK_CACHE_DIR: join(scratch.dir, "cache") };

console.log("| work | dmk | beside | that takes | ratio | target |\n" + "| --- ".repeat(6) + "|");
for (const row of ROWS.filter(({ title }) => new RegExp(Deno.args[0] ?? "").test(title))) {
  const rivals = (Object.keys(row.targets) as Rival[])
    .map((name) => ({ name, runner: runnerFor(name, row) }));
  const present = rivals.filter(({ runner }) => runner);
  const runners = [
    { tool: "dmk" as const, command: [executable], work: row.work },
    ...present.map(({ runner }) => runner),
  ];
  const [dmk, ...timings] = race(runners, row.rounds ?? 21, env);

  const comparisons = rivals.map((rival) => {
    const timing = timings[present.indexOf(rival)];
    if (!timing) return [rival.name, "not installed", "", ""];
    const [ratio, target] = [medianRatio(dmk, timing), row.targets[rival.name]];
    const verdict = target ? `${target}x, ${ratio <= target ? "met" : "**missed**"}` : "";
    return [rival.name, cost(timing), `${ratio.toFixed(2)}x`, verdict];
  });
  for (const [at, cells] of (rivals.length > 0 ? comparisons : [["", "", "", ""]]).entries()) {
    console.log(`| ${[...at === 0 ? [row.title, cost(dmk)] : ["", ""], ...cells].join(" | ")} |`);
  }
}
