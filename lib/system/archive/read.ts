// Tells an archive's format from its first bytes, and reads it through any compression.

import type { Env } from "../../base/environment.ts";
import { LIMITS } from "../../base/limits.ts";
import { Problem } from "../../model/problem.ts";
import type { ArchiveEntry } from "./entry.ts";

/** Each is tested against the first bytes in hexadecimal. */
const ZIP = /^504b(0304|0506)/;
const COMPRESSIONS = [
  ["gzip", /^1f8b08/],
  ["xz", /^fd377a585a00/],
  ["bzip2", /^425a683[1-9](314159|177245)/],
  ["zstd", /^(28b52ffd|5.2a4d18)/],
] as const;

const TAR_BLOCK = 512;
const PIECE_BYTES = 256 * 1024;

export async function* readArchive(path: string, env: Env): AsyncGenerator<ArchiveEntry> {
  const head = headOf(path);
  const signature = head.toHex();
  if (ZIP.test(signature)) return yield* (await import("./zip.ts")).zipEntries(path);

  const { isTar, tarEntries } = await import("./tar.ts");
  const [compression] = COMPRESSIONS.find(([, pattern]) => pattern.test(signature)) ?? [];
  if (compression === undefined && !isTar(head)) {
    const isPage = /^\s*<(!doctype|html)/i.test(new TextDecoder().decode(head));
    throw new Problem(`it is ${isPage ? "a web page, " : ""}not a zip or tar archive`, {
      hint: "dmk unpacks zip, tar, and tar with gzip, xz, bzip2 or zstd",
    });
  }
  const pieces = compression === undefined || compression === "gzip"
    ? readFile(path, compression === "gzip")
    : decompressWith(compression, path, env);
  try {
    let isFirst = true;
    try {
      for await (const entry of tarEntries(pieces)) {
        isFirst = false;
        yield entry;
      }
    } catch (error) {
      const code = (error as { tarCode?: string }).tarCode;
      if (!isFirst || compression === undefined || code === undefined) throw error;
      throw new Problem(`it is compressed with ${compression}, but holds no tar archive`, {
        hint: "a single compressed file is no archive: decompress it in a file rule's script",
      });
    }
    // The compression's checksum comes after the archive's end.
    let padding = 0;
    for await (const { length } of pieces) {
      if ((padding += length) > LIMITS.unpackedBytes) throw new Error("it goes on after its end");
    }
  } finally {
    await pieces.return(undefined);
  }
}

function headOf(path: string): Uint8Array {
  using file = Deno.openSync(path);
  const head = new Uint8Array(TAR_BLOCK);
  return head.subarray(0, file.readSync(head) ?? 0);
}

/** `DecompressionStream` would refuse a gzip file of several members, as `bgzip` writes it. */
async function* readFile(path: string, gunzip: boolean): AsyncGenerator<Uint8Array> {
  const { createReadStream } = process.getBuiltinModule("node:fs");
  const file = createReadStream(path, { highWaterMark: PIECE_BYTES });
  if (!gunzip) return yield* file;
  const output = process.getBuiltinModule("node:zlib").createGunzip({ chunkSize: PIECE_BYTES });
  try {
    yield* file.on("error", (error) => output.destroy(error)).pipe(output);
  } finally {
    file.destroy();
  }
}

/** The program ends with the reading, however early that is. */
async function* decompressWith(
  program: string,
  path: string,
  env: Env,
): AsyncGenerator<Uint8Array> {
  let running: Deno.ChildProcess;
  try {
    const streams = { stdin: "null", stdout: "piped", stderr: "piped" } as const;
    const options = { args: ["-dc", path], env, clearEnv: true, ...streams };
    running = new Deno.Command(program, options).spawn();
  } catch (error) {
    if (!(error instanceof Deno.errors.NotFound)) throw error;
    throw new Problem(`it is compressed with ${program}, which is not installed`, {
      hint: `install \`${program}\`, or put it on PATH`,
    });
  }
  const complaint = new Response(running.stderr).text();
  try {
    yield* running.stdout;
    if ((await running.status).success) return;
    // Its first line has the form `PROGRAM: FILE: CAUSE`.
    const cause = (await complaint).trim().split("\n")[0]!.split(": ").at(-1)!.trim();
    throw new Error(`${program} could not decompress it: ${cause}`);
  } finally {
    await running[Symbol.asyncDispose]();
    await complaint;
  }
}
