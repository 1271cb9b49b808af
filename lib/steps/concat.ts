// `.concat DEST SOURCE...`

import { child } from "../graph/paths.ts";
import type { StepDefinition } from "../graph/step_definition.ts";
import { modeOf, pathsOf } from "./operands.ts";

export const concat: StepDefinition = {
  usage: "DEST SOURCE...",
  options: { mode: "mode", exclude: "list" },
  async plan(call, context) {
    const { files } = context;
    const isFolder = (path: string) => files.follow(path)?.kind === "folder";
    // A folder stands for the files directly in it.
    const sources = (await pathsOf(call, 1, context)).flatMap((path) =>
      isFolder(path)
        ? files.list(path).map((name) => child(path, name)).filter((path) => !isFolder(path))
        : [path]
    );
    return [{ kind: "fragments", path: context.path(call.args[0]!), sources, mode: modeOf(call) }];
  },
};
