// A unified diff between what is at a path and what is wanted there.

import { createTwoFilesPatch, FILE_HEADERS_ONLY } from "../../base/diff_library.ts";
import { isAbsolute } from "../../base/paths.ts";
import { Problem } from "../../model/problem.ts";
import type { Run } from "../context/run.ts";
import type { Wanted } from "./stage.ts";

/** One side of a diff: text, or a few words on why there is none to show. */
type Side = { readonly text: string } | { readonly summary: string };

const LARGEST_SHOWN = 8 * 1024 * 1024;
const PATIENCE_MILLISECONDS = 3000;

export function diff(run: Run, path: string, wanted: Wanted): string {
  const { put, record } = wanted;
  const name = run.show(path);
  const before = run.system.files.look(path);
  if ((put.kind === "folder" && !before) || put.kind === "no folder") return "";

  const newMode = put.kind === "file" || put.kind === "mode" ? put.mode : undefined;
  const modes = before && before.kind !== "link" && newMode !== undefined && newMode !== before.mode
    ? `${name}: mode ${before.mode.toString(8)} -> ${newMode.toString(8)}\n`
    : "";
  if (put.kind === "mode") return modes;
  if (showsSecret(run, path, wanted)) {
    return `${modes}${name}: differs; it holds a secret, so it is not shown\n`;
  }

  // Against a file, the content behind a new link says more than the link's text.
  const seeThrough = put.kind === "link" && before?.kind === "file" && !put.toFolder;
  const note = seeThrough ? `${name}: a file -> a link to ${run.show(put.target)}\n` : "";
  const old = before ? present(run, path) : { text: "" };
  const next = seeThrough ? fileSide(run, wanted.source!) : wantedSide(run, wanted);
  if ("summary" in old || "summary" in next) {
    return `${modes}${note}${name}: ${before ? summarize(old) : "nothing"} -> ${summarize(next)}\n`;
  }
  if (before && record && old.text === next.text) {
    return modes + note || `${name}: replaced, with the same content\n`;
  }
  const patch = createTwoFilesPatch(
    before ? name : "/dev/null",
    record ? name : "/dev/null",
    old.text,
    next.text,
    undefined,
    undefined,
    { context: 3, timeout: PATIENCE_MILLISECONDS, headerOptions: FILE_HEADERS_ONLY },
  );
  return modes + note + (patch ?? `${name}: too many differences to show\n`);
}

/** Two links differ only by their texts, whatever they lead to. */
function showsSecret(run: Run, path: string, { put, record, source }: Wanted): boolean {
  const { secretFiles, system: { files } } = run;
  const replacesFile = files.look(path)?.kind === "file";
  if (record?.secret || (replacesFile && secretFiles.has(path))) return true;
  const readsSource = put.kind === "link" ? replacesFile : put.kind !== "file";
  return readsSource && source !== undefined && isAbsolute(source) && secretFiles.taints(source);
}

function present(run: Run, path: string): Side {
  const target = run.system.files.linkTarget(path);
  return target === undefined ? fileSide(run, path) : linkSide(target);
}

function wantedSide(run: Run, { put, source }: Wanted): Side {
  switch (put.kind) {
    case "link":
      return linkSide(put.target);
    case "hard link":
      return fileSide(run, put.source);
    case "file":
      if (put.content === "unknown") return { summary: "content that is not known yet" };
      return put.content instanceof Uint8Array
        ? bytesSide(put.content)
        : fileSide(run, put.content.copyOf);
    case "replica":
      return put.from ? present(run, put.from) : { summary: `a clone of ${source}` };
    case "nothing":
      return { text: "" };
    default:
      return { summary: "a folder" };
  }
}

function linkSide(target: string): Side {
  return { text: `link to ${target}\n` };
}

function fileSide({ system: { files } }: Run, path: string): Side {
  const entry = files.follow(path);
  if (entry?.kind !== "file") return { summary: entry?.kind === "folder" ? "a folder" : "no file" };
  if (entry.size > LARGEST_SHOWN) return { summary: `a file of ${entry.size} bytes` };
  try {
    return bytesSide(files.read(path));
  } catch (error) {
    if (error instanceof Problem) return { summary: "content that cannot be read" };
    throw error;
  }
}

function bytesSide(bytes: Uint8Array): Side {
  const binary = bytes.length > LARGEST_SHOWN || bytes.includes(0);
  if (binary) return { summary: `a binary file of ${bytes.length} bytes` };
  return { text: escapedText(bytes) };
}

/** Bytes that are not UTF-8 are written as `\xE9`, so that a change to one of them shows. */
function escapedText(bytes: Uint8Array): string {
  const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
  const text = decoder.decode(bytes);
  if (!text.includes("\uFFFD")) return text;
  const pieces: string[] = [];
  let start = 0;
  for (let at = 0; at < bytes.length; at++) {
    const lead = bytes[at]!;
    if (lead < 0x80) continue;
    const length = lead >= 0xf0 ? 4 : lead >= 0xe0 ? 3 : 2;
    const character = decoder.decode(bytes.subarray(at, at + length));
    if (!character.includes("\uFFFD")) at += length - 1;
    else {
      pieces.push(
        decoder.decode(bytes.subarray(start, at)),
        `\\x${lead.toString(16).toUpperCase()}`,
      );
      start = at + 1;
    }
  }
  return pieces.join("") + decoder.decode(bytes.subarray(start));
}

function summarize(side: Side): string {
  if ("summary" in side) return side.summary;
  return side.text === "" ? "nothing" : side.text.startsWith("link to ") ? "a link" : "a text file";
}
