// `.concat DEST SOURCE...`

import { child } from "../base/paths.ts";
import type { StepDefinition } from "../model/step_definition.ts";
import { modeOf, pathsOf, warnOfSlash, withoutExcluded } from "./operands.ts";

export const concat: StepDefinition = {
  usage: "DEST SOURCE...",
  options: { mode: "mode", exclude: "list" },
  async plan(call, context) {
    const { files } = context;
    warnOfSlash(call.args[0]!, context);
    const isFolder = (path: string) => files.follow(path)?.kind === "folder";
    // A folder stands for the files directly in it.
    const filesIn = (base: string) => {
      const paths = files.list(base).map((name) => child(base, name));
      return withoutExcluded(
        { base, paths: paths.filter((path) => !isFolder(path)) },
        call,
        context,
      );
    };
    const lists: (readonly string[])[] = [];
    for (const path of await pathsOf(call, 1, context)) {
      lists.push(isFolder(path) ? await filesIn(path) : [path]);
    }
    const sources = lists.flat();
    return [{ kind: "fragments", path: context.path(call.args[0]!), sources, mode: modeOf(call) }];
  },
};
