// Lets rules have a folder that dmk made only to hold its state or its cache.

import { within } from "../../base/paths.ts";
import type { Placement } from "../../model/change.ts";
import { type OwnFolder, soleOccupant } from "../../model/own_folders.ts";
import { sameMode } from "../../system/fs/disk.ts";
import type { RecipeContext } from "../context/recipe_context.ts";
import type { Run } from "../context/run.ts";
import { stage } from "./stage.ts";

/** The folder of dmk's that is all there is in the resolved `path`, if there is one. */
export function occupantOf({ workspace, graph }: Run, path: string): OwnFolder | undefined {
  const { files, home, state } = workspace;
  const folder = soleOccupant({ files, home, state: state.path }, path);
  return folder && !within(path, files.resolve(graph.root)) ? folder : undefined;
}

/** Moves `folder` to its spare place, which leaves nothing at `path`. */
export async function vacate(run: Run, path: string, folder: OwnFolder): Promise<void> {
  const { system, protectedPaths, workspace } = run;
  const isState = run.physicalPath(workspace.state.path) === folder.usual;
  await system.vacate(path, folder);
  if (isState) protectedPaths.protectState(folder.spare);
}

/** Gives `path` the mode that it would have been made with, had dmk not made it first. */
export function giveModeIfNew(context: RecipeContext, path: string, placement: Placement): void {
  const { run } = context;
  const { dirMode: mode } = placement;
  if (mode === undefined || !occupantOf(run, path)) return;
  const before = run.system.files.look(path)!;
  if (sameMode(before.mode, mode)) return;
  const record = { made: { kind: "folder", mode } } as const;
  const decision = { put: { kind: "mode", mode }, record, action: "chmod", before } as const;
  stage(context, path, decision, { ...placement, owned: false });
}
