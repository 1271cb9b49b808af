// Finds the globs that stand for several links at once. Each is tried with the `.link` step itself.

import { escapeGlob } from "../../base/glob_text.ts";
import { basename, below, dirname, extname, within } from "../../base/paths.ts";
import type { FoundLink } from "../../model/found_link.ts";
import type { LoadRequest } from "../../model/project.ts";
import { linksOfGlob } from "../dmkfile/write/try_glob.ts";

/** `.link FOLDER/ BASE/PATTERN --prefix PREFIX --exclude ...` */
export interface Glob {
  readonly folder: string;
  readonly base: string;
  readonly pattern: string;
  readonly prefix?: string;
  readonly exclude: readonly string[];
  readonly links: readonly FoundLink[];
}

/** A folder of the home that mirrors one of the repository. */
type Mirror = Pick<Glob, "folder" | "base" | "prefix">;

const MOST_EXCLUSIONS = 3;

/**
 * Globs for `links`, which have the same options, with no link in two of them. `isUsed` says whether
 * any link of the home needs a path of the repository.
 */
export async function globsFor(
  links: readonly FoundLink[],
  request: LoadRequest,
  isUsed: (source: string) => boolean,
): Promise<Glob[]> {
  const [root, { home }] = [dirname(request.file), request.machine];
  const pairs = links.flatMap((link) =>
    mirrorsOf(link, root, home).map((mirror) => ({ link, mirror }))
  );
  const widestFirst = [...Map.groupBy(pairs, ({ mirror }) => JSON.stringify(mirror)).values()]
    .sort((a, b) => b.length - a.length || a[0]!.mirror.base.length - b[0]!.mirror.base.length);

  const left = new Set(links);
  const globs: Glob[] = [];
  for (const group of widestFirst) {
    const open = group.map(({ link }) => link).filter((link) => left.has(link));
    const glob = open.length > 1 && await globOf(group[0]!.mirror, open, request, isUsed);
    if (!glob) continue;
    globs.push(glob);
    for (const link of glob.links) left.delete(link);
  }
  return globs;
}

/** The top of the repository is never one, since the next README or script would land there. */
function mirrorsOf({ path, source }: FoundLink, root: string, home: string): Mirror[] {
  const mirrors: Mirror[] = [];
  for (; path !== home && source !== root && dirname(source) !== root;) {
    const [name, original] = [basename(path), basename(source)];
    [path, source] = [dirname(path), dirname(source)];
    if (name === `.${original}`) mirrors.push({ folder: path, base: source, prefix: "." });
    if (name !== original) break;
    mirrors.push({ folder: path, base: source });
  }
  return mirrors;
}

/** The pattern that saves most lines, of those that make nothing but some of `links`. */
async function globOf(
  mirror: Mirror,
  links: readonly FoundLink[],
  request: LoadRequest,
  isUsed: (source: string) => boolean,
): Promise<Glob | undefined> {
  const { folder, base, prefix } = mirror;
  const byPath = new Map(links.map((link) => [link.path, link]));
  const attempt = async (pattern: string, exclude: readonly string[]) => {
    const made = await linksOfGlob(
      request,
      dirname(request.file),
      folder,
      `${escapeGlob(base)}/${pattern}`,
      {
        prefix,
        exclude,
      },
    );
    const { wanted = [], others = [] } = Object.groupBy(
      made,
      ({ path, source }) => byPath.get(path)?.source === source ? "wanted" : "others",
    );
    const glob = {
      ...mirror,
      pattern,
      exclude,
      links: wanted.map(({ path }) => byPath.get(path)!),
    };
    return { glob, others: others.map(({ source }) => source) };
  };

  let best: Glob | undefined;
  for (const pattern of patternsFor(mirror, links, request.machine.home)) {
    let { glob, others } = await attempt(pattern, []);
    const unused = new Set(others.map((source) => outermostUnused(source, base, isUsed)));
    if (others.length > 0 && unused.size <= MOST_EXCLUSIONS && !others.some(isUsed)) {
      // A short name may match too much, since it matches at any depth.
      for (const from of [base, dirname(request.file)]) {
        const wanted = glob.links.length;
        const next = await attempt(pattern, Array.from(unused, (path) => below(from, path)));
        if (next.glob.links.length < wanted) continue;
        ({ glob, others } = next);
        break;
      }
    }
    if (others.length === 0 && linesSaved(glob) > (best ? linesSaved(best) : 0)) best = glob;
  }
  return best;
}

/** In the home itself `**` comes first: `*` would link a `.config` that is added later as a whole. */
function patternsFor({ folder }: Mirror, links: readonly FoundLink[], home: string): string[] {
  const [extension, other] = new Set(links.map(({ source }) => extname(source)));
  const byType = other === undefined && /^\.\w+$/.test(extension!) ? [`*${extension}`] : [];
  return [...folder === home ? ["**", "*"] : ["*", "**"], ...byType];
}

/** An exclusion is counted as two lines, since it is harder to read than a link. */
function linesSaved({ links, exclude }: Glob): number {
  return links.length - 1 - 2 * exclude.length;
}

function outermostUnused(path: string, base: string, isUsed: (path: string) => boolean): string {
  const folder = dirname(path);
  const isTop = folder === base || !within(base, folder) || isUsed(folder);
  return isTop ? path : outermostUnused(folder, base, isUsed);
}
