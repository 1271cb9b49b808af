// Root's rights through sudo, asked for once and only when they are needed.

import { isDenied } from "../../../model/os_error.ts";
import { Problem } from "../../../model/problem.ts";
import { type Disk, localDisk } from "../../../system/fs/disk.ts";
import { sudoDisk } from "../../../system/fs/sudo_disk.ts";
import { capture } from "../../../system/process/process.ts";
import type { RuleOutput } from "../output_queue.ts";
import type { Workspace } from "../workspace.ts";

export class Superuser {
  readonly #workspace: Workspace;
  #authenticated: Promise<void> | undefined;

  constructor(workspace: Workspace) {
    this.#workspace = workspace;
  }

  get disk(): Disk {
    return Deno.uid() ? sudoDisk(this.#workspace.env) : localDisk;
  }

  /** Lets sudo ask for its password while the terminal is free. */
  authenticate(output: RuleOutput): Promise<void> {
    if (!Deno.uid()) return Promise.resolve();
    const { env, cwd, signal } = this.#workspace;
    return this.#authenticated ??= output.exclusively(async () => {
      const options = { dir: cwd, env, signal, foreground: true };
      const { code, stderr } = await capture({ argv: ["sudo", "true"] }, options);
      if (code !== 0) {
        throw new Problem(`this needs sudo, which failed: ${stderr.trim() || `status ${code}`}`, {
          hint: "run dmk in a terminal, or run `sudo -v` first",
        });
      }
    });
  }

  /** Runs `work`, and if it is denied access, again with `paths` read as root. */
  async reading<T>(
    output: RuleOutput,
    paths: readonly string[],
    work: () => Promise<T>,
  ): Promise<T> {
    try {
      return await work();
    } catch (error) {
      if (!isDenied(error)) throw error;
      await this.authenticate(output);
      const { files } = this.#workspace;
      for (const path of paths) {
        files.elevate(path, this.disk);
        files.elevate(files.place(path).path, this.disk);
      }
      return await work();
    }
  }
}
