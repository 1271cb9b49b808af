// Finds out, without writing, whether a change would be refused, so that a preview can say so.

import { dirname } from "../../base/paths.ts";
import type { Entry } from "../../model/files.ts";
import { cannot } from "../../model/os_error.ts";
import type { Problem } from "../../model/problem.ts";
import type { Records } from "../../state/records.ts";
import { localDisk } from "./disk.ts";
import type { Operation } from "./operation.ts";
import type { View } from "./view.ts";

/** Each question costs a process. Later folders pass if they look like one that has passed. */
const FOLDERS_ALWAYS_ASKED = 8;

const STICKY = 0o1000;

export class WriteAccess {
  readonly #files: View;
  readonly #records: Records;
  /** For each folder that was asked about, the error that a write in it would give. */
  readonly #refusals = new Map<string, string | undefined>();
  readonly #writableKinds = new Set<string>();
  #asked = 0;

  constructor(files: View, records: Records) {
    this.#files = files;
    this.#records = records;
  }

  /** The error that the operation would end in, if that can be told beforehand. */
  refusal({ path, before, after, put, sudo }: Operation): Problem | undefined {
    if (sudo || Deno.build.os === "windows" || put.kind === "commit") return undefined;
    const code = put.kind === "mode"
      ? isAnothers(before) ? "EPERM" : undefined
      : this.#refusalIn(dirname(path)) ?? (this.#isKeptByOwner(path, before) ? "EPERM" : undefined);
    const verb = !after ? "remove" : before ? "replace" : "make";
    if (code === undefined) return undefined;
    return cannot(`${verb} ${path}`, Object.assign(new Error(code), { code }));
  }

  /** In a folder such as `/tmp`, only a file's owner may replace it. */
  #isKeptByOwner(path: string, before: Entry | undefined): boolean {
    const folder = isAnothers(before) ? this.#files.look(dirname(path)) : undefined;
    return isAnothers(folder) && (folder!.mode & STICKY) !== 0;
  }

  #refusalIn(folder: string): string | undefined {
    if (!this.#refusals.has(folder)) this.#refusals.set(folder, this.#ask(folder));
    return this.#refusals.get(folder);
  }

  #ask(folder: string): string | undefined {
    const entry = this.#files.look(folder);
    // A folder that is only staged, or whose mode is, has nothing on the disk to ask about.
    if (entry?.uid === undefined || entry.mode !== localDisk.look(folder)?.mode) return undefined;
    const kind = `${entry.device} ${entry.uid} ${entry.gid} ${entry.mode}`;
    if (this.#asked++ >= FOLDERS_ALWAYS_ASKED && this.#writableKinds.has(kind)) return undefined;
    if (isWritable(folder)) return void this.#writableKinds.add(kind);
    if (isAnothers(entry)) return "EACCES";
    if (Deno.uid() === 0 || (entry.mode & 0o200) !== 0) return "EROFS";
    // dmk makes a read-only folder of its own writable for each change.
    return this.#records.owned.get(folder)?.made.kind === "folder" ? undefined : "EACCES";
  }
}

function isAnothers(entry: Entry | undefined): boolean {
  return entry?.uid !== undefined && Deno.uid() !== 0 && entry.uid !== Deno.uid();
}

/** Only the kernel knows of groups, ACLs and read-only mounts, and Deno has no `access` call. */
function isWritable(folder: string): boolean {
  try {
    const args = ["-c", 'test -w "$1"', "sh", folder];
    return new Deno.Command("/bin/sh", { args, cwd: "/", clearEnv: true }).outputSync().code !== 1;
  } catch {
    return true;
  }
}
