// Brings a block, or some keys, to what a step wants, in a file that is otherwise not dmk's.

import { fingerprint } from "../../../base/fingerprint.ts";
import type { PartChange } from "../../../model/change.ts";
import {
  describePart,
  hashOf,
  holdsAnyKeys,
  type Key,
  overlap,
  sameKey,
  type Syntax,
} from "../../../model/part.ts";
import type { Part } from "../../../state/ownership.ts";
import type { Snapshot } from "../../../state/snapshot.ts";
import { type Draft, valuesIn } from "../../../steps/editors/draft.ts";
import type { Value } from "../../../steps/editors/editor.ts";
import { usualFileMode } from "../../../system/fs/disk.ts";
import { matches } from "../../../system/fs/snapshots.ts";
import type { RecipeContext } from "../../context/recipe_context.ts";
import type { Run } from "../../context/run.ts";
import { settleConflict } from "../conflict.ts";
import { claimDestination, type Destination, unfoldAbandoned } from "../destination.ts";
import { keepBase } from "../file.ts";
import { isAsLeft } from "./records.ts";
import { removeParts } from "./remove.ts";
import { SharedFile } from "./shared_file.ts";

/** What the records of all of a step's parts have in common. */
type Origin = Omit<Part, "key" | "hash">;

/** A value that is in the way, and that dmk may not replace unasked. */
interface Obstacle {
  readonly key: Key;
  readonly displaced: "foreign" | "edited";
  readonly why: string;
}

export async function applyPart(context: RecipeContext, change: PartChange): Promise<void> {
  const { run } = context;
  const path = await follow(context, change);
  const destination = await claimDestination(context, { ...change, path, adopt: undefined });
  await run.pathLocks.holding(destination.path, async () => {
    const { source } = change;
    run.protectedPaths.check(destination.path, source, true);
    const origin = await originOf(context, change);
    if (!change.adopt) await clearOtherKind(context, destination.path, origin);
    const afresh = await isAbandoned(run, destination.path);
    const file = await SharedFile.read(run, destination.path, { afresh });
    // While neither side has changed, no parser is loaded.
    const verified = file.parts.filter((it) => isFrom(it, origin) && it.from === origin.from);
    if (verified.length > 0) return claim(context, destination.path, verified);

    const original = { path: source, bytes: await change.content(), isPrivate: origin.secret };
    const values = await valuesIn(original, change.reading);
    const adopt = async (force: boolean) => {
      const { adoptParts } = await import("./adopt.ts");
      const home = await file.draft(origin.syntax, origin.secret);
      const present = { path: destination.path, home, known: file.partsIn(origin.syntax) };
      const adopted = await adoptParts(context, change, present, { ...original, values }, force);
      const unverified = { ...origin, from: undefined, memo: undefined };
      if (adopted) await merge(context, destination, file, unverified, adopted, { adopted: true });
    };
    if (change.adopt) await adopt(change.adopt === "replace");
    else await merge(context, destination, file, origin, values, { adopt: () => adopt(false) });
  });
}

/** The file that DEST leads to. A link of dmk's that no rule wants is replaced instead. */
async function follow(context: RecipeContext, change: PartChange): Promise<string> {
  const { run } = context;
  const { files } = run.system;
  const { path } = await unfoldAbandoned(context, change, true);
  if (files.look(path)?.kind !== "link" || await isAbandoned(run, path)) return change.path;
  const end = files.trace(change.path);
  run.protectedPaths.checkRepository(change.path, end);
  return end.path;
}

/** Whether `path` is a whole file or link of dmk's, untouched, whose step is gone. */
async function isAbandoned(
  { owners, lookahead, graph, system, env }: Run,
  path: string,
): Promise<boolean> {
  const record = owners.record(path);
  if (!record || record.found || !graph.pruning) return false;
  // A run that was killed may have saved the record of the parts, and not yet the file.
  if (record.parts) {
    const isAt = (snapshot?: Snapshot) => snapshot && matches(system.files, path, snapshot, env);
    return !!record.converted && !!await isAt(record.was) && !await isAt(record.made);
  }
  if (await owners.status(path) !== "own") return false;
  const demand = await lookahead.demand(path, record, {
    ignoring: ["block", "merge"],
    blocking: true,
  });
  return demand === undefined || demand === "unknown";
}

