// `--facts`

import { findRuleFile, load, requestFor } from "../../app/project.ts";
import type { Workspace } from "../../engine/context/workspace.ts";
import { nativeFacts, nativeTags, overridden } from "../../formats/dmkfile/evaluate/tags.ts";
import { Problem } from "../../model/problem.ts";
import { printJson } from "../../report/json.ts";
import { printTable } from "../../report/output.ts";
import type { Invocation } from "../invocation.ts";
import { withWorkspace } from "../with_workspace.ts";

export async function run(invocation: Invocation): Promise<number> {
  const { exitCode } = await withWorkspace(invocation, async (workspace) => {
    const file = ruleFile(workspace, invocation.file);
    const project = file ? await load(requestFor(workspace, file, invocation)) : undefined;
    const native = overridden(workspace.facts(), invocation.variables ?? {});
    const facts = project?.facts ?? nativeFacts(native, workspace.home);
    const tags = project?.tags ?? [...nativeTags(native), ...invocation.variants ?? []];
    if (invocation.json) return printJson([{ type: "facts", facts, tags }]);
    printTable([...Object.entries(facts), ["tags", tags.join(" ")]]);
  }, { style: "errors" });
  return exitCode;
}

/** A machine has facts even where there is no rule file yet. */
function ruleFile(workspace: Workspace, named: string | undefined): string | undefined {
  try {
    return findRuleFile(workspace, named);
  } catch (error) {
    if (error instanceof Problem && named === undefined) return undefined;
    throw error;
  }
}
