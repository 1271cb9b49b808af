// `.link DEST SOURCE`

import { shorten, within } from "../base/paths.ts";
import type { Change } from "../model/change.ts";
import { Missing, Problem } from "../model/problem.ts";
import { globSources } from "../model/source_tree.ts";
import type { StepCall, StepContext, StepDefinition } from "../model/step_definition.ts";
import { exactly } from "./exact.ts";
import {
  DESTINATION_FIRST,
  excludedInside,
  GLOB_OPTIONS,
  type Pair,
  pairOf,
  pairsOf,
} from "./operands.ts";

const EXCLUSIVE = [["relative", "hard"], ["dangling", "hard"], ["optional", "dangling"]] as const;

export const link: StepDefinition = {
  usage: "DEST SOURCE",
  options: {
    relative: "flag",
    hard: "flag",
    optional: "flag",
    dangling: "flag",
    exact: "flag",
    ...GLOB_OPTIONS,
  },
  check({ options, globs }) {
    if (options.exact && globs?.[1] === undefined) {
      throw new Problem("`--exact` needs a glob, whose links are to be all that DEST holds", {
        hint: "write `.link DEST folder/* --exact`",
      });
    }
    for (const [one, other] of EXCLUSIVE) {
      if (!options[one] || !options[other]) continue;
      throw new Problem(`\`--${one}\` and \`--${other}\` cannot be used together`);
    }
  },
  plan(call, context) {
    const relative = call.options.relative === true;
    const hard = call.options.hard === true;
    // An optional source may be a submodule that is empty.
    const dangling = call.options.dangling === true || (call.options.optional === true && !hard);
    const change = ({ path, source }: Pair): Change => {
      if (!hard) refuseReversed(path, source, context);
      return { kind: "link", path, source, relative, hard, dangling };
    };
    const pattern = call.globs?.[1];
    const isThere = () => context.files.follow(context.path(call.args[1]!)) !== undefined;
    if (pattern !== undefined) {
      const mayLack = call.options.optional && !isThere();
      return (async () => {
        const isSkipped = mayLack && await matchesNothing(pattern, context);
        if (isSkipped) return [];
        const links = (await globbed(call, context)).map(change);
        return call.options.exact ? await exactly(links, call, context) : links;
      })();
    }
    if (call.options.exclude) {
      context.warn("`--exclude` does nothing without a glob, as in `dir/**`");
    }
    return call.options.optional && !isThere() ? [] : [change(pairOf(call, context))];
  },
};

async function matchesNothing(glob: string, { files, dir }: StepContext): Promise<boolean> {
  try {
    return (await globSources(files, dir, { text: glob, glob })).paths.length === 0;
  } catch (error) {
    if (error instanceof Missing) return true;
    throw error;
  }
}

async function globbed(call: StepCall, context: StepContext): Promise<Pair[]> {
  const pairs = await pairsOf(call, context);
  const inside = call.options.exclude && await excludedInside(pairs, call, context);
  if (inside) {
    const [path, folder] = [inside.path, inside.folder]
      .map((path) => shorten(context.root, context.home, path));
    context.warn(
      `\`--exclude\` cannot leave out ${path}, since ${folder} is linked whole; ` +
        "a glob that ends in `**` links file by file",
    );
  }
  return pairs;
}

/** `ln -s` has the other order, which here would put a link in the place of the real file. */
function refuseReversed(path: string, source: string, { root, home, files }: StepContext): void {
  if (!within(root, path) || within(root, source) || within(root, home)) return;
  if (!within(home, source) || files.look(path)?.kind !== "file") return;
  throw new Problem(`this would replace ${path}, in the repository, with a link to ${source}`, {
    hint: DESTINATION_FIRST,
  });
}
