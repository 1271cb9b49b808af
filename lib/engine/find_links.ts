// Finds the links that lead from the home into a repository, without reading all of a large home.

import { absolute, child, dirname, within } from "../base/paths.ts";
import type { FoundLink } from "../model/found_link.ts";
import { Problem } from "../model/problem.ts";
import { listKinds } from "../system/fs/listing_cache.ts";
import type { Workspace } from "./context/workspace.ts";

export interface Search {
  /** How many levels below the home to look in dot folders, and others where programs keep settings. */
  readonly settingsDepth: number;
  readonly otherDepth: number;
  /** The search goes further wherever folders are named like these many of the repository's. */
  readonly mostNames: number;
}

const SETTINGS = /^(?:\..*|Library|AppData|snap)$/;

/** These are large, remote or guarded by the system, and hold no link that a person made. */
const PASSED_OVER = new Set([
  ...[".git", "node_modules", ".cache", "Caches", ".Trash", "Trash"],
  ...["CloudStorage", "Mobile Documents"],
]);

/** A folder to read. `peers` are the repository's folders that it may mirror. */
interface Visit {
  readonly path: string;
  readonly level: number;
  readonly limit: number;
  readonly peers: readonly string[];
}

/** `root` is resolved. The links come in order of path. */
export function findLinks(workspace: Workspace, root: string, search: Search): FoundLink[] {
  const { files, home, state } = workspace;
  const folders = foldersByName(root, search.mostNames);
  const realHome = files.resolve(home);
  const seen = new Set([root, realHome, files.resolve(state.path)]);
  const found: FoundLink[] = [];
  const queue: Visit[] = [{ path: home, level: 1, limit: search.otherDepth, peers: [root] }];

  for (const { path: folder, level, limit, peers } of queue) {
    const realFolder = files.resolve(folder);
    for (const [name, kind] of listKinds(folder)) {
      if (kind !== "folder" && kind !== "link") continue;
      const path = child(folder, name);
      const link = kind === "link" ? linkAt(workspace, root, path) : undefined;
      if (link) {
        found.push(link);
        continue;
      }
      const namesakes = folders.get(plainName(name)) ?? [];
      const mirrored = namesakes.filter((each) => peers.includes(dirname(each)));
      const isSettings = level === 1 && SETTINGS.test(name);
      const inner = isSettings ? search.settingsDepth : limit;
      const isNear = level < inner && !PASSED_OVER.has(name) && (kind === "folder" || isSettings);
      if (!isNear && mirrored.length === 0) continue;
      // A linked folder, such as a `~/.config` on another disk, counts if no other way leads there.
      const real = kind === "link" ? folderAt(workspace, path) : child(realFolder, name);
      if (real === undefined || seen.has(real)) continue;
      if (kind === "link" && (within(realHome, real) || within(real, realHome))) continue;
      seen.add(real);
      queue.push({ path, level: level + 1, limit: inner, peers: isNear ? namesakes : mirrored });
    }
  }
  return found.sort((a, b) => a.path < b.path ? -1 : 1);
}

/** A name without what Stow, rcm and scripts add to it or change in it. */
function plainName(name: string): string {
  return name.replace(/^(?:\.|dot[-_.]|_)|\.symlink$/g, "").toLowerCase();
}

/** The `most` folders that are nearest the top. */
function foldersByName(root: string, most: number): Map<string, string[]> {
  const found = [{ path: root, name: "" }];
  for (const { path } of found) {
    if (found.length > most) break;
    for (const [name, kind] of listKinds(path)) {
      if (kind !== "folder" || name === ".git" || name === "node_modules") continue;
      found.push({ path: child(path, name), name: plainName(name) });
    }
  }
  const groups = Map.groupBy(found.slice(1), ({ name }) => name);
  return new Map(groups.entries().map(([name, all]) => [name, all.map(({ path }) => path)]));
}

/** The link may reach the repository by way of other links. */
function linkAt({ files }: Workspace, root: string, path: string): FoundLink | undefined {
  return ifReadable(() => {
    const text = files.linkTarget(path);
    if (text === undefined) return undefined;
    const named = files.place(absolute(files.resolve(dirname(path)), text)).path;
    const { path: end, via } = files.trace(path);
    const source = within(root, named) && files.resolve(named) === end ? named : end;
    return within(root, source) ? { path, source, text, hops: via.length } : undefined;
  });
}

function folderAt({ files }: Workspace, link: string): string | undefined {
  return ifReadable(() => files.follow(link)?.kind === "folder" ? files.resolve(link) : undefined);
}

/** A home has links to all sorts of places, and some are closed to its owner. */
function ifReadable<T>(read: () => T): T | undefined {
  try {
    return read();
  } catch (error) {
    if (error instanceof Problem) return undefined;
    throw error;
  }
}
