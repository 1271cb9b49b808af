// Records when dmk stopped, even if it was killed. Undo compares a script's target with that time,
// to tell what the script wrote from what a person wrote afterwards.

/** The file's time is when the clock was started, until dmk stops. */
export class StopClock {
  readonly #path: string;
  readonly #watcher: Deno.ChildProcess | undefined;

  constructor(path: string) {
    this.#path = path;
    try {
      Deno.writeTextFileSync(path, "");
      // The system closes the pipe when dmk dies. In its own session, the shell outlives dmk's group.
      this.#watcher = new Deno.Command("/bin/sh", {
        args: ["-c", 'read line; echo >> "$0"', path],
        cwd: "/",
        clearEnv: true,
        detached: true,
        stdin: "piped",
        stdout: "null",
        stderr: "null",
      }).spawn();
      this.#watcher.unref();
    } catch {
      // Without a time, as on Windows, undo takes any change for a person's.
    }
  }

  /** Ends the watch. The time is kept only if it is `needed`. */
  stop(needed: boolean): void {
    try {
      if (needed) Deno.utimeSync(this.#path, new Date(), new Date());
      this.#watcher?.kill("SIGKILL");
      this.#watcher?.stdin.close().catch(() => {});
      if (!needed) Deno.removeSync(this.#path);
    } catch {
      // A time that is missing or too early only makes undo more careful.
    }
  }
}