/** When a block becomes keys, the keys must not be found in the block that is about to be pruned. */
async function clearOtherKind(
  context: RecipeContext,
  path: string,
  { syntax }: Origin,
): Promise<void> {
  const { owners, claims, lookahead, system: { files } } = context.run;
  const stepOf = (syntax: Syntax) => syntax === "block" ? "block" : "merge";
  const leaving: Part[] = [];
  for (const part of owners.record(path)?.parts ?? []) {
    if (stepOf(part.syntax) === stepOf(syntax) || !owners.isOurs(part)) continue;
    const demand = await lookahead.demand(path, part, {
      ignoring: [stepOf(syntax)],
      blocking: true,
    });
    if (!demand && !claims.hasPart(path, part)) leaving.push(part);
  }
  if (leaving.length === 0 || files.look(path)?.kind !== "file") return;
  await removeParts(context, path, leaving, { keepFile: true });
}

async function originOf({ run, output }: RecipeContext, change: PartChange): Promise<Origin> {
  const { source, memo, reading: { syntax, name = "", comment, top } } = change;
  const { rule } = output;
  const secret = change.secret || run.secretFiles.taints(source) || undefined;
  const hosted = run.graph.pruning?.hosts(rule) || undefined;
  const version = memo ?? await run.system.files.digest(source);
  const from = fingerprint([version, name, comment, top, secret, hosted].map(String));
  return { file: run.graph.file, rule, hosted, source, syntax, comment, top, secret, memo, from };
}

function isFrom(part: Part, { file, rule, source, syntax }: Origin): boolean {
  return part.file === file && part.rule === rule && part.source === source &&
    part.syntax === syntax;
}

function claim({ run, span }: RecipeContext, path: string, parts: readonly Part[]): void {
  for (const part of parts) run.claims.addPart(path, { ...part, span });
}

/** `adopt` is for the user to choose at a conflict. `adopted` values have just come from the home. */
async function merge(
  context: RecipeContext,
  destination: Destination,
  file: SharedFile,
  origin: Origin,
  values: readonly Value[],
  { adopt, adopted }: { adopt?: () => Promise<void>; adopted?: boolean },
): Promise<void> {
  const { run } = context;
  const { path, change } = destination;
  const draft = await file.draft(origin.syntax, origin.secret);
  const known = file.partsIn(origin.syntax);
  const wanted = values.map((value, index) => ({
    ...partFor(value, origin, draft, known),
    memo: index === 0 ? origin.memo : undefined,
  }));
  if (!adopted) claim(context, path, wanted);

  const differing = values.filter((value) => !draft.has(value) || isRestyled(value, origin, known));
  const inTheWay = differing.flatMap((value) =>
    draft.has(value) ? [] : draft.inTheWayOf(value.key)
  );
  const obstacles = [...new Set(inTheWay)].flatMap((value) => obstacleIn(run, value, known) ?? [])
    .filter(({ displaced }) => !(adopted && displaced === "edited"));
  const added = setInOrder(draft, differing, known, run.addedParts.after(run.graph, path, origin));
  for (const value of origin.syntax === "block" ? values : []) {
    const isKept = known.some(({ hash }) => hash === hashOf(value)) && !differing.includes(value);
    if (!isKept) keepBase(context, hashOf(value), new TextEncoder().encode(value.data));
  }
  const parts = [...othersAfter(file.parts, origin, wanted, differing), ...wanted];
  const others = inTheWay.filter((value) => !known.some((it) => sameKey(it, value) && !it.found));
  const mode = origin.secret
    ? 0o600
    : usualFileMode() & run.system.files.follow(origin.source)!.mode;
  const sudo = change.sudo || file.record?.sudo;
  // An adoption is journalled even so, and an undo then makes the part an edited one again.
  if (differing.length === 0 && !adopted) return file.keep(context, parts, sudo);

  const write = await file.rewritten(draft, parts, { mode, foreign: others.map(({ key }) => key) });
  const next = { ...write, source: origin.source };
  const [first] = obstacles;
  if (first) {
    const more = obstacles.length > 1 ? ` (and ${obstacles.length - 1} more)` : "";
    const message = `${run.show(path)}: ${describePart(origin.syntax, first.key)} ${first.why}`;
    const isEdit = first.displaced === "edited";
    const conflict = { message: message + more, isEdit, adopt: isEdit ? adopt : undefined };
    if (!await settleConflict(context, path, next, conflict)) return;
  }
  await file.write(context, destination, next, adopted ? "edited" : first?.displaced);
  run.addedParts.add(path, { rule: origin.rule, syntax: origin.syntax, values: added });
}

