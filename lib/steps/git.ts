// `.git DIR URL`

import { Problem } from "../model/problem.ts";
import type { StepDefinition } from "../model/step_definition.ts";

/** As git has it: `scheme://...`, or `host:path` with no slash before the colon. */
const REMOTE = /^[^/\\]{2,}:/;

export const git: StepDefinition = {
  usage: "DIR URL",
  options: { ref: "text", depth: "count" },
  fetches: true,
  check({ args: [dir, url], options }) {
    for (const [name, value] of [["URL", url], ["ref", options.ref as string | undefined]]) {
      if (value === "") throw new Problem(`the git ${name} is empty`);
      if (value?.startsWith("-")) {
        throw new Problem(`a git ${name} cannot start with a dash: ${value}`);
      }
    }
    if (REMOTE.test(dir!)) {
      throw new Problem(`\`${dir}\` is an address, not a folder`, {
        hint: "the folder comes first: `.git DIR URL`",
      });
    }
  },
  plan({ args: [dir, url], options }, context) {
    const { ref, depth } = options as { ref?: string; depth?: number };
    const origin = REMOTE.test(url!) ? url! : context.path(url!);
    return [{ kind: "clone", path: context.path(dir!), url: origin, ref, depth }];
  },
};
