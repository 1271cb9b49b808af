// `--exact`, for a step that fills a folder.

import { absolute, below, within, withSlashes } from "../base/paths.ts";
import type { Change } from "../model/change.ts";
import { Problem } from "../model/problem.ts";
import type { StepCall, StepContext } from "../model/step_definition.ts";

/** The `changes` of a call of the form `DEST SOURCE`, and then the wish for nothing else in DEST. */
export async function exactly(
  changes: readonly Change[],
  { args, globs, options }: StepCall,
  { files, dir }: StepContext,
): Promise<Change[]> {
  const [path, named] = args.map((text) => absolute(dir, text)) as [string, string];
  const glob = files.look(named) ? undefined : globs?.[1];
  const source = glob === undefined ? named : (await files.glob(dir, glob)).base;
  if (files.follow(source)?.kind === "file") {
    throw new Problem("`--exact` needs a folder or a glob as its source, not a file");
  }
  // A path that is left out of the source is left alone in the destination.
  const exclude = (options.exclude as readonly string[] | undefined ?? []).flatMap((text) => {
    const pattern = absolute(dir, text);
    const bases = [source, path].filter((base) => within(base, pattern) && base !== pattern);
    return [text, ...bases.map((base) => `./${withSlashes(below(base, pattern))}`)];
  });
  return [...changes, { kind: "exact", path, wanted: changes.map(({ path }) => path), exclude }];
}
