// `.concat DEST SOURCE...`

import type { StepDefinition } from "../model/step_definition.ts";
import { modeOf, pathsOf, sourcesIn, warnOfSlash } from "./operands.ts";

export const concat: StepDefinition = {
  usage: "DEST SOURCE...",
  options: { mode: "mode", exclude: "list" },
  async plan(call, context) {
    const { files } = context;
    warnOfSlash(call.args[0]!, context);
    const isFolder = (path: string) => files.follow(path)?.kind === "folder";
    // A folder stands for the files directly in it.
    const filesIn = async (base: string) =>
      (await sourcesIn(base, { tree: false }, call, context)).filter((path) => !isFolder(path));
    const lists: (readonly string[])[] = [];
    for (const path of await pathsOf(call, 1, context)) {
      lists.push(isFolder(path) ? await filesIn(path) : [path]);
    }
    const sources = lists.flat();
    return [{ kind: "fragments", path: context.path(call.args[0]!), sources, mode: modeOf(call) }];
  },
};
