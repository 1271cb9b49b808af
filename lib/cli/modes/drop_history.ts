// `--drop-history DAYS`

import { dropHistory } from "../../engine/undo/history.ts";
import { type Invocation, wholeNumber } from "../invocation.ts";
import { withWorkspace } from "../with_workspace.ts";

export async function run(invocation: Invocation): Promise<number> {
  const days = wholeNumber("--drop-history", invocation.given.get("drop-history")!.at(-1)!, 0);
  const style = "errors";
  return (await withWorkspace(invocation, (workspace) => dropHistory(workspace, days), { style }))
    .exitCode;
}
