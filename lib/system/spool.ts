// A queue of values that moves to a private temporary file when it grows large.

import { cannot } from "../graph/os_error.ts";
import { writeAll } from "../state/store.ts";

const LARGEST_IN_MEMORY = 1024 * 1024;

export class Spool<T> {
  #values: T[] = [];
  #weight = 0;
  #file: { handle: Deno.FsFile; path?: string } | undefined;
  /** The length in bytes of each batch in the file. */
  #batches: number[] = [];

  get isLarge(): boolean {
    return this.#file !== undefined;
  }

  /** `weight` is roughly the value's size in bytes. */
  push(value: T, weight: number): void {
    this.#values.push(value);
    this.#weight += weight;
    if (this.#weight > LARGEST_IN_MEMORY) this.#spill();
  }

  /** Yields everything, oldest first, and leaves the spool empty. */
  *drain(): Generator<T> {
    const [file, batches, values] = [this.#file, this.#batches, this.#values];
    [this.#file, this.#batches, this.#values, this.#weight] = [undefined, [], [], 0];
    if (file) {
      file.handle.seekSync(0, Deno.SeekMode.Start);
      for (const length of batches) {
        const bytes = new Uint8Array(length);
        for (let done = 0; done < length;) done += file.handle.readSync(bytes.subarray(done))!;
        yield* JSON.parse(new TextDecoder().decode(bytes)) as T[];
      }
      file.handle.close();
      if (file.path) Deno.removeSync(file.path);
    }
    yield* values;
  }

  #spill(): void {
    try {
      this.#file ??= openTemporary();
      const bytes = new TextEncoder().encode(JSON.stringify(this.#values));
      writeAll(this.#file.handle, bytes);
      this.#batches.push(bytes.length);
      [this.#values, this.#weight] = [[], 0];
    } catch (error) {
      throw cannot("keep the script's output in a temporary file", error);
    }
  }
}

/** Where an open file can lose its name, it does, so that not even a crash leaves it behind. */
function openTemporary(): { handle: Deno.FsFile; path?: string } {
  const path = Deno.makeTempFileSync({ prefix: "dmk-" });
  const handle = Deno.openSync(path, { read: true, write: true });
  if (Deno.build.os === "windows") return { handle, path };
  Deno.removeSync(path);
  return { handle };
}
