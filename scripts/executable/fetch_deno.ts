// Gets another platform's Deno, at the running version, from npm. npm itself does the asking, so its
// registry, proxy and credentials apply, and its cache keeps the download.

import { createHash } from "node:crypto";
import { join } from "node:path";
import { messageOf, Problem } from "../../lib/model/problem.ts";
import { run, scratchFolder } from "./build_support.ts";
import type { Target } from "./targets.ts";

const NPM_FLAGS = [
  "--prefer-offline",
  "--no-json",
  "--no-update-notifier",
  "--loglevel=error",
  // Left to itself, npm would retry a wrong hash in silence for over two minutes.
  "--fetch-retry-mintimeout=250",
  "--fetch-retry-maxtimeout=1000",
];

export async function fetchDeno(target: Target): Promise<Uint8Array> {
  const spec = `${target.npm}@${Deno.version.deno}`;
  using scratch = scratchFolder();
  const published = await npm(spec, "view", "dist.integrity");
  await npm(spec, "pack", "--ignore-scripts", "--pack-destination", scratch.path);
  const tarball = [...Deno.readDirSync(scratch.path)][0]!.name;

  // npm checks this too, but accepts a package for which the registry gives a weak hash or none.
  const hash = createHash("sha512").update(Deno.readFileSync(join(scratch.path, tarball)));
  if (!published.split(/\s+/).includes(`sha512-${hash.digest("base64")}`)) throw mismatch(spec);

  const member = `package/${target.uname ? "deno" : "deno.exe"}`;
  await run(["tar", "-xzf", tarball, member], { cwd: scratch.path, env: { TAR_OPTIONS: "" } });
  return Deno.readFileSync(join(scratch.path, member));
}

async function npm(spec: string, command: string, ...args: string[]): Promise<string> {
  const program = Deno.build.os === "windows" ? "npm.cmd" : "npm";
  try {
    return await run([program, command, spec, ...args, ...NPM_FLAGS]);
  } catch (error) {
    if (error instanceof Deno.errors.NotFound) {
      throw new Problem("other platforms' Deno comes from npm, which is not installed", {
        hint: "install npm, or leave out `--all` to build for this machine alone",
      });
    }
    if (messageOf(error).includes("EINTEGRITY")) throw mismatch(spec);
    throw new Problem(`cannot download ${spec}: ${messageOf(error)}`, {
      hint: "`npm config get registry` names the registry, which must have this version of Deno",
    });
  }
}

function mismatch(spec: string): Problem {
  return new Problem(`${spec} does not match a SHA-512 integrity hash from the registry`, {
    hint: "try again, or try another registry; nothing was written",
  });
}
