// What `clean`, `concat` and `download` want, given the disk and the environment.

import { absolute, basename, child, within } from "../../base/paths.ts";
import type { Change } from "../../model/change.ts";
import type { Files } from "../../model/files.ts";
import type { StepContext, StepDefinition } from "../../model/step_definition.ts";
import { expand, glob } from "./python.ts";
import type { Clean, Concat, Download } from "./tree.ts";

/** `step` is dmk's `.clean`, whose repository may be wider than the base folder. */
export async function cleanChanges(
  { path, force, recursive }: Clean,
  step: StepDefinition,
  context: StepContext,
): Promise<Change[]> {
  const { files, dir } = context;
  const folder = context.path(expand(path, context));
  if (files.follow(folder)?.kind !== "folder") return [];
  const dead = await step.plan({ args: [folder], options: { recursive, all: true } }, context);
  return dead.filter(({ path }) => force || within(dir, files.resolve(path)));
}

export async function concatChanges(action: Concat, context: StepContext): Promise<Change[]> {
  const { files, dir } = context;
  const path = context.path(expand(action.path, context));
  const pieces = (action.sources ?? [`${basename(path)}.d`])
    .flatMap((source) => fragments(files, dir, expand(source, context), action.glob))
    .map((source) => files.read(source) as Uint8Array<ArrayBuffer>);
  const content = await new Blob(pieces).bytes();
  return [{ kind: "file", content, ...overwriting(files, path, action.create) }];
}

/** The files that one source stands for, by name. A missing source stands for none. */
export function fragments(files: Files, base: string, source: string, isGlob: boolean): string[] {
  const kindOf = (path: string) => files.follow(path)?.kind;
  const matches = (isGlob ? glob(files, base, source, false) : [])
    .map((match) => absolute(base, match))
    .filter((path) => source.endsWith("/") || kindOf(path) === "file")
    .sort((a, b) => basename(a) < basename(b) ? -1 : basename(a) > basename(b) ? 1 : 0);
  return (matches.length > 0 ? matches : [absolute(base, source)])
    .flatMap((path) =>
      kindOf(path) === "folder" ? files.list(path).map((name) => child(path, name)) : path
    )
    .filter((path) => kindOf(path) === "file");
}

export async function downloadChanges(action: Download, context: StepContext): Promise<Change[]> {
  const { files } = context;
  const { url, force, create } = action;
  const path = context.path(expand(action.path, context));
  const place = overwriting(files, path, create);
  const isKept = !force && files.follow(path) !== undefined;
  if (/^file:/i.test(url)) {
    const { fileURLToPath } = await import("node:url");
    return isKept ? [] : [{ kind: "file", content: files.read(fileURLToPath(url)), ...place }];
  }
  if (isKept && files.look(path)?.kind !== "file") return [];
  // A file that is kept is still stated, so that `--refresh` can reach it.
  return [{ kind: "download", url, refresh: force, ...place, ...(isKept && { displace: "own" }) }];
}

/** As opening a path to write does: it follows a link, and replaces a file but not a folder. */
function overwriting(files: Files, path: string, create: boolean) {
  return {
    path: files.look(path)?.kind === "link" ? files.resolve(path) : path,
    parents: create,
    displace: files.follow(path)?.kind === "file" ? "anything" : "nothing",
  } as const;
}
