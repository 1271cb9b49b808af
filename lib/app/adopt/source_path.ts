// Chooses the place in the repository for a file that is being adopted.

import { absolute, basename, below, child, dirname, within } from "../../base/paths.ts";
import { scratchWorkspace, simulate } from "../../engine/context/scratch_workspace.ts";
import type { Workspace } from "../../engine/context/workspace.ts";
import { declarationsOf } from "../../engine/recipe/inspect.ts";
import { type Change, copiedFrom, sourcesOf } from "../../model/change.ts";
import type { Rule } from "../../model/rule.ts";
import type { Inventory } from "../inventory.ts";

export interface ChosenSource {
  readonly source: string;
  /** What a glob, or a copied folder, will make of it. With nothing, it needs a line of its own. */
  readonly covering: readonly Covering[];
}

export interface Covering {
  readonly rule: Rule;
  readonly change: Change;
  readonly source: string;
}

export interface Preferences {
  /** Added to the name, as `.age` is. */
  readonly suffix?: string;
  /** Whether a step that is already there may make the file. By default any may. */
  allows?(change: Change): boolean;
}

/** A step that fills the folder `to` with what is in `from`. */
interface Mapping {
  readonly from: string;
  readonly to: string;
  readonly prefix: string;
}

/**
 * Each place is tried out on the rules, since only they know what a glob takes and leaves. `taken`
 * are the places that this run has given out.
 */
export async function chooseSource(
  workspace: Workspace,
  inventory: Inventory,
  path: string,
  taken: readonly string[],
  { suffix = "", allows = () => true }: Preferences = {},
): Promise<ChosenSource | undefined> {
  const { files, home } = workspace;
  const { root } = inventory.graph;
  const real = files.place(path).path;
  const isFree = async (source: string) =>
    within(root, files.place(source).path) && canHold(workspace, source) &&
    !taken.some((other) => within(other, source) || within(source, other)) &&
    (!files.look(source) || (!suffix && await isTwin(workspace, source, real)));
  const isOwn = ({ change, source }: Covering, place: string) =>
    allows(change) && within(place, source) &&
    files.place(change.path).path === real + source.slice(place.length) &&
    (change.kind === "link" || change.kind === "replica" || copiedFrom(change) !== undefined);

  const own = ownPlaces(root, below(home, path)).map((place) => place + suffix);
  const mapped = mappedPlaces(await mappingsOf(workspace, inventory), path);
  for (const source of new Set([...mapped, ...own])) {
    if (!await isFree(source)) continue;
    const covering = await tryOut(workspace, inventory, real, source);
    const suits = covering.length > 0
      ? covering.every((each) => isOwn(each, source))
      : own.includes(source);
    if (suits) return { source, covering };
  }
  return undefined;
}

/** `~/.config/fish` is kept as `config/fish`, where a listing shows it. */
function ownPlaces(root: string, name: string): string[] {
  const plain = name.replace(/^\.+(?=[^./\\])/, "");
  const numbered = [2, 3, 4].map((number) => `${plain}-${number}`);
  return [plain, child("home", name), child("adopted", name), ...numbered]
    .filter((place) => place !== "Dmkfile").map((place) => child(root, place));
}

function mappedPlaces(mappings: readonly Mapping[], path: string): string[] {
  return mappings.filter(({ to, prefix }) => within(to, path) && below(to, path).startsWith(prefix))
    .sort((a, b) => b.to.length - a.to.length)
    .map(({ from, to, prefix }) => absolute(from, below(to, path).slice(prefix.length)));
}

async function mappingsOf({ files }: Workspace, { declarations }: Inventory): Promise<Mapping[]> {
  const mappings: Mapping[] = [];
  for (const { call, changes } of declarations) {
    if (call && ["link", "copy"].includes(call.name) && call.args.length === 2) {
      const { dir, args, globs, options } = call;
      const [to, named] = args.map((text) => absolute(dir, text)) as [string, string];
      const from = globs?.[1] === undefined ? named : (await files.glob(dir, globs[1])).base;
      mappings.push({ from, to, prefix: String(options.prefix ?? "") });
    }
    // Other formats show only what a glob has matched so far.
    for (const change of call ? [] : changes) {
      if (change.kind === "link") mappings.push(inferred(change.source, change.path));
    }
  }
  return mappings;
}

function inferred(from: string, to: string): Mapping {
  const [source, name] = [basename(from), basename(to)];
  if (source === name && source !== "" && basename(dirname(to)).endsWith(basename(dirname(from)))) {
    return inferred(dirname(from), dirname(to));
  }
  const prefix = name.endsWith(source) ? name.slice(0, name.length - source.length) : "";
  return { from: dirname(from), to: dirname(to), prefix };
}

/** What the rules would make from `source`, or from a folder around it, if `path` were there. */
async function tryOut(
  workspace: Workspace,
  { graph }: Inventory,
  path: string,
  source: string,
): Promise<Covering[]> {
  const scratch = scratchWorkspace(workspace);
  simulate(scratch, source, { kind: "replica", from: path });
  const touches = (other: string) =>
    within(source, other) || (within(other, source) && !within(other, graph.root));
  return (await declarationsOf(scratch, graph)).flatMap(({ rule, changes }) =>
    changes.flatMap((change) =>
      sourcesOf(change).filter(touches).map((source) => ({ rule, change, source }))
    )
  );
}

/** Whether nothing but folders stands on the way to `path`. */
function canHold(workspace: Workspace, path: string): boolean {
  const folder = dirname(path);
  const { files } = workspace;
  return files.look(folder) ? files.isFolder(folder) : canHold(workspace, folder);
}

/** Whether two files have the same bytes and mode, as when one was copied in by hand. */
async function isTwin({ files }: Workspace, a: string, b: string): Promise<boolean> {
  const [first, second] = [files.look(a)!, files.look(b)!];
  return first.kind === "file" && second.kind === "file" && first.mode === second.mode &&
    await files.digest(a) === await files.digest(b);
}
