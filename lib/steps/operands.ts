// Reading the operands that several steps have in common.

import { escapeGlob, hasWildcard } from "../base/glob_text.ts";
import { absolute, basename, below, child, dirname, shorten, within } from "../base/paths.ts";
import type { Entry, Matches } from "../model/files.ts";
import { Missing } from "../model/problem.ts";
import {
  absentSubmodules,
  absentUnderGlob,
  globSources,
  IGNORED_NAMES,
  missingSource,
  notCheckedOut,
} from "../model/source_tree.ts";
import type { StepCall, StepContext } from "../model/step_definition.ts";

/** The options of a step whose SOURCE may be a glob. */
export const GLOB_OPTIONS = { exclude: "list", prefix: "text" } as const;

export const DESTINATION_FIRST = "like a rule, a step names what it makes first: `DEST SOURCE`";

export interface Pair {
  readonly path: string;
  readonly source: string;
}

/** What operand `index` matches, or nothing if it is no glob. A file of that very name wins. */
async function matchesOf(
  call: StepCall,
  index: number,
  context: StepContext,
): Promise<Matches | undefined> {
  const { files } = context;
  const [text, glob] = [call.args[index]!, call.globs?.[index]];
  if (glob === undefined || files.look(context.path(text))) return undefined;
  const matches = await globSources(files, context.dir, { text, glob });
  const paths = await select(
    matches,
    await absentUnderGlob(files, matches.base, glob),
    call,
    context,
  );
  if (matches.paths.length === 0) context.warn(`\`${text}\` matches nothing`);
  return { base: matches.base, paths };
}

/** The sources in a folder that a step names: those directly in it, or the whole `tree`. */
export async function sourcesIn(
  base: string,
  { tree }: { tree: boolean },
  call: StepCall,
  context: StepContext,
): Promise<readonly string[]> {
  const { files } = context;
  function* walk(folder: string): Generator<string> {
    for (const name of files.list(folder)) {
      if (IGNORED_NAMES.includes(name)) continue;
      const path = child(folder, name);
      yield path;
      if (tree && files.look(path)?.kind === "folder") yield* walk(path);
    }
  }
  const absent = absentSubmodules(files, base).filter((path) => tree || path === base);
  return await select({ base, paths: [...walk(base)] }, absent, call, context);
}

/** `DEST SOURCE` with no glob. */
export function pairOf({ args, options }: StepCall, context: StepContext): Pair {
  const { dir, root, files } = context;
  if (options.prefix !== undefined) context.warn("`--prefix` does nothing without a glob");
  const path = absolute(dir, args[0]!);
  const source = absolute(dir, args[1]!);
  if (within(root, path) && !within(root, source) && files.look(path) && !files.look(source)) {
    throw missingSource(source, { hint: DESTINATION_FIRST });
  }
  if (args[0]!.endsWith("/") && files.follow(source)?.kind === "file") {
    warnOfSlash(args[0]!, context);
  }
  return { path, source };
}

/** For a step that makes one file. To `cp` and `ln`, `~/bin/` would be the folder to put it in. */
export function warnOfSlash(destination: string, context: StepContext): void {
  if (!destination.endsWith("/")) return;
  context.warn(
    "this destination ends in `/`, but names the file itself; to put it inside, add its name",
  );
}

/** `DEST SOURCE` as pairs. With a glob, DEST is a folder, however many paths match. */
export async function pairsOf(call: StepCall, context: StepContext): Promise<Pair[]> {
  const matches = call.globs?.[1] === undefined ? undefined : await matchesOf(call, 1, context);
  if (!matches) return [pairOf(call, context)];
  const path = context.path(call.args[0]!);
  const prefix = call.options.prefix ?? "";
  return matches.paths
    .map((source) => ({ path: child(path, prefix + below(matches.base, source)), source }));
}

/**
 * The paths that are neither excluded nor about to be pruned. An `absent` submodule would add to
 * them, so it is an error unless it is excluded too.
 */
