// Makes the executable that needs no download: header.sh, then the running Deno and the program.

import { join } from "node:path";
import { gzipSync } from "node:zlib";
import manifest from "../../deno.json" with { type: "json" };
import { Problem } from "../../lib/model/problem.ts";
import { bundle } from "./bundle.ts";
import { run, scratchFolder, sha256, V8_FLAGS } from "./build_support.ts";

const HERE = import.meta.dirname!;

export async function buildOffline(output: string): Promise<void> {
  if (Deno.build.os === "windows") {
    throw new Problem("the offline executable is a shell script, which Windows cannot start", {
      hint: "run from the checkout with `deno task dmk`",
    });
  }
  using payload = scratchFolder();
  await bundle(payload.path);
  Deno.copyFileSync(Deno.execPath(), join(payload.path, "dmk"));

  const files = [...Deno.readDirSync(payload.path)].map(({ name }) => name).sort();
  const archive = await pack(payload.path, files);
  const header = fill(Deno.readTextFileSync(join(HERE, "header.sh")), {
    VERSION: manifest.version,
    TARGET: Deno.build.target,
    UNAME: (await run(["uname", "-sm"])).trim(),
    BUILD: `build-${sha256(archive).slice(0, 16)}`,
    TUNING: V8_FLAGS,
    FILES: files.join(" "),
  });
  Deno.writeTextFileSync(output, header, { mode: 0o755 });
  Deno.writeFileSync(output, archive, { append: true });
}

/** The same sources give the same bytes, so a rebuild neither unpacks nor is copied out again. */
async function pack(folder: string, files: readonly string[]): Promise<Uint8Array> {
  const time = new Date("2000-01-01T00:00Z");
  for (const name of files) Deno.utimeSync(join(folder, name), time, time);
  using scratch = scratchFolder();
  const tar = join(scratch.path, "payload.tar");
  const env = { COPYFILE_DISABLE: "1", TAR_OPTIONS: "" };
  await run(["tar", "--format=ustar", "--numeric-owner", "-cf", tar, ...files], {
    cwd: folder,
    env,
  });
  // CompressionStream's output depends on how its input happens to be chunked.
  return gzipSync(Deno.readFileSync(tar));
}

function fill(header: string, values: Record<string, string>): string {
  const all: Record<string, string> = { ...values, LINE: `${header.split("\n").length}` };
  return header.replace(/@([A-Z]+)@/g, (_, name) => all[name]!);
}
