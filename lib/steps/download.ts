// `.download DEST URL`

import { Problem } from "../graph/problem.ts";
import type { StepDefinition } from "../graph/step_definition.ts";
import { modeOf } from "./operands.ts";

export const download: StepDefinition = {
  usage: "DEST URL",
  options: { sha256: "text", mode: "mode" },
  plan(call, context) {
    const [path, url] = call.args as [string, string];
    const sha256 = (call.options.sha256 as string | undefined)?.toLowerCase();
    if (!/^https?:\/\/[^/]/i.test(url)) {
      throw new Problem(`\`${url}\` is not an HTTP or HTTPS address`, {
        hint: "the destination comes first: `.download DEST URL`",
      });
    }
    if (sha256 !== undefined && !/^[0-9a-f]{64}$/.test(sha256)) {
      throw new Problem("`--sha256` takes 64 hexadecimal digits");
    }
    return [{ kind: "download", path: context.path(path), url, sha256, mode: modeOf(call) }];
  },
};
