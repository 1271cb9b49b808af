// `.mkdir DIR...`

import type { StepDefinition } from "../model/step_definition.ts";
import { modeOf } from "./operands.ts";

export const mkdir: StepDefinition = {
  usage: "DIR...",
  options: { mode: "mode" },
  plan(call, context) {
    // With `--dir-mode` alone, every folder that is made gets that mode.
    const dirMode = call.options["dir-mode"] as number | undefined;
    return call.args.map(context.path).map((path) => {
      const mode = modeOf(call) ?? (context.files.follow(path) ? undefined : dirMode);
      return { kind: "folder", path, mode };
    });
  },
};
