// ConMan's settings, under the names that its shell plugins know, and the flags that set them.

import { child } from "../../base/paths.ts";

export type Settings = Readonly<Record<keyof ReturnType<typeof defaultSettings>, string>>;

export function defaultSettings(root: string, file: string) {
  return {
    CONMAN_DIR: root,
    CONFIG_DIR: child(root, "configs"),
    LOCAL_CONFIG_FILE: child(root, "local_config.m4"),
    GLOBAL_CONFIG_FILE: file,
    PLUGIN_DIR: child(root, "plugins"),
    BACKUP_DIR: child(root, "backups"),
    EDIT_FILE: "",
    FORCE_OVERWRITE: "0",
    ENABLE_GIT: "1",
    ENABLE_BINARIES: "1",
  };
}

export interface Flag {
  readonly sets: keyof Settings;
  /** Without it, the flag takes the next argument. */
  readonly to?: string;
  readonly help: string;
}

export const FLAGS: Readonly<Record<string, Flag>> = {
  "-t": { sets: "CONFIG_DIR", help: "read the templates in this folder, not in configs" },
  "-c": { sets: "LOCAL_CONFIG_FILE", help: "read this file, not local_config.m4" },
  "-C": { sets: "GLOBAL_CONFIG_FILE", help: "read this file, not config.m4" },
  "-p": { sets: "PLUGIN_DIR", help: "load the plugins in this folder, not in plugins" },
  "-b": { sets: "BACKUP_DIR", help: "keep copies in this folder, not in backups" },
  "-e": { sets: "EDIT_FILE", help: "edit the template that makes this file" },
  "-f": { sets: "FORCE_OVERWRITE", to: "1", help: "replace files that were edited or are foreign" },
  "-g": { sets: "ENABLE_GIT", to: "0", help: "leave out GIT_REPO" },
  "-B": { sets: "ENABLE_BINARIES", to: "0", help: "leave out INSTALL_BINARY" },
};

/** The value of `-p`. Plugins add flags, so it has to be known before the others are read. */
export function pluginFolderIn(args: readonly string[]): string | undefined {
  let folder: string | undefined;
  for (let index = 0; index < args.length; index++) {
    const name = args[index]!;
    if (!Object.hasOwn(FLAGS, name) || FLAGS[name]!.to !== undefined) continue;
    const value = args[++index];
    if (name === "-p") folder = value;
  }
  return folder;
}
