// Merges an edit in the home with what has changed in the repository since dmk wrote the file.

import { digestOf } from "../../base/digest.ts";
import { encodingOf } from "../../base/encoding.ts";
import { hashLines, isMergeable, splitHashes } from "../../base/line_hashes.ts";
import { differences, merge, type Overlap } from "../../base/merge.ts";
import { chooseVersionHint } from "../../model/adoption.ts";
import { Conflict } from "../../model/problem.ts";
import { committedVersions } from "../../system/git/files.ts";
import type { RecipeContext } from "../context/recipe_context.ts";
import type { Run } from "../context/run.ts";
import type { Wanted } from "./stage.ts";

/** `edited` is what the home has at `path`, and `current` what the sources give. */
export async function mergeEdit(
  context: RecipeContext,
  path: string,
  wanted: Wanted,
  edited: Uint8Array,
  current: Uint8Array,
): Promise<Uint8Array> {
  const { run } = context;
  const { source, put } = wanted;
  const made = run.owners.record(path)?.made;
  const written = made?.kind === "file" ? made.hash : undefined;
  const [ours, theirs] = [await digestOf(edited), await digestOf(current)];
  if (ours === theirs || theirs === written) return edited;
  if (ours === written) return current;
  const isLink = put.kind !== "file";
  if (isLink && isNewer(run, path, source!)) return edited;

  const isSecret = wanted.record?.secret;
  return await mergeVersions(
    context,
    { path, source, isSecret, edited, current },
    async () =>
      isLink
        ? closestVersion(run, source!, edited, current)
        : written && (run.system.bases.find(written) ?? await committed(run, source, written)),
  );
}

/** The text at `path`, or in a block there, and what its sources give. Both have changed. */
export interface Versions {
  readonly path: string;
  readonly source?: string;
  readonly isSecret?: boolean;
  readonly edited: Uint8Array;
  readonly current: Uint8Array;
  /** How many lines of the file come before `edited`. */
  readonly linesAbove?: number;
}

/** `findBase` gives the hashes of the lines that both started from. */
export async function mergeVersions(
  { run, output }: RecipeContext,
  { path, source, isSecret, edited, current, linesAbove = 0 }: Versions,
  findBase: () => Promise<string | undefined> | string | undefined,
): Promise<Uint8Array> {
  const [name, origin] = [run.show(path), source ? run.show(source) : "its sources"];
  const refuse = (why: string) =>
    new Conflict(`${name} and ${origin} have both changed, ${why}`, {
      hint: chooseVersionHint(name),
    });
  if (!isMergeable(edited) || !isMergeable(current)) {
    throw refuse("and a binary or very large file cannot be merged");
  }
  const base = await findBase();
  if (base === undefined) throw refuse("and dmk does not have the version that they started from");

  const { merged, overlaps: found } = merge(base, edited, current);
  if (found.length === 0) return merged;
  const overlaps = found.map((each) => ({ ...each, line: each.line + linesAbove }));
  if (!isSecret && !run.secretFiles.has(path)) {
    const text = overlaps.map((each) => hunk(each, name, origin, encodingOf(edited))).join("");
    output.emit({ type: "diff", rule: output.rule, path: run.logicalPath(path), text });
  }
  throw refuse(`and the changes overlap at line ${overlaps.map(({ line }) => line).join(", ")}`);
}

/** Nothing records when a program replaced a link, so the times have to tell what came first. */
function isNewer({ system: { files } }: Run, path: string, source: string): boolean {
  return files.look(path)!.modified > files.follow(source)!.modified;
}

/** The version of a link's source that `edited` most likely started from, if git has earlier ones. */
function closestVersion(
  run: Run,
  source: string,
  edited: Uint8Array,
  current: Uint8Array,
): string | undefined {
  const present = hashLines(current);
  const earlier = [...versionsOf(run, source)].map(hashLines).filter((it) => it !== present);
  if (earlier.length === 0) return undefined;
  const lines = splitHashes(hashLines(edited));
  const distance = (version: string) =>
    differences(splitHashes(version), lines)
      .reduce((sum, it) => sum + it.end - it.start + it.newEnd - it.newStart, 0);
  // In a tie an earlier version wins, which at worst reports an overlap.
  return [...earlier, present].map((version) => ({ version, distance: distance(version) }))
    .reduce((best, each) => each.distance < best.distance ? each : best).version;
}

/** A copy that was made before bases were kept may still have its source in git. */
async function committed(
  run: Run,
  source: string | undefined,
  hash: string,
): Promise<string | undefined> {
  for (const version of source ? versionsOf(run, source) : []) {
    if (await digestOf(version) === hash) return hashLines(version);
  }
  return undefined;
}

function versionsOf({ system: { files }, env }: Run, source: string): Iterable<Uint8Array> {
  return committedVersions(files, files.resolve(source), env);
}

function hunk({ line, ours, theirs }: Overlap, name: string, origin: string, encoding: string) {
  // In UTF-16, the zero byte of a line end may fall to the next line.
  const text = (bytes: Uint8Array) =>
    new TextDecoder().decode(encoding === "utf-8" ? bytes : bytes.filter((byte) => byte !== 0))
      .replace(/[^\n]$/, "$&\n");
  return `<<<<<<< ${name}:${line}\n${text(ours)}=======\n${text(theirs)}>>>>>>> ${origin}\n`;
}
