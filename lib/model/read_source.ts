// Reads a rule file however it was saved.

import { encodingOf } from "../base/encoding.ts";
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
