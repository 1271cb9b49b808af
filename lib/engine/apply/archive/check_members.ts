// Follows an archive's members through its own links and through those already in its folder, to be
// sure that each stays inside.

import { absolute, child, dirname, isAbsolute, sep, within } from "../../../base/paths.ts";
import { leadsOutside, linkLeadsOutside, type Member } from "../../../model/archive.ts";
import { Problem } from "../../../model/problem.ts";
import type { Run } from "../../context/run.ts";
import { isAbandonedLink } from "../destination.ts";

const MOST_LINKS = 40;

/** Throws unless all `members` can be made in the resolved `folder`, and lead nowhere else. */
export async function checkMembers(
  run: Run,
  folder: string,
  members: readonly Member[],
): Promise<void> {
  const { system: { files }, protectedPaths, show } = run;
  const ignoresCase = files.ignoresCase(folder);
  const keyOf = (path: string) => ignoresCase ? path.normalize().toLowerCase() : path;
  const byPath = new Map<string, Member>();
  /** Each folder that the members need, with the first that needs it. */
  const holders = new Map<string, Member>();
  for (const member of members) {
    const path = absolute(folder, member.name);
    const twin = byPath.get(keyOf(path));
    if (twin && (twin.kind !== "folder" || member.kind !== "folder")) {
      throw new Problem(`it holds ${twin.name} and ${member.name}, which are one name here`, {
        hint: "leave one out with `--exclude`",
      });
    }
    byPath.set(keyOf(path), member);
    let at = member.kind === "folder" ? path : dirname(path);
    for (; at !== folder && !holders.has(at); at = dirname(at)) holders.set(at, member);
    if (member.kind !== "folder") protectedPaths.check(files.place(path).path, undefined, false);
  }

  /** The text of the link that will be at `path`, if one will. */
  async function linkAt(path: string): Promise<string | undefined> {
    const member = byPath.get(keyOf(path));
    if (member?.kind === "link") return member.target;
    const target = member?.kind === "file" ? undefined : files.linkTarget(path);
    const givesWay = target !== undefined && holders.has(path) &&
      await isAbandonedLink(run, path, true);
    return givesWay ? undefined : target;
  }

  /** Where `text` will lead from the resolved folder `from`. A loop ends where it is noticed. */
  async function follow(from: string, text: string, budget = { links: MOST_LINKS }) {
    let at = from;
    if (isAbsolute(text)) { while (at !== dirname(at)) at = dirname(at); }
    for (const part of text.split(sep === "/" ? sep : /[/\\]/)) {
      if (part === "" || part === ".") continue;
      const next: string = part === ".." ? dirname(at) : child(at, part);
      const target = part === ".." || budget.links <= 0 ? undefined : await linkAt(next);
      if (target !== undefined) budget.links--;
      at = target === undefined ? next : await follow(at, target, budget);
    }
    return at;
  }

  for (const [path, { name }] of holders) {
    const outer = byPath.get(keyOf(path));
    if (outer && outer.kind !== "folder") {
      throw new Problem(`its entry ${name} lies inside ${outer.name}, which is a ${outer.kind}`);
    }
    if (await linkAt(path) === undefined || within(folder, await follow(folder, path))) continue;
    throw leadsOutside(
      `its entry ${name}`,
      `${show(path)} is a link; remove it, or leave the entry out with \`--exclude\``,
    );
  }
  for (const link of members) {
    if (link.kind !== "link" || within(folder, await follow(folder, link.name))) continue;
    throw linkLeadsOutside(link.name, link.target);
  }
}
