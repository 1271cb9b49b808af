// What the build scripts share: the checkout, scratch folders and other programs.

import { createHash } from "node:crypto";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { Problem } from "../../lib/model/problem.ts";

export const CHECKOUT = fileURLToPath(new URL("../..", import.meta.url));

/** What dmk is called on this machine. */
export const FILE_NAME = Deno.build.os === "windows" ? "dmk.exe" : "dmk";

/**
 * A run is short, and touching new memory is much of its cost: a small nursery reuses its pages,
 * and neither a full collection nor the top-tier compiler would pay for itself.
 */
export const V8_FLAGS = "--v8-flags=" +
  ["--min-semi-space-size=2", "--max-semi-space-size=2", "--initial-old-space-size=256", "--no-opt"]
    .join();

export function scratchFolder(parent = tmpdir()): { readonly path: string } & Disposable {
  Deno.mkdirSync(parent, { recursive: true });
  const path = Deno.realPathSync(Deno.makeTempDirSync({ dir: parent, prefix: ".dmk-build-" }));
  return { path, [Symbol.dispose]: () => Deno.removeSync(path, { recursive: true }) };
}

/** Resolves to what the program printed, and throws a Problem with all of that if it fails. */
export async function run(
  [program, ...args]: readonly [string, ...string[]],
  options: Deno.CommandOptions = {},
): Promise<string> {
  const env = { ...options.env, NO_COLOR: "1", RUST_BACKTRACE: "0" };
  const command = new Deno.Command(program, { cwd: CHECKOUT, ...options, args, env });
  const { code, stdout, stderr } = await command.output();
  const [output, errors] = [stdout, stderr].map((bytes) => new TextDecoder().decode(bytes));
  if (code === 0) return output!;
  throw new Problem(`\`${program} ${args.join(" ")}\` exited with ${code}:\n${output}${errors}`);
}

export function sha256(bytes: Uint8Array): string {
  return createHash("sha256").update(bytes).digest("hex");
}

/** Copies by way of a rename, so that a running dmk, or a link's target, is never written to. */
export function place(file: string, destination: string): void {
  using stage = scratchFolder(dirname(destination));
  Deno.copyFileSync(file, join(stage.path, "copy"));
  Deno.renameSync(join(stage.path, "copy"), destination);
}
