// Moves dmk's state or cache out of a folder that a rule wants to replace.

import { dirname, within } from "../base/paths.ts";
import { cannot } from "../model/os_error.ts";
import type { OwnFolder } from "../model/own_folders.ts";
import { localDisk } from "./fs/disk.ts";
import type { View } from "./fs/view.ts";

/** One rename moves it, and open files and the lock go along. `top` is then removed. */
export function moveAside(top: string, { usual, spare }: OwnFolder): void {
  try {
    if (localDisk.look(usual)) localDisk.rename(usual, spare);
    for (let folder = dirname(usual); within(top, folder); folder = dirname(folder)) {
      if (localDisk.look(folder)) localDisk.removeEmptyFolder(folder);
    }
  } catch (error) {
    throw cannot(`move ${usual} to ${spare}`, error);
  }
}

/** The executable loads its modules from the cache as it needs them, so it must do that first. */
export async function finishLoadingFrom(files: View, folder: string): Promise<void> {
  const program = import.meta.dirname;
  if (program === undefined || !within(folder, files.resolve(program))) return;
  const modules = files.list(program).filter((name) => name.endsWith(".js"))
    .map((name) => new URL(name, import.meta.url).href)
    .filter((url) => url !== Deno.mainModule);
  await Promise.allSettled(modules.map((url) => import(url)));
}
