// `.unpack DIR SOURCE`

import { Problem } from "../model/problem.ts";
import type { StepDefinition } from "../model/step_definition.ts";
import { ADDRESS, sha256Of } from "./download.ts";

export const unpack: StepDefinition = {
  usage: "DIR SOURCE",
  options: { strip: "text", include: "list", exclude: "list", sha256: "text" },
  fetches: true,
  check(call) {
    const { args: [dir, source], options: { strip = "0" } } = call;
    if (ADDRESS.test(dir!)) {
      throw new Problem(`\`${dir}\` is an address, not a folder`, {
        hint: "the folder comes first: `.unpack DIR SOURCE`",
      });
    }
    if (/^\w+:\/\//.test(source!) && !ADDRESS.test(source!)) {
      throw new Problem(`\`${source}\` is not a file, or an HTTP or HTTPS address`);
    }
    if (!/^\d+$/.test(strip as string)) {
      throw new Problem(`\`--strip\` takes a number of folders, not \`${strip}\``);
    }
    sha256Of(call);
  },
  plan(call, context) {
    const [dir, source] = call.args as [string, string];
    const { strip = 0, include, exclude } = call.options as Record<string, string[] | undefined>;
    const isUrl = ADDRESS.test(source);
    if (!isUrl && call.globs?.[1] !== undefined && !context.files.look(context.path(source))) {
      throw new Problem("this step takes one archive, not a glob", {
        hint: "write a step for each",
      });
    }
    return [{
      kind: "archive",
      path: context.path(dir),
      ...isUrl ? { url: source } : { source: context.path(source) },
      sha256: sha256Of(call),
      strip: Number(strip),
      include,
      exclude,
    }];
  },
};
