// Makes the form that needs nothing from Deno's own servers: a launcher, a Deno and the program.

import { Buffer } from "node:buffer";
import { join } from "node:path";
import manifest from "../../deno.json" with { type: "json" };
import { Problem } from "../../lib/model/problem.ts";
import { type Member, tarGz, zip } from "./archive.ts";
import { bundle } from "./bundle.ts";
import { run, scratchFolder, sha256, V8_FLAGS } from "./build_support.ts";
import type { Target } from "./targets.ts";

const HERE = import.meta.dirname!;

/**
 * Compiling every function at once puts them all in Deno's code cache, which makes a run with
 * nothing to do about a tenth faster. The native form has no such cache, and would only lose.
 */
const TUNING = `${V8_FLAGS},--no-lazy`;

/** Git Bash does not find `dmk.cmd` by the name `dmk`. */
const FOR_GIT_BASH = '#!/bin/sh\nexec "$0.cmd" "$@"\n';

/** For this machine, with the running Deno. */
export async function buildOffline(output: string): Promise<void> {
  if (Deno.build.os === "windows") {
    throw new Problem("the offline executable is a shell script, which Windows cannot start", {
      hint: "`deno task compile --all --offline` makes an archive for Windows",
    });
  }
  const target = { name: Deno.build.target, uname: (await run(["uname", "-sm"])).trim() };
  const file = packOffline(target, Deno.readFileSync(Deno.execPath()), await bundledProgram());
  Deno.writeFileSync(output, file, { mode: 0o755 });
}

/** The program is the same on every platform. */
export async function bundledProgram(): Promise<Member[]> {
  using scratch = scratchFolder();
  await bundle(scratch.path);
  return [...Deno.readDirSync(scratch.path)].map(({ name }) => name).sort()
    .map((name) => ({ name, content: Deno.readFileSync(join(scratch.path, name)) }));
}

/** header.sh and a .tar.gz as one file, or for Windows a .zip that holds dmk.cmd. */
export function packOffline(
  { name, uname }: Pick<Target, "name" | "uname">,
  deno: Uint8Array,
  program: readonly Member[],
): Uint8Array {
  const values = { VERSION: manifest.version, TARGET: name, TUNING };
  if (uname === undefined) {
    const launcher = filledIn("dmk.cmd", values).replaceAll("\n", "\r\n");
    return zip([
      { name: "dmk.cmd", content: Buffer.from(launcher) },
      { name: "dmk", content: Buffer.from(FOR_GIT_BASH), executable: true },
      ...[{ name: "deno.exe", content: deno }, ...program]
        .map((member) => ({ ...member, name: `dmk-runtime/${member.name}` })),
    ]);
  }
  const members = [{ name: "dmk", content: deno, executable: true }, ...program];
  const archive = tarGz(members);
  const header = filledIn("header.sh", {
    ...values,
    UNAME: uname,
    BUILD: `build-${sha256(archive).slice(0, 16)}`,
    FILES: members.map(({ name }) => name).join(" "),
  });
  return Buffer.concat([Buffer.from(header), archive]);
}

/** `@LINE@` is the number of the first line after the launcher. */
function filledIn(launcher: string, values: Record<string, string>): string {
  const text = Deno.readTextFileSync(join(HERE, launcher));
  const all: Record<string, string> = { ...values, LINE: `${text.split("\n").length}` };
  return text.replace(/@([A-Z]+)@/g, (_, name) => all[name]!);
}
