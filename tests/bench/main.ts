// `deno task bench [PATTERN]`: dmk beside each peer that is installed, as a Markdown table.
// docs/performance.md describes the method and the settings.

import { delimiter, dirname, join } from "node:path";
import { buildOffline } from "../../scripts/executable/offline.ts";
import { exists, Sandbox } from "../support/sandbox.ts";
import { median, medianRatio, race, type Runner, type Timing } from "./race.ts";
import {
  copies,
  downloads,
  fragments,
  freshRules,
  largeCopy,
  links,
  loudScript,
  testedLinks,
  type Tool,
  waits,
  type Work,
} from "./work.ts";

/** A peer, the floor that Deno sets, or dmk: from the checkout, or with less to do. */
type Rival = Exclude<Tool, "dmk"> | "bare loop" | "checkout" | "a tenth" | "1 KB";

interface Row {
  title: string;
  work: Work;
  /** For `a tenth` and `1 KB`. */
  smaller?: Work;
  /** The most that dmk may take, as a multiple of each rival's time; `null` for no target. */
  targets: Partial<Record<Rival, number | null>>;
  rounds?: number;
}

// A process of its own, since this one is blocked while it times a tool.
await using server = new Deno.Command(Deno.execPath(), {
  args: ["run", "--allow-net=127.0.0.1", "--no-config", join(import.meta.dirname, "server.js")],
  stdout: "piped",
}).spawn();
const origin = new TextDecoder().decode((await server.stdout.getReader().read()).value).trim();

const stateOf = (fromEmpty: boolean) => fromEmpty ? "empty home" : "nothing to do";

const ROWS: Row[] = [
  {
    title: "200 copies and 20 templates, nothing to do",
    work: copies(200),
    targets: { chezmoi: 1.1, mise: null },
  },
  {
    title: "200 copies and 20 templates, empty home",
    work: copies(200, { fromEmpty: true }),
    targets: { chezmoi: 0.8, mise: null },
  },
  {
    title: "2,000 copies and 200 templates, nothing to do",
    work: copies(2000),
    targets: { chezmoi: 0.5, mise: null },
    rounds: 11,
  },
  {
    title: "16 downloads of 0.3 s in one rule",
    work: downloads(origin, 16, { seconds: 0.3, fromEmpty: true }),
    targets: { curl: 0.25 },
    rounds: 3,
  },
  {
    title: "a 100 MiB download that is in place",
    work: downloads(origin, 1, { bytes: 100 * 1024 ** 2 }),
    smaller: downloads(origin, 1, { bytes: 1024 }),
    targets: { "1 KB": 1.1 },
  },
  ...[false, true].map((fromEmpty) => ({
    title: `300 rules that feed one \`.concat\`, ${stateOf(fromEmpty)}`,
    work: fragments(300, { fromEmpty }),
    smaller: fragments(30, { fromEmpty }),
    targets: { "a tenth": 12 },
    rounds: 5,
  })),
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
    targets: { make: 6, "bare loop": null },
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
    title: `30 Dotbot links behind three tests, ${stateOf(fromEmpty)}`,
    work: testedLinks(30, { fromEmpty }),
    targets: { dotbot: 0.7 },
  })),
  ...Object.entries({
    "100,000 links, nothing to do": (count) => links(count),
    "100,000 links, empty home": (count) => links(count, { fromEmpty: true }),
    "100,000 file rules, all fresh": freshRules,
  }).map(([title, work]) => (
    { title, work: work(100_000), smaller: work(10_000), targets: { "a tenth": 12 }, rounds: 3 }
  )),
  { title: "a script that prints 1 GiB", work: loudScript(), targets: {}, rounds: 1 },
  { title: "a 1 GiB `.copy`", work: largeCopy(), targets: {}, rounds: 1 },
];

/** A setting such as `DMK_BENCH_DOTBOT` wins over PATH. */
function find(name: string): string | undefined {
  return Deno.env.get(`DMK_BENCH_${name.toUpperCase()}`) ??
    Deno.env.get("PATH").split(delimiter).map((folder) => join(folder, name)).find(exists);
}

function runnerFor(rival: Rival, { work, smaller }: Row): Runner | undefined {
  if (rival === "checkout") return { tool: "dmk", command: scratch.command(), work };
  if (rival === "bare loop") {
    const loop = join(import.meta.dirname, "bare_loop.js");
    return { tool: "dmk", command: [Deno.execPath(), "run", "-A", "--no-config", loop], work };
  }
  if (rival === "a tenth" || rival === "1 KB") {
    return { tool: "dmk", command: [executable], work: smaller };
  }
  const program = find(rival);
  return program && { tool: rival, command: [program], work };
}

function cost({ times, megabytes }: Timing): string {
  const memory = megabytes === undefined ? "" : `, ${megabytes.toFixed(0)} MB`;
  return `${median(times).toFixed(0)} ms${memory}`;
}

using scratch = new Sandbox();
const executable = Deno.env.get("DMK_BENCH_DMK") ?? join(scratch.dir, "dmk");
if (!Deno.env.has("DMK_BENCH_DMK")) await buildOffline(executable);
const env = {
  DMK_CACHE_DIR: join(scratch.dir, "cache"),
  MISE_OFFLINE: "1",
  MISE_TRUSTED_CONFIG_PATHS: dirname(scratch.dir),
};

console.log("| work | dmk | beside | that takes | ratio | target |\n" + "| --- ".repeat(6) + "|");
for (const row of ROWS.filter(({ title }) => new RegExp(Deno.args[0] ?? "").test(title))) {
  const rivals = (Object.keys(row.targets) as Rival[])
    .map((name) => ({ name, runner: runnerFor(name, row) }));
  const present = rivals.filter(({ runner }) => runner);
  const runners = [
    { tool: "dmk" as const, command: [executable], work: row.work },
    ...present.map(({ runner }) => runner),
  ];
  const [dmk, ...timings] = await race(runners, row.rounds ?? 21, env);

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
