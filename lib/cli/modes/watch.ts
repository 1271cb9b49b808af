// `--watch`

import { watch } from "../../app/watch/mod.ts";
import { printJson } from "../../report/json.ts";
import { escapeControls, print } from "../../report/output.ts";
import type { Invocation } from "../invocation.ts";
import { withWorkspace } from "../with_workspace.ts";

export async function run(invocation: Invocation): Promise<number> {
  await watch(invocation, {
    run: (work) => withWorkspace(invocation, work),
    idle(root, name) {
      if (invocation.json) printJson([{ type: "watching", root }]);
      else if (!invocation.quiet) print(`Watching ${escapeControls(name)}. Ctrl-C stops.\n`);
    },
  });
  return 130;
}
