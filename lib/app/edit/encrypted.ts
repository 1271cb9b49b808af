// `--edit` for an encrypted source: the editor gets the clear text, and the source is written anew.

import { sameBytes } from "../../base/bytes.ts";
import { basename } from "../../base/paths.ts";
import { rewriteItem, runBatches } from "../../engine/apply/batch.ts";
import { ownedPaths } from "../../engine/context/saved_state.ts";
import type { Workspace } from "../../engine/context/workspace.ts";
import { editPrivately, openEditor } from "../../engine/editor.ts";
import { reapplyItem, stepContextFor } from "../../engine/recipe/reapply.ts";
import type { FileChange } from "../../model/change.ts";
import type { Graph } from "../../model/graph.ts";
import { type Managed, namer } from "../inventory.ts";

const EDIT = "--edit";

/** The source and the file in the home change in one run. Tells whether that succeeded. */
export async function editEncrypted(
  workspace: Workspace,
  graph: Graph,
  { path, rule, call }: Managed,
  options: { readonly force?: boolean },
): Promise<boolean> {
  const { files, dryRun } = workspace;
  const [change] = await call!.definition.plan(call!, stepContextFor(workspace, graph, call!.dir));
  const { content, source: named, reverse } = change as Required<FileChange>;
  const [text, source] = [content as Uint8Array, files.resolve(named)];
  await reverse(text); // Whatever keeps it from being encrypted must show before the work is done.
  if (dryRun) return await openEditor(workspace, source).then(() => true);

  const hash = await files.digest(source);
  const edited = await editPrivately(workspace, basename(path), text);
  if (sameBytes(edited, text)) return true;
  const [sealed] = await reverse(edited);
  // A file that was never built may depend on a probe, which only a build asks.
  const batches = [
    [rewriteItem(EDIT, source, hash, sealed!.content)],
    ownedPaths(workspace).has(path) ? [reapplyItem(rule, path)] : [],
  ];
  const title = [EDIT, namer(workspace, graph.root)(path)];
  return await runBatches(workspace, graph, { title, batches, force: options.force });
}
