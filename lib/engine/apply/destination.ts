// Works out which path a change really names, and claims it.

import type { Change, Placement } from "../../model/change.ts";
import { after, type Eventually } from "../../base/eventually.ts";
import { Problem } from "../../model/problem.ts";
import type { Ownership } from "../../state/records.ts";
import type { Place } from "../../system/fs/view.ts";
import type { Claim } from "../context/claims.ts";
import type { Run, Site } from "../context/run.ts";
import { stage } from "./stage.ts";

export interface Destination extends Place {
  /** The change that asks for it, whose `path` is as the rule wrote it. */
  readonly change: Placement & { readonly path: string };
}

/** Plugins and caches are commonly put inside a linked folder, and they displace nothing. */
const MAY_ENTER_LINKS: readonly Change["kind"][] = [
  "folder",
  "clone",
  "download",
  "keep",
  "remove",
];

export function claimDestination(
  site: Site,
  change: Change,
  kind: Claim["kind"],
  what?: string,
): Eventually<Destination> {
  const { system, claims, graph } = site.run;
  const claim = { rule: site.voice.rule, span: site.span, kind, what };
  const place = system.files.place(change.path);
  const isDirect = place.via.length === 0 || graph.policy.claims !== "exclusive";
  return after(isDirect ? place : throughLinks(site, change, claim), ({ path, via }) => {
    claims.add(path, claim);
    return { path, via, change };
  });
}

/** The place of a change whose way leads through links, once those that must give way have. */
async function throughLinks(site: Site, change: Change, claim: Claim): Promise<Place> {
  const { files } = site.run.system;
  let place = files.place(change.path);
  for (let link; (link = place.via.find((link) => isAbandonedLink(site, link)));) {
    if (change.kind === "keep" || !await unfold(site, change, link)) break;
    place = files.place(change.path);
  }
  const guarded = !MAY_ENTER_LINKS.includes(change.kind);
  if (guarded && !site.recipe.checkingOnly) checkLinksOnTheWay(site, change, place, claim);
  return place;
}

/** Whether `path` is a link that dmk made, and that no rule wants any more. */
export function isAbandonedLink({ run, voice }: Site, path: string): boolean {
  const record = ownLink(run, path);
  return record !== undefined && run.graph.pruning !== undefined && !run.owners.isRival(record) &&
    run.claims.get(path)?.kind !== "link" &&
    (record.rule === voice.rule || run.owners.hasSpoken(record));
}

function ownLink({ owners, system }: Run, path: string): Ownership | undefined {
  const record = owners.record(path);
  const intact = record?.made.kind === "link" &&
    record.made.target === system.files.linkTarget(path);
  return intact ? record : undefined;
}

/** Turns a linked folder into a real one, to hold links. False if that may not be done now. */
async function unfold(site: Site, change: Change, link: string): Promise<boolean> {
  const { system, superuser, offLimits } = site.run;
  if (site.recipe.checkingOnly) return false;
  if (change.sudo && !system.dry) await superuser.admit(site.voice);
  const before = system.files.look(link);
  if (before?.kind !== "link") return true; // Another rule got here first.
  offLimits.check(link, undefined, true);
  stage(site, link, {
    before,
    displaced: "own",
    put: { kind: "folder", mode: change.dirMode },
    deed: { made: { kind: "folder" }, parent: true },
    action: "mkdir",
  }, { sudo: change.sudo });
  return true;
}

/** Writing through a link that a rule wants would write into a repository. */
function checkLinksOnTheWay({ run }: Site, { path }: Change, place: Place, claim: Claim): void {
  const { claims, owners, show } = run;
  for (const link of place.via) {
    const claimed = claims.get(link);
    if (claimed?.kind === "link") throw claims.nested(link, path, claim, claimed);
    const record = ownLink(run, link);
    if (!record) continue;
    if (!owners.isRival(record)) throw claims.nested(link, path, claim, record);
    const owner = `\`${record.rule}\` of ${show(record.file)}`;
    throw new Problem(`${show(path)} is inside ${show(link)}, which ${owner} links`, {
      hint: "have both repositories link the files in that folder, not the folder",
    });
  }
  run.offLimits.checkRepository(path, place);
}
