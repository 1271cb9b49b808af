// `--check`

import { check, type Checked } from "../../app/check/mod.ts";
import { count } from "../../base/format.ts";
import type { BuildEvent } from "../../model/events.ts";
import type { Invocation } from "../invocation.ts";
import { withWorkspace } from "../with_workspace.ts";

export async function run(invocation: Invocation): Promise<number> {
  let warned = false;
  // An error makes it a bad rule file, which is 2. A warning alone is enough to fail a CI job.
  const filter = (event: BuildEvent): BuildEvent =>
    event.type === "summary" && warned ? { ...event, exitCode: event.exitCode || 1 } : event;
  const { exitCode } = await withWorkspace({ ...invocation, dryRun: true }, async (workspace) => {
    const checked = await check(workspace, invocation);
    warned = checked.warnings > 0;
    workspace.output.emit({ type: "message", level: "info", text: verdict(checked) });
  }, { style: "errors", filter });
  return exitCode || (warned ? 1 : 0);
}

function verdict({ hosts, errors, warnings }: Checked): string {
  const found = [
    ...errors > 0 ? [count(errors, "error")] : [],
    ...warnings > 0 ? [count(warnings, "warning")] : [],
  ];
  const scope = hosts.length > 0 ? ` for ${hosts.join(", ")}` : "";
  return `${found.join(" and ") || "No mistakes"} found${scope}.`;
}
