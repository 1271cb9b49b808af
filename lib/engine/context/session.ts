// Opens the home for work: its lock, and the real or the dry system over it.

import type { Eventually } from "../../base/eventually.ts";
import { isDenied } from "../../model/os_error.ts";
import { Problem } from "../../model/problem.ts";
import type { RunHeader } from "../../state/journal.ts";
import { INSIDE_RUN, lockHome } from "../../state/lock.ts";
import { readMemory } from "../../state/memory.ts";
import { type Disk, localDisk } from "../../system/fs/disk.ts";
import { drySystem } from "../../system/dry_system.ts";
import { capture } from "../../system/process/process.ts";
import { RealSystem } from "../../system/real_system.ts";
import { sudoDisk } from "../../system/fs/sudo_disk.ts";
import type { System } from "../../system/system.ts";
import type { Voice } from "./output_queue.ts";
import type { Workspace } from "./workspace.ts";

export interface Session {
  readonly workspace: Workspace;
  readonly system: System;
  readonly superuser: Superuser;
  /** The environment that commands start from. */
  readonly env: Readonly<Record<string, string>>;
  /** A recipe of another run started this one. */
  readonly nested: boolean;
}

/** `work` tells whether it succeeded. A preview takes no lock, since that would be a write. */
export async function inSession(
  workspace: Workspace,
  header: Omit<RunHeader, "started" | "remembered">,
  work: (session: Session) => Promise<boolean>,
): Promise<void> {
  const { files, state, signal, outlet, dryRun } = workspace;
  const remembered = readMemory(state).machines[header.file];
  const text = "another dmk is at work in this home; waiting for it to finish";
  using lock = dryRun ? undefined : await lockHome(
    state,
    workspace.env[INSIDE_RUN],
    signal,
    () => outlet.emit({ type: "warning", message: text }),
  );
  // Another run may have come between reading the rules and the lock, even without a wait.
  if (lock?.waited) files.refresh();
  else if (lock) files.retrace();

  const env = lock ? { ...workspace.env, [INSIDE_RUN]: lock.token } : workspace.env;
  const nested = lock?.nested ?? false;
  const superuser = new Superuser(workspace);
  const system = dryRun ? drySystem(files, state) : new RealSystem({
    files,
    state,
    env,
    nested,
    header: { started: new Date().toISOString(), ...header, remembered },
    rootDisk: () => superuser.disk,
  });
  let succeeded = false;
  try {
    succeeded = await work({ workspace, system, superuser, env, nested });
  } finally {
    system.close(succeeded);
  }
}

/** Root's rights, asked for once and only when they are needed. */
export class Superuser {
  readonly #workspace: Workspace;
  #admitted: Promise<void> | undefined;

  constructor(workspace: Workspace) {
    this.#workspace = workspace;
  }

  get disk(): Disk {
    return Deno.uid() ? sudoDisk(this.#workspace.env) : localDisk;
  }

  /** Lets sudo ask for its password while the terminal is free. */
  admit(voice: Voice): Promise<void> {
    if (!Deno.uid()) return Promise.resolve();
    const { env, cwd, signal } = this.#workspace;
    return this.#admitted ??= voice.exclusively(async () => {
      const options = { dir: cwd, env, signal, foreground: true };
      const { code, stderr } = await capture({ argv: ["sudo", "true"] }, options);
      if (code !== 0) {
        throw new Problem(`this needs sudo, which failed: ${stderr.trim() || `status ${code}`}`, {
          hint: "run dmk in a terminal, or run `sudo -v` first",
        });
      }
    });
  }

  /** Runs `work`, and again with root's eyes on `paths` if it is turned away. */
  async reading<T>(voice: Voice, paths: readonly string[], work: () => Eventually<T>): Promise<T> {
    try {
      return await work();
    } catch (error) {
      if (!isDenied(error)) throw error;
      await this.admit(voice);
      const { files } = this.#workspace;
      for (const path of paths) {
        files.elevate(path, this.disk);
        files.elevate(files.place(path).path, this.disk);
      }
      return await work();
    }
  }
}
