// The state folder: where it is, its format version, and reading and replacing its files.

import { absolute, dirname } from "../base/paths.ts";
import { cannot, errorCode } from "../model/os_error.ts";
import { ownFolders } from "../model/own_folders.ts";
import { Problem } from "../model/problem.ts";

export const STATE_VERSION = 2;

/** A home named by `--home` never shares the real home's state by way of the environment. */
export function stateFolder(
  env: Readonly<Record<string, string>>,
  cwd: string,
  home: string,
  homeWasNamed: boolean,
): string {
  if (env.DMK_STATE_DIR) return absolute(cwd, env.DMK_STATE_DIR);
  const base = env.XDG_STATE_HOME || (Deno.build.os === "windows" && env.LOCALAPPDATA);
  return base && !homeWasNamed
    ? absolute(absolute(home, base), "dmk")
    : ownFolders(home).state.usual;
}

/** Makes a folder that only its owner can enter, in parents of the usual kind. */
export function makePrivateFolder(path: string): void {
  try {
    Deno.mkdirSync(dirname(path), { recursive: true });
    Deno.mkdirSync(path, { recursive: true, mode: 0o700 });
    const { mode } = Deno.statSync(path);
    if (Deno.build.os !== "windows" && (mode! & 0o077) !== 0) Deno.chmodSync(path, 0o700);
  } catch (error) {
    throw cannot(`make the state folder ${path}`, error);
  }
}

export function readIfPresent(path: string): string | undefined {
  try {
    return Deno.readTextFileSync(path);
  } catch (error) {
    if (errorCode(error) === "ENOENT") return undefined;
    throw cannot(`read ${path}`, error);
  }
}

/** After a crash the file holds the old text or the new. After a power cut too, if `durable`. */
export function replaceFile(path: string, text: string, { durable = true } = {}): void {
  const temporary = `${path}.new`;
  try {
    using file = Deno.openSync(temporary, {
      write: true,
      create: true,
      truncate: true,
      mode: 0o600,
    });
    writeAll(file, new TextEncoder().encode(text));
    if (durable) file.syncDataSync();
  } catch (error) {
    throw cannot(`write ${path}`, error);
  }
  try {
    Deno.renameSync(temporary, path);
  } catch (error) {
    throw cannot(`replace ${path}`, error);
  }
}

export function writeAll(file: { writeSync(bytes: Uint8Array): number }, bytes: Uint8Array): void {
  for (let done = 0; done < bytes.length;) done += file.writeSync(bytes.subarray(done));
}

/** Parses an object that carries the format version. */
export function parseVersioned(path: string, text: string, cure: string): object {
  const value = parseJson(text) as { version?: unknown } | undefined;
  if (typeof value?.version !== "number") throw damaged(path, cure);
  if (value.version > STATE_VERSION) {
    throw new Problem(
      `${path} has format version ${value.version}, and this dmk knows version ${STATE_VERSION}`,
      { hint: "a newer dmk wrote it; upgrade dmk" },
    );
  }
  return value;
}

export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

export function damaged(path: string, cure: string): Problem {
  return new Problem(`the state file ${path} is damaged`, { hint: cure });
}
