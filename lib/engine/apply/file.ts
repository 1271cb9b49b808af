// Files with given content, and replicas.

import { digestOf } from "../../base/digest.ts";
import { LARGEST_MERGED } from "../../base/line_hashes.ts";
import { keepPrivate } from "../../base/modes.ts";
import { within } from "../../base/paths.ts";
import type { FileChange, ReplicaChange } from "../../model/change.ts";
import { Missing } from "../../model/problem.ts";
import { missingSource } from "../../model/source_tree.ts";
import { sameMode, usualFileMode } from "../../system/fs/disk.ts";
import type { Content } from "../../system/fs/operation.ts";
import { matches, snapshot } from "../../system/fs/snapshots.ts";
import type { View } from "../../system/fs/view.ts";
import type { RecipeContext } from "../context/recipe_context.ts";
import type { PathRecord } from "../context/run/owners.ts";
import { claimDestination, type Destination } from "./destination.ts";
import { install } from "./install.ts";
import { standsFor } from "./link.ts";
import type { Wanted } from "./stage.ts";

export interface FileContent extends Pick<Wanted, "reverse" | "encrypted" | "inheritsMode"> {
  readonly content: Content;
  /** Empty if the content is unknown. */
  readonly hash: string;
  readonly mode?: number;
  readonly source?: string;
}

export async function applyFile(context: RecipeContext, change: FileChange): Promise<void> {
  const { run } = context;
  const { files } = run.system;
  const content = typeof change.content === "string"
    ? new TextEncoder().encode(change.content)
    : change.content;
  const copied = content instanceof Uint8Array ? undefined : content.copyOf;
  const source = change.source ?? copied;
  const { mode, secret, hashing } = files.askOnce(() => {
    if (copied !== undefined && !files.follow(copied)) throw missingSource(run.show(copied));
    return {
      mode: modeFor(files, change, copied),
      secret: change.secret || (source && run.secretFiles.taints(source)),
      hashing: hashOf(context, content),
    };
  });
  const hash = await hashing;

  const { reverse, encrypted } = change;
  const inheritsMode = change.inheritsMode ?? (change.mode === undefined && copied !== undefined);
  const file = { hash, mode, source, reverse, encrypted, inheritsMode };

  const destination = await claimDestination(context, change, `${hash} ${mode}`);
  await run.pathLocks.holding(
    destination.path,
    () =>
      putFile(context, destination, { ...file, content: hash ? content : "unknown" }, {
        source,
        memo: change.memo,
        secret: secret || undefined,
      }),
  );
}

/** The mode that `change` comes to, if it or the file that is `copied` gives one. */
export function modeFor(files: View, change: FileChange, copied?: string): number | undefined {
  if (change.mode !== undefined && !change.inheritsMode) return change.mode;
  const mode = change.mode ?? (copied === undefined ? undefined : files.follow(copied)!.mode);
  return mode === undefined ? undefined : inheritedMode(files, change.path, mode);
}

/** A source's `mode`, as far as it leaves the file at `path` private. Git keeps no such modes. */
export function inheritedMode(files: View, path: string, mode: number): number {
  const present = files.look(path);
  return present?.kind === "file" ? keepPrivate(mode, present.mode) : mode;
}

export async function hashOf({ run, status }: RecipeContext, content: Content): Promise<string> {
  if (content === "unknown") return "";
  if (content instanceof Uint8Array) return await digestOf(content);
  return await run.system.files.digest(content.copyOf).catch((error) => {
    if (error instanceof Missing && status.unsure) return "";
    throw error;
  });
}

/** The caller holds the path's lock. */
export async function putFile(
  context: RecipeContext,
  destination: Destination,
  { content, hash, mode: wantedMode, source, ...origin }: FileContent,
  notes: Omit<PathRecord, "made">,
): Promise<void> {
  const { run, output } = context;
  const { files } = run.system;
  const { path, change } = destination;
  const known = run.owners.record(path);
  const isItself = typeof content === "object" && "copyOf" in content && content.copyOf === path;
  const { entry, isShared, hashing } = files.askOnce(() => {
    // Checked first: a source that is its own destination always matches, and must not be recorded.
    if (source && files.resolve(source) === path) run.protectedPaths.check(path, source, true);
    const entry = files.look(path);
    if (entry?.kind !== "file" || hash === "") return { entry };
    return {
      entry,
      // A hard link has the right bytes too, but an edit to it would change the source.
      isShared: run.owners.isHardLink(path, { source: known?.source ?? source }),
      hashing: isItself ? hash : hashOf(context, { copyOf: path }),
    };
  });
  const present = entry?.kind === "file" ? entry : undefined;
  const mode = wantedMode ?? present?.mode ?? usualFileMode();
  const record = { ...notes, made: { kind: "file", hash, mode } } as const;
  const sameBytes = present !== undefined && await hashing === hash;
  const isKnown = known?.made.kind === "file" && known.made.hash === hash;
  if ((!isKnown || !sameBytes) && change.owned !== false && (notes.source || notes.feeds)) {
    keepBase(context, hash, content);
  }
  if (sameBytes && !isShared && sameMode(present.mode, mode) && !change.adopt) {
    if (!known) run.protectedPaths.check(path, undefined, true);
    const found = !known || known.found;
    if (change.owned !== false) run.owners.retain(path, output.rule, { ...record, found });
    return;
  }
  const put = { kind: "file", content, mode } as const;
  const wanted = { ...origin, put, record, action: "write", source } as const;
  const linksToSource = () => entry?.kind === "link" && !!source && standsFor(files, path, source);
  await install(context, destination, wanted, () => sameBytes || linksToSource());
}

/** Keeps what a later merge needs to know of a file that dmk is writing. */
export function keepBase({ run: { system } }: RecipeContext, hash: string, content: Content): void {
  if (system.dry || content === "unknown") return;
  if (content instanceof Uint8Array) return system.bases.add(hash, content);
  if (system.files.follow(content.copyOf)!.size > LARGEST_MERGED) return;
  system.bases.add(hash, system.files.read(content.copyOf));
}

export async function applyReplica(context: RecipeContext, change: ReplicaChange): Promise<void> {
  const { run } = context;
  const { files } = run.system;
  const { source } = change;
  // The replica is made from the disk, and the next change may be about to displace its source.
  run.system.commit();
  // A container may mount a file into the repository, to be copied like any other source.
  if (!within(run.graph.root, source) || files.isFolder(source)) {
    run.protectedPaths.checkMounts(files.place(source).path, "copy");
  }
  const made = await snapshot(files, source);
  if (!made) throw missingSource(run.show(source));
  const destination = await claimDestination(context, change, `replica ${source}`);
  await run.pathLocks.holding(destination.path, async () => {
    if (await matches(files, destination.path, made, run.env)) return;
    const put = { kind: "replica", from: source } as const;
    await install(context, destination, { put, record: { made }, action: "write", source });
  });
}
