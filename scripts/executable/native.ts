// Makes an executable with `deno compile`, which downloads a runtime for each target.

import { messageOf, Problem } from "../../lib/model/problem.ts";
import { run, V8_FLAGS } from "./build_support.ts";

/**
 * A compiled program keeps its code cache in the shared temporary folder, under a name that anyone
 * can guess, so another user could plant code there.
 */
const FLAGS = ["-A", "--quiet", "--no-check", "--exclude-unused-npm", "--no-code-cache"];

export class RuntimeUnavailable extends Problem {}

export async function buildNative(output: string, target = Deno.build.target): Promise<void> {
  const flags = [...FLAGS, "--target", target];
  try {
    await run([Deno.execPath(), "compile", ...flags, V8_FLAGS, "--output", output, "cli.ts"]);
  } catch (error) {
    // These are Deno's words for the download, and its deepest cause comes last.
    const said = messageOf(error).trim();
    if (!said.includes("Setting up base binary")) throw error;
    const cause = said.split("\n").at(-1)!.replace(/^\s*(\d+: )?/, "");
    throw new RuntimeUnavailable(`cannot download Deno's runtime for ${target}: ${cause}`, {
      hint: "add `--offline` to build without it",
    });
  }
}
