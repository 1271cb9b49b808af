// Works out which steps and records stand behind the paths to forget. Nothing here changes the disk.

import { absolute, below, child, dirname, tilde, within } from "../../base/paths.ts";
import { ownedPaths } from "../../engine/context/saved_state.ts";
import type { Workspace } from "../../engine/context/workspace.ts";
import type { Release } from "../../engine/remove/forget.ts";
import type { Exclusion } from "../../formats/exclusion.ts";
import { UNPACKED } from "../../model/archive.ts";
import { type Change, type LinkChange, sourcesOf } from "../../model/change.ts";
import { Problem } from "../../model/problem.ts";
import type { Span } from "../../model/span.ts";
import type { Inventory, Managed } from "../inventory.ts";
import { notManaged } from "../query/selection.ts";

/** A linked folder that holds paths to forget. */
export interface Unfolding {
  readonly rule: string;
  readonly link: LinkChange;
  /** Each as its rule would spell it, with its source. */
  readonly paths: Map<string, string>;
}

export class ForgetPlan {
  readonly exclusions: Exclusion[] = [];
  /** By resolved path. */
  readonly releases = new Map<string, Release>();
  readonly unfoldings = new Map<string, Unfolding>();
  /** What the rules are to make no more. */
  readonly leaving = new Set<Managed>();

  readonly #workspace: Workspace;
  readonly #inventory: Inventory;
  readonly #spans: ReadonlyMap<Change | undefined, Span | undefined>;

  constructor(workspace: Workspace, inventory: Inventory) {
    this.#workspace = workspace;
    this.#inventory = inventory;
    this.#spans = new Map(
      inventory.declarations.flatMap(({ changes, span }) => changes.map((it) => [it, span])),
    );
  }

  take(path: string): void {
    const [workspace, inventory] = [this.#workspace, this.#inventory];
    const { files } = workspace;
    const { path: place } = files.place(path);
    const managed = [...inventory.all(), ...inventory.removals()]
      .filter((each) => within(place, each.path));
    const before = this.exclusions.length;
    // A path whose line was just deleted is still dmk's, and the next build would prune it.
    const records = [...ownedPaths(workspace)].filter(([owned, { file, parent }]) =>
      file === inventory.graph.file && !parent && within(place, owned)
    );
    for (const [path, { rule, made, source, sudo, memo }] of records) {
      const isAsMade = made.kind === "link" && files.linkTarget(path) === made.target;
      const origin = isAsMade ? files.resolve(path) : source;
      // An archive's link leads to its neighbour, not into the repository, and must stay a link.
      this.releases.set(path, { rule, path, sudo, source: memo === UNPACKED ? undefined : origin });
    }
    for (const each of managed) this.#takeManaged(place, each);
    this.#takeMembers(place);
    const isMade = this.exclusions.length > before;
    const isStray = this.#spareFromExactFolders(place, managed) && files.look(place);
    if (isMade) return;

    const outer = inventory.around(path);
    if (outer && outer.change?.kind !== "archive") this.#takePart(path, outer);
    else if (records.length === 0 && !isStray) {
      throw notManaged(workspace, inventory.graph.file, path);
    }
  }

  /** For the archives whose folder is around `place`. */
  #takeMembers(place: string): void {
    const [inventory, { files }] = [this.#inventory, this.#workspace];
    for (const [change, members] of Map.groupBy(inventory.unpackedIn(place), (it) => it.change!)) {
      const archive = inventory.all().find((each) => each.change === change)!;
      if (within(place, archive.path)) continue;
      const { rule, call } = archive;
      const member = below(files.resolve(archive.path), place);
      const path = absolute(change.path, member);
      // An archive of which nothing is left is an error, so its line goes with its last member.
      const onlyMember = inventory.membersOf(archive)?.length === members.length;
      if (onlyMember) this.leaving.add(archive);
      const step = { path, rule, span: this.#spans.get(change), args: call?.args };
      this.exclusions.push(onlyMember ? { ...step, onlyMember } : { ...step, member });
    }
  }

  /** Once no rule makes it, an exact folder would remove the path as a stray. Tells whether one would. */
  #spareFromExactFolders(place: string, managed: readonly Managed[]): boolean {
    const { files } = this.#workspace;
    const before = this.exclusions.length;
    for (const { rule, span, call, changes } of this.#inventory.declarations) {
      const exact = changes.find(({ kind }) => kind === "exact");
      const folder = exact && files.resolve(exact.path);
      if (!folder || folder === place || !within(folder, place)) continue;
      // Excluding a source spares the path of the same name.
      const isSpared = !call?.options.prefix && managed.some((each) => each.call === call);
      if (isSpared) continue;
      const path = child(exact.path, below(folder, place));
      this.exclusions.push({ path, rule, span, args: call?.args, stray: true });
    }
    return this.exclusions.length > before;
  }

  #takeManaged(place: string, managed: Managed): void {
    const { rule, change, call } = managed;
    let [path, source] = [change?.path ?? rule.target!, change && sourcesOf(change)[0]];
    const linked = change?.kind === "link" ? source : undefined;
    for (let at = managed.path; at !== place; at = dirname(at)) {
      [path, source] = [dirname(path), source && dirname(source)];
    }
    // A link that dmk made may still lead to an earlier source, whose content is the one in use.
    const recorded = this.releases.get(managed.path)?.source;
    // A part is in the file that its destination leads to.
    const real = change?.kind === "part"
      ? this.#workspace.files.resolve(managed.path)
      : managed.path;
    const release = { rule: rule.name, path: real, sudo: change?.sudo };
    if (change?.kind !== "absent") {
      this.releases.set(real, { ...release, source: recorded ?? linked });
    }
    this.leaving.add(managed);
    this.exclusions.push({ path, source, rule, span: this.#spans.get(change), args: call?.args });
  }

  #takePart(named: string, outer: Managed): void {
    const { files, home } = this.#workspace;
    const { rule, change: link, call } = outer;
    let top = named;
    while (files.place(top).path !== outer.path) top = dirname(top);
    if (link?.kind !== "link") {
      const whole = tilde(home, top);
      throw new Problem(`${tilde(home, named)} is part of ${whole}, which is managed as a whole`, {
        hint: `\`dmk --forget ${whole}\` forgets all of it`,
      });
    }
    // What another step made behind the link is in the repository, and would become a source.
    const guest = this.#inventory.all().find(({ change }) =>
      change && change.path !== link.path && within(link.path, change.path)
    );
    if (guest) {
      const [folder, inner] = [top, guest.change!.path].map((it) => tilde(home, it));
      throw new Problem(`cannot link ${folder} file by file, since it also holds ${inner}`, {
        hint:
          "change its line to a glob that ends in `**` yourself, build, and forget the path then",
      });
    }
    const [path, source] = [link.path, link.source].map((it) => child(it, below(top, named)));
    if (!files.look(source!)) throw notManaged(this.#workspace, this.#inventory.graph.file, named);
    const unfolding = this.unfoldings.get(outer.path) ??
      { rule: rule.name, link, paths: new Map() };
    this.unfoldings.set(outer.path, unfolding);
    unfolding.paths.set(path!, source!);
    this.leaving.add(outer);
    const span = this.#spans.get(link);
    this.exclusions.push({ path: path!, source, rule, span, args: call?.args, folder: link });
  }
}
