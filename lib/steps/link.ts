// `.link DEST SOURCE`

import type { StepDefinition } from "../graph/step_definition.ts";
import { GLOB_OPTIONS, pairsOf } from "./operands.ts";

export const link: StepDefinition = {
  usage: "DEST SOURCE",
  options: { relative: "flag", hard: "flag", ...GLOB_OPTIONS },
  async plan(call, context) {
    const relative = call.options.relative === true;
    const hard = call.options.hard === true;
    const pairs = await pairsOf(call, context);
    return pairs.map(({ path, source }) => ({ kind: "link", path, source, relative, hard }));
  },
};
