// `.download DEST URL`

import { Problem } from "../model/problem.ts";
import type { StepDefinition } from "../model/step_definition.ts";
import { modeOf, warnOfSlash } from "./operands.ts";

const ADDRESS = /^https?:\/\/[^/]/i;

export const download: StepDefinition = {
  usage: "DEST URL",
  options: { sha256: "text", mode: "mode" },
  check({ args: [path, url], options: { sha256 } }) {
    if (!ADDRESS.test(url!)) {
      throw new Problem(`\`${url}\` is not an HTTP or HTTPS address`, {
        hint: ADDRESS.test(path!) ? "the destination comes first: `.download DEST URL`" : undefined,
      });
    }
    if (sha256 !== undefined && !/^[0-9a-f]{64}$/i.test(sha256 as string)) {
      throw new Problem("`--sha256` takes 64 hexadecimal digits");
    }
  },
  plan(call, context) {
    const [path, url] = call.args as [string, string];
    warnOfSlash(path, context);
    const sha256 = (call.options.sha256 as string | undefined)?.toLowerCase();
    return [{ kind: "download", path: context.path(path), url, sha256, mode: modeOf(call) }];
  },
};
