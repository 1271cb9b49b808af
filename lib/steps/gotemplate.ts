// `.gotemplate DEST SOURCE`: a template in Go's language, as Homemaker has them.

import type { StepDefinition } from "../model/step_definition.ts";
import { templateOf } from "./operands.ts";

export const gotemplate: StepDefinition = {
  usage: "DEST SOURCE",
  options: { mode: "mode" },
  async plan(call, context) {
    const { path, source, mode, inheritsMode } = templateOf(call, context);
    const { render } = await import("./gotemplate/render.ts");
    const { content, read, unset } = render(
      source,
      context.files.read(source),
      context.environment(),
    );
    for (const name of unset) {
      context.warn(`\`${name}\` is not set, so the template prints \`<no value>\` for it`);
    }
    const secret = read.some(context.holdsSecret);
    return [{ kind: "file", path, content, mode, inheritsMode, source, secret }];
  },
};
