// A file's bytes as the text that editors see, and back. What no splice touches stays byte for byte.

import { encodeAs, encodingOf } from "../../base/encoding.ts";
import { Problem } from "../../model/problem.ts";
import type { Splice } from "./editor.ts";

const MARK = "\uFEFF";
/** In text that has one character for each byte: what may be UTF-8, or a byte that cannot be. */
const SEQUENCE =
  /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g;
/** A byte that is not UTF-8 is held as a lone surrogate, which no valid text has. */
const STRAY_BYTES = 0xdc00;

export class TextFile {
  /** Whether the last line has no line end. `text` gives it one all the same. */
  isUnended: boolean;
  readonly #encoding: ReturnType<typeof encodingOf>;
  readonly #mark: string;
  readonly #lineEnd: string;
  #raw: string;

  constructor(path: string, bytes: Uint8Array) {
    this.#encoding = encodingOf(bytes);
    const whole = decode(this.#encoding, bytes);
    if (whole === undefined || whole.includes("\0")) {
      throw new Problem(`${path} is not text in UTF-8, UTF-16 or a one-byte encoding`);
    }
    this.#mark = whole.startsWith(MARK) ? MARK : "";
    const raw = whole.slice(this.#mark.length);
    const [lines, crlfs] = ["\n", "\r\n"].map((end) => raw.split(end).length - 1) as [
      number,
      number,
    ];
    this.#lineEnd = lines === 0 && raw.includes("\r") ? "\r" : crlfs * 2 > lines ? "\r\n" : "\n";
    this.isUnended = raw !== "" && !raw.endsWith(this.#lineEnd.at(-1)!);
    this.#raw = this.isUnended ? raw + this.#lineEnd : raw;
  }

  get text(): string {
    return this.#raw.replaceAll(this.#lineEnd === "\r" ? "\r" : "\r\n", "\n");
  }

  get bytes(): Uint8Array {
    const end = this.#raw.endsWith(this.#lineEnd) ? this.#lineEnd.length : 1;
    const raw = this.#mark + (this.isUnended ? this.#raw.slice(0, -end) : this.#raw);
    if (this.#encoding !== "utf-8" || raw.isWellFormed()) return encodeAs(this.#encoding, raw);
    return Uint8Array.from(
      [...raw].flatMap((it) =>
        it.isWellFormed() ? [...encodeAs("utf-8", it)] : it.charCodeAt(0) - STRAY_BYTES
      ),
    );
  }

  /** The places are in `text`, and do not overlap. */
  apply(splices: readonly Splice[]): void {
    const crlfs = Array.from(this.#raw.matchAll(/\r\n/g), ({ index }, earlier) => index - earlier);
    const inRaw = (at: number) => at + crlfs.findLastIndex((crlf) => crlf < at) + 1;
    for (const { start, end, text } of splices.toSorted((a, b) => a.start - b.start).reverse()) {
      // Where line ends are mixed, new lines end like the one that they are put in.
      const lineEnd = /\r?\n/.exec(this.#raw.slice(inRaw(start)))?.[0] ?? this.#lineEnd;
      this.#raw = this.#raw.slice(0, inRaw(start)) + text.replaceAll("\n", lineEnd) +
        this.#raw.slice(inRaw(end));
    }
  }
}

function decode(encoding: string, bytes: Uint8Array): string | undefined {
  const decoder = new TextDecoder(encoding, { fatal: true, ignoreBOM: true });
  const attempt = (bytes: Uint8Array) => {
    try {
      return decoder.decode(bytes);
    } catch {
      return undefined;
    }
  };
  const text = attempt(bytes);
  if (text !== undefined || encoding !== "utf-8") return text;
  return Array.from(bytes, (byte) => String.fromCharCode(byte)).join("").replace(
    SEQUENCE,
    (run) => {
      const codes = Array.from(run, (character) => character.charCodeAt(0));
      return attempt(Uint8Array.from(codes)) ??
        String.fromCharCode(...codes.map((code) => STRAY_BYTES + code));
    },
  );
}
