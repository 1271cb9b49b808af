// Works out which path a change really names, and claims it.

import { isMoreReadable } from "../../base/modes.ts";
import type { Change, Placement } from "../../model/change.ts";
import type { Files } from "../../model/files.ts";
import { Problem } from "../../model/problem.ts";
import type { Ownership } from "../../state/ownership.ts";
import type { Place } from "../../system/fs/view.ts";
import type { RecipeContext } from "../context/recipe_context.ts";
import type { Run } from "../context/run.ts";
import { type Claim, CLAIMED_AS } from "../context/run/claims.ts";
import { stage } from "./stage.ts";

export interface Destination extends Place {
  /** The change that asks for it, whose `path` is as the rule wrote it. */
  readonly change: Placement & { readonly path: string };
}

/** As much of a change as decides its place. */
type Placed = Destination["change"] & { readonly kind: Change["kind"]; readonly hard?: boolean };

/** Plugins and caches are commonly put inside a linked folder, and they displace nothing. */
const MAY_ENTER_LINKS: readonly Change["kind"][] = [
  "folder",
  "clone",
  "download",
  "archive",
  "keep",
  "remove",
];

/** `what` tells two claims of one kind apart. */
export async function claimDestination(
  context: RecipeContext,
  change: Placed,
  what?: string,
): Promise<Destination> {
  const { system, claims, graph } = context.run;
  const kind = CLAIMED_AS[change.kind === "link" && change.hard ? "file" : change.kind];
  const claim = { rule: context.output.rule, span: context.span, kind, what, once: change.once };
  const place = system.files.place(change.path);
  const isDirect = place.via.length === 0 || graph.policy.claims !== "exclusive";
  const { path, via } = isDirect ? place : await throughLinks(context, change, claim);
  claims.add(path, claim);
  return { path, via, change };
}

/** The place of a change whose way leads through links, once those that must give way have. */
async function throughLinks(context: RecipeContext, change: Placed, claim: Claim): Promise<Place> {
  if (change.kind === "keep") return context.run.system.files.place(change.path);
  const guarded = !MAY_ENTER_LINKS.includes(change.kind);
  const place = await unfoldAbandoned(context, change, guarded);
  if (guarded && !context.status.checkingOnly) checkLinksOnTheWay(context, change, place, claim);
  return place;
}

/** The place of a path, once each abandoned link on the way to it has become a real folder. */
export async function unfoldAbandoned(
  context: RecipeContext,
  change: Destination["change"],
  blocking = false,
): Promise<Place> {
  const { run } = context;
  const place = run.system.files.place(change.path);
  for (const link of place.via) {
    if (!run.owners.record(link) || !await isAbandonedLink(run, link, blocking)) continue;
    if (await unfold(context, change, link)) {
      return await unfoldAbandoned(context, change, blocking);
    }
  }
  return run.system.files.place(change.path); // Another rule may have unfolded one meanwhile.
}

/**
 * Whether `path` is a link that dmk made, and that no rule wants any more. One that is `blocking`
 * a step also gives way if that cannot be known yet, and a true clash then shows in the claims.
 */
export async function isAbandonedLink(run: Run, path: string, blocking = false): Promise<boolean> {
  const record = ownLink(run, path);
  if (!record || !run.graph.pruning || run.owners.belongsToAnother(record)) return false;
  const demand = await run.lookahead.demand(path, record, { asLink: true, blocking });
  return demand === undefined || (blocking && demand === "unknown");
}

function ownLink({ owners, system }: Run, path: string): Ownership | undefined {
  const record = owners.record(path);
  // A run that was killed may have recorded what was to replace the link, and got no further.
  const intact = [record?.made, record?.was].some((made) =>
    made?.kind === "link" && made.target === system.files.linkTarget(path)
  );
  return intact ? record : undefined;
}

/** Turns a linked folder into a real one, to hold links. False if that may not be done now. */
async function unfold(context: RecipeContext, change: Placement, link: string): Promise<boolean> {
  const { system, superuser, protectedPaths } = context.run;
  if (context.status.checkingOnly) return false;
  if (change.sudo && !system.dry) await superuser.authenticate(context.output);
  const before = system.files.look(link);
  if (before?.kind !== "link") return true; // Another rule got here first.
  protectedPaths.check(link, undefined, true);
  stage(context, link, {
    before,
    displaced: "own",
    put: { kind: "folder", mode: change.dirMode ?? privateModeBehind(system.files, link) },
    record: { made: { kind: "folder" }, parent: true },
    action: "mkdir",
  }, { sudo: change.sudo });
  return true;
}

/** For a folder that takes the place of a link: the mode of the linked one, if that is private. */
export function privateModeBehind(files: Files, link: string): number | undefined {
  const entry = files.follow(link);
  return entry?.kind === "folder" && isMoreReadable(0o755, entry.mode)
    ? entry.mode | 0o700
    : undefined;
}

/** Writing through a link that a rule wants would write into a repository. */
function checkLinksOnTheWay(
  { run }: RecipeContext,
  { path }: Placed,
  place: Place,
  claim: Claim,
): void {
  const { claims, owners, show } = run;
  for (const link of place.via) {
    const claimed = claims.get(link);
    if (claimed?.kind === "link") throw claims.nested(link, path, claim, claimed);
    const record = ownLink(run, link);
    if (!record) continue;
    if (!owners.belongsToAnother(record)) throw claims.nested(link, path, claim, record);
    const owner = `\`${record.rule}\` of ${show(record.file)}`;
    throw new Problem(`${show(path)} is inside ${show(link)}, which ${owner} links`, {
      hint: "have both repositories link the files in that folder, not the folder",
    });
  }
  run.protectedPaths.checkRepository(path, place);
}
