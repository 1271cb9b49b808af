// `--edit PATH`

import { findEdit, rebuild } from "../../app/edit/mod.ts";
import { openEditor } from "../../engine/editor.ts";
import type { Invocation } from "../invocation.ts";
import { withWorkspace } from "../with_workspace.ts";

export async function run(invocation: Invocation): Promise<number> {
  const path = invocation.given.get("edit")!.at(-1)!;
  const { exitCode } = await withWorkspace(invocation, async (workspace) => {
    const edit = await findEdit(workspace, path, invocation);
    if (edit.encrypted) {
      const { editEncrypted } = await import("../../app/edit/encrypted.ts");
      const { graph, managed } = edit.encrypted;
      if (!await editEncrypted(workspace, graph, managed, invocation)) return;
    } else await openEditor(workspace, ...edit.sources);
    await rebuild(workspace, edit, invocation);
  });
  return exitCode;
}
