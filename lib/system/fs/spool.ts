// A queue of values that moves to a private temporary file when it grows large.

import { cannot } from "../../model/os_error.ts";
import { writeAll } from "../../state/store.ts";

const LARGEST_IN_MEMORY = 1024 * 1024;
/** Small, so that values are written out before the collector takes them for long-lived. */
const LATER_BATCH = 32 * 1024;
const MOST_BYTES_PER_UNIT = 3;

export class Spool<T> {
  #values: T[] = [];
  #weight = 0;
  #file: { handle: Deno.FsFile; path?: string } | undefined;
  /** The length in bytes of each batch in the file. */
  #batches: number[] = [];
  /** It holds any batch. A new one for each would pile up before the collector noticed. */
  #buffer = new Uint8Array();

  get isLarge(): boolean {
    return this.#file !== undefined;
  }

  /** `weight` is roughly the value's size in bytes. */
  push(value: T, weight: number): void {
    this.#values.push(value);
    this.#weight += weight;
    if (this.#weight > (this.#file ? LATER_BATCH : LARGEST_IN_MEMORY)) this.#spill();
  }

  /** Yields everything, oldest first, and leaves the spool empty. */
  *drain(): Generator<T> {
    const [file, batches, values] = [this.#file, this.#batches, this.#values];
    [this.#file, this.#batches, this.#values, this.#weight] = [undefined, [], [], 0];
    if (file) {
      file.handle.seekSync(0, Deno.SeekMode.Start);
      for (const length of batches) {
        const bytes = this.#buffer.subarray(0, length);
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
      const text = JSON.stringify(this.#values);
      const most = text.length * MOST_BYTES_PER_UNIT;
      if (this.#buffer.length < most) this.#buffer = new Uint8Array(2 * most);
      const { written } = new TextEncoder().encodeInto(text, this.#buffer);
      writeAll(this.#file.handle, this.#buffer.subarray(0, written));
      this.#batches.push(written);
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
