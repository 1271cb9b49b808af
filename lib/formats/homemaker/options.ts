// Homemaker's command line, as data.

import { absolute, dirname } from "../../base/paths.ts";
import type { LoadRequest } from "../../model/project.ts";

export interface Options {
  /** The configuration as it was named, for `HM_CONFIG`. */
  readonly config: string;
  /** Where sources start. */
  readonly src: string;
  /** Where destinations start, and commands run. */
  readonly dest: string;
  readonly variant: string;
  /** Replace files and folders too, not only links. */
  readonly clobber?: boolean;
  /** Remove the links, and do nothing else. */
  readonly unlink?: boolean;
  readonly without?: {
    readonly cmds: boolean;
    readonly links: boolean;
    readonly templates: boolean;
  };
  /** Decides whether a missing folder is made. Without it, each is. */
  readonly mayCreate?: (folder: string) => Promise<boolean>;
}

/** With dmk's own command line, sources start beside the configuration, or at `HM_SRC=DIR`. */
export function sourceFolder({ file, variables }: LoadRequest): string {
  return absolute(dirname(file), variables.HM_SRC ?? ".");
}

/** Homemaker leaves the modes of what it makes to the umask. */
export function umask(): number {
  return Deno.build.os === "windows" ? 0 : Deno.umask();
}