async function select(
  { base, paths }: Matches,
  absent: readonly string[],
  call: StepCall,
  context: StepContext,
): Promise<readonly string[]> {
  const excluded = await excludedPaths(base, call, context);
  const isExcluded = (path: string): boolean =>
    path !== base && within(base, path) && (excluded.has(path) || isExcluded(dirname(path)));
  const missing = absent.find((path) => !isExcluded(path));
  if (missing !== undefined) throw notCheckedOut(shorten(context.root, context.home, missing));
  const kept = excluded.size === 0 ? paths : paths.filter((path) => !isExcluded(path));
  return await context.withoutLeftovers?.(kept) ?? kept;
}

/**
 * An `--exclude` pattern may start from the rule's folder or from `base`, the glob's; a bare name
 * matches at any depth. Excluding a folder excludes all that is in it.
 */
async function excludedPaths(
  base: string,
  call: StepCall,
  { files, dir }: StepContext,
): Promise<Set<string>> {
  const excluded = new Set<string>();
  for (const text of call.options.exclude as readonly string[] | undefined ?? []) {
    const pattern = hasWildcard(text) ? text : escapeGlob(text);
    const inBase = basename(text) === text.replace(/\/$/, "") ? `**/${pattern}` : pattern;
    for (const [folder, glob] of [[dir, pattern], [base, inBase]] as const) {
      for (const path of (await files.glob(folder, glob)).paths) excluded.add(path);
    }
  }
  return excluded;
}

/** A path that `--exclude` names, and the source among `pairs` that holds it all the same. */
export async function excludedInside(
  pairs: readonly Pair[],
  call: StepCall,
  context: StepContext,
): Promise<{ path: string; folder: string } | undefined> {
  const { base } = await context.files.glob(context.dir, call.globs![1]!);
  const sources = new Set(pairs.map(({ source }) => source));
  for (const path of await excludedPaths(base, call, context)) {
    if (IGNORED_NAMES.includes(basename(path))) continue;
    for (let folder = path; folder !== base && within(base, folder); folder = dirname(folder)) {
      if (sources.has(folder)) return { path, folder };
    }
  }
  return undefined;
}

/** Every operand from `first` on, with globs replaced by their matches. */
export async function pathsOf(
  call: StepCall,
  first: number,
  context: StepContext,
): Promise<string[]> {
  const lists: (readonly string[])[] = [];
  for (let index = first; index < call.args.length; index++) {
    const matches = await matchesOf(call, index, context);
    lists.push(
      matches?.paths ?? [context.path(call.args[index]!)],
    );
  }
  return lists.flat();
}

/**
 * Whether a file that `template` reads may be decrypted text, a key or a token. A template in the
 * repository is exempt, since its mode is how it gives the result one.
 */
export function isPrivateFile(
  path: string,
  template: string,
  { files, root, isSecretFile }: StepContext,
): boolean {
  if (isSecretFile(path)) return true;
  const entry = path === template && within(root, path) ? undefined : files.follow(path);
  return entry?.kind === "file" && (entry.mode & 0o077) === 0;
}

export function modeOf(call: StepCall): number | undefined {
  return call.options.mode as number | undefined;
}

/** `DEST SOURCE` of a step that renders one template, and the mode that the result gets. */
export function templateOf(
  call: StepCall,
  context: StepContext,
): Pair & { mode: number; inheritsMode: boolean } {
  const { path, source, entry } = filePairOf(call, context);
  const asked = modeOf(call);
  return { path, source, mode: asked ?? entry.mode, inheritsMode: asked === undefined };
}

/** `DEST SOURCE`, for a step that reads one file. */
export function filePairOf(call: StepCall, context: StepContext): Pair & { entry: Entry } {
  const { path, source } = pairOf(call, context);
  const entry = context.files.follow(source);
  if (entry?.kind === "file") return { path, source, entry };
  const hint = "this step takes one file; write a step for each, or a pattern rule";
  if (entry) throw new Missing(`the source ${source} is not a file`, { hint });
  throw missingSource(source, call.globs?.[1] ? { hint } : {});
}
