// A decrypted text, for as long as an editor needs it. It is kept in the state folder, which only
// its owner can enter, and never in the repository or a shared temporary folder.

import { child } from "../base/paths.ts";
import { cannot } from "../model/os_error.ts";
import { makePrivateFolder } from "../state/store.ts";
import { localDisk } from "./fs/disk.ts";

/** Disposing of it also erases whatever the editor has put beside it, such as a swap file. */
export function privateCopy(
  state: string,
  name: string,
  content: Uint8Array,
): Disposable & { readonly path: string } {
  const all = child(state, "editing");
  makePrivateFolder(state);
  makePrivateFolder(all);
  // What a killed dmk has left.
  for (const pid of localDisk.list(all)) {
    if (/^\d+$/.test(pid) && !isAnother(Number(pid))) localDisk.erase(child(all, pid));
  }
  const folder = child(all, String(Deno.pid));
  const path = child(folder, name);
  makePrivateFolder(folder);
  try {
    localDisk.write(path, [content], 0o600);
  } catch (error) {
    localDisk.erase(folder);
    throw cannot(`write ${path}`, error);
  }
  return { path, [Symbol.dispose]: () => localDisk.erase(folder) };
}

/** Whether another process has this number. The signal 0 only asks. */
function isAnother(pid: number): boolean {
  try {
    return pid !== Deno.pid && process.kill(pid, 0);
  } catch {
    return false;
  }
}
