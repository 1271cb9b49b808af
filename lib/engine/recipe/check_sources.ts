// What a built-in step cannot tell about its sources from the disk alone.

import { below, child, within } from "../../base/paths.ts";
import { type Change, copiedFrom } from "../../model/change.ts";
import { Problem } from "../../model/problem.ts";
import { describeMount } from "../../system/fs/mounts.ts";
import { type CallWords, hasGlob, isBuiltIn, sourcesNamedBy } from "../context/named_paths.ts";
import type { Run } from "../context/run.ts";

/** Throws if the `changes` of `call` lack an absent submodule's files, or take in a mount's. */
export function checkSources(run: Run, call: CallWords, changes: readonly Change[]): void {
  if (!isBuiltIn(call)) return;
  if (call.words?.options.optional && changes.length === 0) {
    for (const source of sourcesNamedBy(call)) run.submodules.checkUnused(source);
  }
  if (call.step.name === "copy" && (changes.length > 1 || hasGlob(call))) {
    for (const folder of sourcesNamedBy(call)) checkMounts(run, folder, changes);
  }
}

function checkMounts(run: Run, folder: string, changes: readonly Change[]): void {
  const real = run.system.files.resolve(folder);
  for (const mount of run.mountsBelow(real)) {
    const named = child(folder, below(real, mount.path));
    if (!changes.some((change) => copiesFrom(named, change))) continue;
    throw new Problem(`refusing to copy ${run.show(folder)}: ${describeMount(mount, run.show)}`, {
      hint: "unmount it, or `--exclude` it; a step of its own can copy what it holds",
    });
  }
}

function copiesFrom(folder: string, change: Change): boolean {
  const source = change.kind === "replica" ? change.source : copiedFrom(change);
  return source !== undefined && within(folder, source);
}
