// Lets dmk change what is in a folder of its own whose mode forbids that, such as `--dir-mode 500`.
// The folder is writable for one operation. A read-only folder of the user's is left as it is.

import { isReadOnly } from "../../base/modes.ts";
import { dirname } from "../../base/paths.ts";
import type { Intent } from "../../state/journal.ts";
import type { Records } from "../../state/records.ts";
import { localDisk } from "./disk.ts";
import type { Operation } from "./operation.ts";

const WRITABLE = 0o200;

export class ReadOnlyFolders {
  readonly #records: Records;
  /** Saves a look at the folder for each of the many paths in it. */
  readonly #writable = new Set<string>();

  constructor(records: Records) {
    this.#records = records;
  }

  /** A process may have changed a mode. */
  refresh(): void {
    this.#writable.clear();
  }

  /** Runs `work`, which makes `operation`. `announce` gets the folder's mode before that changes. */
  unlocking<T>({ path, sudo }: Operation, announce: (mode: number) => void, work: () => T): T {
    this.#writable.delete(path);
    const folder = dirname(path);
    const mode = sudo ? undefined : this.#readOnlyMode(folder);
    if (mode === undefined) return work();
    announce(mode);
    localDisk.chmod(folder, mode | WRITABLE);
    try {
      return work();
    } finally {
      localDisk.chmod(folder, mode);
    }
  }

  #readOnlyMode(folder: string): number | undefined {
    if (this.#writable.has(folder)) return undefined;
    if (this.#records.owned.get(folder)?.made.kind !== "folder") return undefined;
    const entry = localDisk.look(folder);
    if (entry?.kind === "folder" && isReadOnly(entry.mode)) return entry.mode;
    this.#writable.add(folder);
    return undefined;
  }
}

/** Makes the folder around an intent's path read-only again, if a kill left it writable. */
export function relock({ path, folderMode }: Intent): void {
  if (folderMode === undefined) return;
  const folder = dirname(path);
  if (localDisk.look(folder)?.mode === (folderMode | WRITABLE)) localDisk.chmod(folder, folderMode);
}
