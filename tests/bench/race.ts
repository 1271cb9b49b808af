// Times whole processes in turns, so that whatever else the machine does hits each alike.

import assert from "node:assert/strict";
import { join } from "node:path";
import { exists, Sandbox } from "../support/sandbox.ts";
import type { Tool, Work } from "./work.ts";

export interface Runner {
  tool: Tool;
  command: string[];
  work: Work;
}

export interface Timing {
  /** One for each round, in milliseconds. */
  times: number[];
  /** Peak resident memory, if GNU time is there to tell. */
  megabytes?: number;
}

const GNU_TIME = "/usr/bin/time";

/** dmk trusts no file's times in the second after it was written. */
const SETTLING_MILLISECONDS = 1100;

/** `env` is added to each scratch environment. */
export async function race(
  runners: Runner[],
  rounds: number,
  env: Record<string, string>,
): Promise<Timing[]> {
  using boxes = new DisposableStack();
  const lanes = runners.map(({ tool, command, work }) => {
    const box = boxes.use(new Sandbox());
    const argv = [...command, ...work.write(tool, box)];
    const run = (wrapper: string[] = []) => {
      if (work.fromEmpty) box.sh("rm -rf home state; mkdir home; sync", box.dir);
      const [program, ...args] = [...wrapper, ...argv];
      const options = { args, cwd: box.repo, env: { ...box.env, ...env }, clearEnv: true };
      const start = performance.now();
      const { success, stderr } = new Deno.Command(program, { ...options, stdout: "null" })
        .outputSync();
      const time = performance.now() - start;
      assert.ok(success, `${argv.join(" ")} failed: ${new TextDecoder().decode(stderr)}`);
      return time;
    };
    const measureMemory = () => {
      if (Deno.build.os !== "linux" || !exists(GNU_TIME)) return undefined;
      const report = join(box.dir, "memory");
      run([GNU_TIME, "-f", "%M", "-o", report]);
      return Number(Deno.readTextFileSync(report)) * 1024 / 1e6;
    };
    return { run, measureMemory, verify: () => work.verify(box), times: [] };
  });

  // The first run does the work, and the second fills the caches.
  for (const lane of lanes) lane.run();
  for (const lane of lanes) lane.verify();
  await new Promise((resolve) => setTimeout(resolve, SETTLING_MILLISECONDS));
  for (const lane of lanes) lane.run();

  for (let round = 0; round < rounds; round++) {
    for (const lane of round % 2 ? lanes.toReversed() : lanes) lane.times.push(lane.run());
  }
  for (const lane of lanes) lane.verify();
  return lanes.map(({ times, measureMemory }) => ({ times, megabytes: measureMemory() }));
}

export function median(values: number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export function medianRatio(a: Timing, b: Timing): number {
  return median(a.times.map((time, round) => time / b.times[round]));
}
