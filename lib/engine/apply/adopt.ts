// Takes an edit in the home back into the repository, for `--adopt` and for the conflict prompt.
// The edit is merged with what the rule wants, the sources are changed so that they give the merged
// file, and the home then gets that.

import { sameBytes } from "../../base/bytes.ts";
import { digestOf } from "../../base/digest.ts";
import { encodingOf } from "../../base/encoding.ts";
import { keepPrivate } from "../../base/modes.ts";
import { within } from "../../base/paths.ts";
import { ADOPT } from "../../model/adoption.ts";
import { UNPACKED } from "../../model/archive.ts";
import type { SourceEdit } from "../../model/change.ts";
import type { Entry } from "../../model/files.ts";
import { Problem } from "../../model/problem.ts";
import type { RecipeContext } from "../context/recipe_context.ts";
import type { Run } from "../context/run.ts";
import type { Destination } from "./destination.ts";
import { learnSecrets } from "./learn_secrets.ts";
import { stage, type Wanted } from "./stage.ts";

/** How the edits of one kind of change go back. */
interface Route {
  /** What the sources give as they are. */
  current(): Uint8Array;
  /** What the sources must hold to give `content`. */
  reverse(content: Uint8Array): Promise<readonly SourceEdit[]>;
}

/** A link or a copy has its source's bytes. Any other change brings its own `reverse`, or has none. */
function routeFor(run: Run, { put, source, reverse, record }: Wanted): Route | undefined {
  const { files } = run.system;
  if (record?.memo === UNPACKED) return undefined; // Its source is the whole archive.
  if (put.kind === "file" && put.content !== "unknown") {
    const { content } = put;
    if (content instanceof Uint8Array) return reverse && { current: () => content, reverse };
    if (reverse) return { current: () => files.read(content.copyOf), reverse };
  }
  const isVerbatim = put.kind === "file" || put.kind === "link" || put.kind === "hard link";
  if (!isVerbatim || source === undefined || !isOwnSource(run, source)) return undefined;
  return {
    current: () => files.read(source),
    reverse: (content) => Promise.resolve([{ path: source, content }]),
  };
}

/** Whether an edited file that stands where `wanted` should be can be taken back. */
export function isAdoptable(run: Run, wanted: Wanted): boolean {
  return routeFor(run, wanted) !== undefined;
}

/** Throws, with nothing changed, if it cannot. With `force`, the home's version wins whole. */
export async function adoptEdit(
  context: RecipeContext,
  { path, change }: Destination,
  wanted: Wanted,
  force: boolean,
): Promise<void> {
  const { run, output, status } = context;
  const { system, system: { files }, owners } = run;
  const before = files.look(path);
  if (before?.kind !== "file" || await owners.status(path) === "own") return;
  const keepsMode = isModeEdited(run, path, before, wanted);
  const last = owners.record(path)?.made;
  // A mode that the rule sets has no place in a source.
  if (!keepsMode && last?.kind === "file" && last.hash === await files.digest(path)) return;
  const route = routeFor(run, wanted);
  if (!route) throw cannotAdopt(run, path, wanted.source);
  run.protectedPaths.checkMounts(path, "adopt");

  const [edited, current] = [files.read(path), route.current()];
  await learnSecrets(run.graph, status);
  const { mergeEdit } = await import("./merge_edit.ts");
  const content = force ? edited : await mergeEdit(context, path, wanted, edited, current);
  if (!wanted.encrypted) refuseSecrets(run, path, current, content);
  const edits = sameBytes(content, current) ? [] : await sourceEdits(run, path, content, route);

  if (change.sudo && !system.dry) await run.superuser.authenticate(output);
  for (const edit of withModes(run, edits, before, wanted, keepsMode)) {
    await writeSource(context, edit, path);
  }
  // Until the sources are safely written, the home has the only copy of the edit.
  system.commit();
  if (status.failed) return;

  const { put, record } = wanted;
  const hash = await digestOf(content);
  const mode = put.kind === "file" && !keepsMode ? put.mode : before.mode;
  const made = { kind: "file", hash, mode } as const;
  if (put.kind === "file") system.bases.add(hash, content);
  // The file is written even if it has these bytes. Its record then changes in the journal, and so
  // an undo makes it an edited file again, which no build overwrites.
  stage(context, path, {
    ...wanted,
    before,
    displaced: "edited",
    put: put.kind === "file" ? { kind: "file", content, mode } : put,
    record: put.kind === "link" ? record : { ...record, made, memo: undefined },
  }, change);
}

