// `.remove PATH...`

import type { Change } from "../model/change.ts";
import type { StepDefinition } from "../model/step_definition.ts";

export const remove: StepDefinition = {
  usage: "PATH...",
  takesPaths: true,
  async plan({ args, globs }, { files, dir, path }) {
    const changes: Change[][] = [];
    for (const [index, text] of args.entries()) {
      // A file of that very name wins over a glob.
      const glob = globs?.[index] && !files.look(path(text)) ? globs[index] : undefined;
      const paths = glob === undefined ? [path(text)] : (await files.glob(dir, glob)).paths;
      changes.push(paths.map((path) => ({ kind: "absent", path, matched: glob !== undefined })));
    }
    return changes.flat();
  },
};
