// An append-only file of JSON lines under a versioned header. A crash can only tear its last
// line, which readers ignore and the next writer cuts off.

import { cannot } from "../model/os_error.ts";
import {
  damaged,
  parseJson,
  parseVersioned,
  readIfPresent,
  replaceFile,
  STATE_VERSION,
  writeAll,
} from "./store.ts";

const NEWLINE = 10;

export class Log<Header extends object, Line> {
  readonly #path: () => string;
  readonly #cure: string;
  #file: Deno.FsFile | undefined;

  /** `cure` tells a person what to do if the file turns out to be damaged. */
  constructor(path: () => string, cure: string) {
    this.#path = path;
    this.#cure = cure;
  }

  /** It is asked for each time, since the state folder can move during a run. */
  get path(): string {
    return this.#path();
  }

  read(isLine: (value: unknown) => boolean): { header: Header; lines: Line[] } | undefined {
    const text = readIfPresent(this.path);
    if (text === undefined) return undefined;
    const [first = "", ...rest] = text.split("\n").slice(0, -1);
    const header = parseVersioned(this.path, first, this.#cure) as Header;
    const lines = rest.map(parseJson);
    if (!lines.every(isLine)) throw damaged(this.path, this.#cure);
    return { header, lines: lines as Line[] };
  }

  /** Whether the last line is `line`. It reads no more than that. */
  endsWith(line: Line): boolean {
    const wanted = new TextEncoder().encode(serialize([line]));
    const found = new Uint8Array(wanted.length);
    try {
      using file = Deno.openSync(this.path);
      file.seekSync(-wanted.length, Deno.SeekMode.End);
      file.readSync(found);
    } catch {
      return false;
    }
    return wanted.every((byte, at) => byte === found[at]);
  }

  /** Starts the file afresh, atomically. */
  rewrite(header: Header, lines: readonly Line[]): void {
    this.close();
    replaceFile(this.path, serialize([{ version: STATE_VERSION, ...header }, ...lines]));
  }

  /** The lines outlive this process at once, and a power cut once `sync` has run. */
  append(lines: readonly Line[]): void {
    try {
      this.#file ??= this.#open();
      writeAll(this.#file, new TextEncoder().encode(serialize(lines)));
    } catch (error) {
      this.close(); // Reopening cuts off whatever part was written.
      throw cannot(`write ${this.path}`, error);
    }
  }

  sync(): void {
    try {
      this.#file?.syncDataSync();
    } catch (error) {
      throw cannot(`write ${this.path}`, error);
    }
  }

  close(): void {
    this.#file?.close();
    this.#file = undefined;
  }

  #open(): Deno.FsFile {
    const file = Deno.openSync(this.path, { read: true, append: true });
    try {
      const last = new Uint8Array(1);
      file.seekSync(-1, Deno.SeekMode.End);
      file.readSync(last);
      if (last[0] !== NEWLINE) {
        Deno.truncateSync(this.path, Deno.readFileSync(this.path).lastIndexOf(NEWLINE) + 1);
      }
      return file;
    } catch (error) {
      file.close();
      throw error;
    }
  }
}

function serialize(lines: readonly unknown[]): string {
  return lines.map((line) => `${JSON.stringify(line)}\n`).join("");
}