/** Sets `values` as if the `later` ones had not been added yet. Gives those that took a new place. */
function setInOrder(
  draft: Draft,
  values: readonly Value[],
  known: readonly Part[],
  later: readonly Value[],
): Value[] {
  const movesToTop = (value: Value) =>
    value.isFirst && known.some((it) => sameKey(it, value) && !it.top);
  const added = values.filter((it) => movesToTop(it) || draft.inTheWayOf(it.key).length === 0);
  const moved = added.length === 0
    ? []
    : later.filter(({ key, data }) =>
      draft.get(key)?.data === data && !values.some((it) => overlap(it.key, key))
    );
  if (moved.length > 0) {
    for (const { key } of moved.toReversed()) draft.remove(key);
    draft.tidy(
      known.filter((part) => !moved.some((it) => sameKey(it, part))).map(({ key }) => key),
    );
  }
  for (const value of values) {
    if (movesToTop(value)) draft.remove(value.key);
    draft.set(value);
  }
  for (const value of moved) draft.set(value);
  return added;
}

function partFor(value: Value, origin: Origin, draft: Draft, known: readonly Part[]): Part {
  const { key } = value;
  const [hash, present] = [hashOf(value), draft.get(key)];
  const previous = known.filter((part) => sameKey(part, value));
  const hosted = origin.hosted ?? previous.find(({ rule }) => rule === origin.rule)?.hosted;
  if (!draft.has(value)) {
    const was = present && previous.some((it) => isAsLeft(it, present))
      ? hashOf(present)
      : undefined;
    return { ...origin, hosted, key, hash, was };
  }
  // A block's markers say whose it is, even if the records are lost.
  const found = origin.syntax !== "block" && previous.every((part) => part.found);
  return { ...origin, hosted, key, hash, found: found || undefined };
}

/** Whether a block's step has asked for other markers, or for the top, since it last ran. */
function isRestyled(value: Value, { comment, top }: Origin, known: readonly Part[]): boolean {
  return known.some((it) => sameKey(it, value) && (it.comment !== comment || (top && !it.top)));
}

function obstacleIn({ owners, show }: Run, value: Value, known: Part[]): Obstacle | undefined {
  const { key } = value;
  const parts = known.filter((part) => sameKey(part, value));
  const other = parts.find((part) => owners.belongsToAnother(part) && isAsLeft(part, value));
  if (other) {
    return { key, displaced: "foreign", why: `belongs to another repository, ${show(other.file)}` };
  }
  if (parts.some((part) => isAsLeft(part, value))) return undefined;
  return parts.length > 0
    ? { key, displaced: "edited", why: "was changed after dmk set it" }
    : { key, displaced: "foreign", why: "has a value that dmk did not set" };
}

/** The records that stay beside `wanted`. Keys that have left SOURCE stay for pruning to find. */
function othersAfter(
  parts: readonly Part[],
  origin: Origin,
  wanted: readonly Part[],
  written: readonly Value[],
): Part[] {
  const isOverruled = (part: Part) =>
    part.syntax === origin.syntax && !isFrom(part, origin) &&
    wanted.some((it) => sameKey(it, part) && it.hash !== part.hash);
  const isOverwritten = (part: Part) =>
    part.syntax === origin.syntax &&
    written.some((it) =>
      overlap(it.key, part.key) && !sameKey(it, part) &&
      !(holdsAnyKeys(part) && part.key.length < it.key.length)
    );
  const others = parts.filter((it) => !(isFrom(it, origin) && wanted.some((w) => sameKey(w, it))));
  const kept = others.filter((part) => !isOverruled(part) && !isOverwritten(part));
  // A step whose records are no longer whole must read its SOURCE again.
  return kept.map((part) =>
    kept.length < others.length || (isFrom(part, origin) && origin.syntax !== "block")
      ? { ...part, from: undefined }
      : part
  );
}
