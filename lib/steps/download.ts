// `.download DEST URL`

import { Problem } from "../model/problem.ts";
import type { StepCall, StepDefinition } from "../model/step_definition.ts";
import { modeOf, warnOfSlash } from "./operands.ts";

export const ADDRESS = /^https?:\/\/[^/]/i;

export const download: StepDefinition = {
  usage: "DEST URL",
  options: { sha256: "text", mode: "mode" },
  fetches: true,
  check(call) {
    const [path, url] = call.args;
    if (!ADDRESS.test(url!)) {
      throw new Problem(`\`${url}\` is not an HTTP or HTTPS address`, {
        hint: ADDRESS.test(path!) ? "the destination comes first: `.download DEST URL`" : undefined,
      });
    }
    sha256Of(call);
  },
  plan(call, context) {
    const [path, url] = call.args as [string, string];
    warnOfSlash(path, context);
    const sha256 = sha256Of(call);
    return [{ kind: "download", path: context.path(path), url, sha256, mode: modeOf(call) }];
  },
};

/** In lower case. It throws if the option is no hash. */
export function sha256Of({ options }: StepCall): string | undefined {
  const sha256 = options.sha256 as string | undefined;
  if (sha256 === undefined || /^[0-9a-f]{64}$/i.test(sha256)) return sha256?.toLowerCase();
  throw new Problem("`--sha256` takes 64 hexadecimal digits");
}