/** Has the sources give `content`, an edited part of the file at `path`. Tells whether they do. */
export async function takeIntoSources(
  context: RecipeContext,
  path: string,
  content: Uint8Array,
  route: Route,
): Promise<boolean> {
  const { run, run: { system }, status } = context;
  await learnSecrets(run.graph, status);
  refuseSecrets(run, path, route.current(), content);
  for (const edit of await sourceEdits(run, path, content, route)) {
    const real = system.files.resolve(edit.path);
    await writeSource(context, { ...edit, path: real, mode: system.files.look(real)!.mode }, path);
  }
  system.commit();
  return !status.failed;
}

async function sourceEdits(
  run: Run,
  path: string,
  content: Uint8Array,
  route: Route,
): Promise<readonly SourceEdit[]> {
  const edits = await route.reverse(content);
  const foreign = edits.find(({ path }) => !isOwnSource(run, path));
  if (foreign) throw cannotAdopt(run, path, foreign.path);
  return edits;
}

/** Whether `path` is a file that a person keeps in the repository, and that no rule makes. */
function isOwnSource({ graph, owners, lookahead, system: { files } }: Run, path: string): boolean {
  const real = files.resolve(path);
  return within(files.resolve(graph.root), real) && files.look(real)?.kind === "file" &&
    !owners.record(real) && !lookahead.isTarget(real);
}

function cannotAdopt(run: Run, path: string, source: string | undefined): Problem {
  const [name, origin] = [run.show(path), source && run.show(source)];
  const why = source === undefined || isOwnSource(run, source)
    ? `is generated${origin ? ` from ${origin}` : ""} in a way that dmk cannot reverse`
    : `comes from ${origin}, which is generated or outside the repository`;
  return new Problem(`${name} ${why}, so its edits cannot be taken back`, {
    hint: "`dmk --diff` shows them; make them in the source, and `dmk --force` replaces the file",
  });
}

function refuseSecrets(run: Run, path: string, current: Uint8Array, content: Uint8Array): void {
  const text = (bytes: Uint8Array) => new TextDecoder(encodingOf(bytes)).decode(bytes);
  if (!run.workspace.secrets.areAdded(text(current), text(content))) return;
  throw new Problem(`the edit to ${run.show(path)} holds a secret, so it was not taken back`, {
    hint: "take the value out of the file; a template gets it by name, as in `{{ TOKEN }}`",
  });
}

/** Whether the user has changed a mode that the file takes from its source. */
function isModeEdited(run: Run, path: string, { mode }: Entry, wanted: Wanted): boolean {
  const made = run.owners.record(path)?.made;
  return wanted.inheritsMode === true && made?.kind === "file" && made.mode !== mode;
}

/** The edits with their modes, and the source itself if only its mode has to change. */
function withModes(
  { system: { files } }: Run,
  edits: readonly SourceEdit[],
  edited: Entry,
  { put, source }: Wanted,
  isModeEdited: boolean,
): (SourceEdit & { mode: number })[] {
  const all = new Map(edits.map(({ path, content }) => {
    const real = files.resolve(path);
    return [real, { path: real, content, mode: files.look(real)!.mode }];
  }));
  const path = source && files.resolve(source);
  const present = path ? files.look(path)?.mode : undefined;
  if (!path || present === undefined) return [...all.values()];
  // A link shows its source's mode, so the source must be as private as the file that it replaces.
  const usual = put.kind === "file" ? present : keepPrivate(present, edited.mode);
  const mode = isModeEdited ? edited.mode : usual;
  if (mode !== present) {
    all.set(path, { path, content: all.get(path)?.content ?? files.read(path), mode });
  }
  return [...all.values()];
}

async function writeSource(
  context: RecipeContext,
  { path, content, mode }: SourceEdit & { mode: number },
  from: string,
): Promise<void> {
  const { run } = context;
  const hash = await digestOf(content);
  stage(context, path, {
    rule: ADOPT,
    before: run.system.files.look(path),
    displaced: "foreign",
    put: { kind: "file", content, mode },
    record: { made: { kind: "file", hash, mode } },
    action: "write",
    source: run.logicalPath(from),
  }, { owned: false });
}
