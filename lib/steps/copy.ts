// `.copy DEST SOURCE`

import { basename, below, child, dirname, within } from "../base/paths.ts";
import type { Change } from "../model/change.ts";
import { Problem } from "../model/problem.ts";
import type { StepCall, StepContext, StepDefinition } from "../model/step_definition.ts";
import { exactly } from "./exact.ts";
import { GLOB_OPTIONS, modeOf, type Pair, pairsOf, sourcesIn } from "./operands.ts";

export const copy: StepDefinition = {
  usage: "DEST SOURCE",
  options: { mode: "mode", once: "flag", exact: "flag", ...GLOB_OPTIONS },
  async plan(call, context) {
    const { files } = context;
    const changes: Change[][] = [];
    for (const pair of await pairsOf(call, context)) {
      const isTree = files.follow(pair.source)?.kind === "folder";
      changes.push(isTree ? await copyTree(pair, call, context) : [copyFile(pair, call)]);
    }
    // A seeded file is the user's from then on: never compared, never pruned.
    const seed = (change: Change) => ({ ...change, once: true, owned: false });
    const copies = call.options.once ? changes.flat().map(seed) : changes.flat();
    return call.options.exact ? await exactly(copies, call, context) : copies;
  },
};

function copyFile({ path, source }: Pair, call: StepCall): Change {
  return { kind: "file", path, content: { copyOf: source }, mode: modeOf(call) };
}

/** File by file, so that whatever else is in the destination stays. */
async function copyTree(tree: Pair, call: StepCall, context: StepContext): Promise<Change[]> {
  const { files } = context;
  if (
    within(
      files.resolve(tree.source),
      child(files.resolve(dirname(tree.path)), basename(tree.path)),
    )
  ) {
    throw new Problem(`cannot copy ${tree.source} into itself`);
  }
  const isLinked = files.look(tree.path)?.kind === "link" &&
    files.resolve(tree.path) === files.resolve(tree.source);
  const kept = await sourcesIn(tree.source, { tree: true }, call, context);
  return [tree.source, ...kept].map((source): Change => {
    const path = source === tree.source ? tree.path : child(tree.path, below(tree.source, source));
    const entry = source === tree.source ? files.follow(source) : files.look(source);
    if (entry?.kind === "link") return { kind: "replica", path, source };
    if (entry?.kind !== "folder") return copyFile({ path, source }, call);
    // A new folder takes its source's mode, so that a private tree is private from the start.
    const mode = call.options["dir-mode"] as number | undefined ?? entry.mode | 0o700;
    // One that is only seen through a link to the source is about to be new.
    const isNew = !files.follow(path) || isLinked;
    return { kind: "folder", path, mode: isNew ? mode : undefined };
  });
}
