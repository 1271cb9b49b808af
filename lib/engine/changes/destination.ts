// Works out which path a change really names, and claims it.

import type { Change, Placement } from "../../graph/change.ts";
import { Problem } from "../../graph/problem.ts";
import type { Place } from "../../system/view.ts";
import type { Claim } from "../claims.ts";
import type { Site } from "../run.ts";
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

export async function claimDestination(
  site: Site,
  change: Change,
  kind: Claim["kind"],
  what?: string,
): Promise<Destination> {
  const { system, claims, graph } = site.run;
  const claim = { rule: site.voice.rule, span: site.span, kind, what };
  let place = system.files.place(change.path);
  const guarded = graph.policy.claims === "exclusive" && !MAY_ENTER_LINKS.includes(change.kind);
  while (guarded && place.via.length > 0 && await unfold(site, change, place, claim)) {
    place = system.files.place(change.path);
  }
  claims.add(place.path, claim);
  return { path: place.path, via: place.via, change };
}

/**
 * A link that dmk made must not be written through. If no rule wants it any more, as when a
 * linked folder becomes a folder of links, it gives way to a real folder, and this returns true.
 */
async function unfold(site: Site, change: Change, { via }: Place, claim: Claim): Promise<boolean> {
  const { system, claims, owners, show } = site.run;
  for (const link of via) {
    const claimed = claims.get(link);
    if (claimed?.kind === "link") throw claims.nested(link, change.path, claim, claimed);
    const record = owners.record(link);
    if (record?.made.kind !== "link" || record.made.target !== system.files.linkTarget(link)) {
      continue;
    }
    if (owners.isRival(record)) {
      throw new Problem(
        `${show(change.path)} is inside ${show(link)}, which \`${record.rule}\` of ${
          show(record.file)
        } links`,
        { hint: "have both repositories link the files in that folder, not the folder" },
      );
    }
    if (record.rule !== claim.rule && !owners.hasSpoken(record)) {
      throw claims.nested(link, change.path, claim, record);
    }
    if (change.sudo) await site.run.superuser.admit(site.voice);
    const before = system.files.look(link);
    if (site.recipe.checkingOnly) return false;
    if (before?.kind !== "link") return true; // Another rule got here first.
    site.run.offLimits.check(link, undefined, true);
    stage(site, {
      path: link,
      before,
      displaced: "own",
      put: { kind: "folder", mode: change.dirMode },
      deed: { made: { kind: "folder" }, parent: true },
      action: "mkdir",
    }, change);
    return true;
  }
  return false;
}
