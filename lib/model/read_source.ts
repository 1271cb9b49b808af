// Reads a rule file however it was saved, and encodes text the same way again.

import { LIMITS } from "../base/limits.ts";
import type { Files } from "./files.ts";
import { Problem } from "./problem.ts";
import type { Source, Span } from "./span.ts";

const RESAVE = "save the file as UTF-8";

/** Accepts UTF-8 and UTF-16, with or without a byte-order mark, and any line ends. */
export function readSource(files: Files, path: string, span?: Span): Source {
  const entry = files.follow(path);
  if (entry === undefined) throw new Problem(`${path} does not exist`, { span });
  if (entry.kind !== "file") throw new Problem(`${path} is not a file`, { span });
  if (entry.size > LIMITS.ruleFileBytes) {
    throw new Problem(`${path} is larger than ${LIMITS.ruleFileBytes >> 20} MiB, the limit`, {
      span,
      hint: "check that this is the file you meant, or split it",
    });
  }
  return decodeSource(path, files.read(path));
}

export function decodeSource(path: string, bytes: Uint8Array): Source {
  const encoding = encodingOf(bytes);
  const decode = (fatal: boolean): Source => ({
    path,
    text: new TextDecoder(encoding, { fatal }).decode(bytes).replace(/\r\n?/g, "\n"),
  });
  const refuse = (source: Source, character: string, message: string) => {
    const offset = Math.max(0, source.text.indexOf(character));
    return new Problem(message, { span: { source, offset, length: 1 }, hint: RESAVE });
  };

  let source: Source;
  try {
    source = decode(true);
  } catch {
    throw refuse(decode(false), "\uFFFD", `this is not valid ${encoding.toUpperCase()} text`);
  }
  if (source.text.includes("\0")) {
    throw refuse(source, "\0", "this file holds a NUL byte, so it is binary or UTF-32");
  }
  return source;
}

/** Without a mark, UTF-16 shows by the zero byte in its first, ASCII, character. */
export function encodingOf([first, second]: Uint8Array): "utf-8" | "utf-16le" | "utf-16be" {
  if (first === undefined || second === undefined) return "utf-8";
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return "utf-16be";
  return "utf-8";
}

/** A byte-order mark is written only if the text starts with one. */
export function encodeAs(encoding: ReturnType<typeof encodingOf>, text: string): Uint8Array {
  if (encoding === "utf-8") return new TextEncoder().encode(text);
  const view = new DataView(new ArrayBuffer(text.length * 2));
  for (let index = 0; index < text.length; index++) {
    view.setUint16(index * 2, text.charCodeAt(index), encoding === "utf-16le");
  }
  return new Uint8Array(view.buffer);
}
