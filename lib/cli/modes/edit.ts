// `--edit PATH`

import { findEdit, rebuild } from "../../app/edit.ts";
import { openEditor } from "../../engine/editor.ts";
import type { Invocation } from "../invocation.ts";
import { withWorkspace } from "../with_workspace.ts";

export async function run(invocation: Invocation): Promise<number> {
  const path = invocation.given.get("edit")!.at(-1)!;
  const { exitCode } = await withWorkspace(invocation, async (workspace) => {
    const edit = await findEdit(workspace, path, invocation);
    await openEditor(workspace, ...edit.sources);
    await rebuild(workspace, edit, invocation);
  });
  return exitCode;
}
