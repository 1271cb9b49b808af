// `.gotemplate DEST SOURCE`: a template in Go's language, as Homemaker has them.

import { Missing } from "../model/problem.ts";
import type { StepDefinition } from "../model/step_definition.ts";
import { modeOf } from "./operands.ts";

export const gotemplate: StepDefinition = {
  usage: "DEST SOURCE",
  options: { mode: "mode" },
  async plan(call, context) {
    const [path, source] = call.args.map(context.path) as [string, string];
    if (context.files.follow(source)?.kind !== "file") {
      throw new Missing(`the template ${source} does not exist, or is not a file`);
    }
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
    return [{ kind: "file", path, content, mode: modeOf(call), source, secret }];
  },
};
