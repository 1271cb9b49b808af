// Decides, path by path, what adopting takes. Nothing here changes the disk.

import { keepPrivate } from "../../base/modes.ts";
import { child, dirname, tilde, within } from "../../base/paths.ts";
import { type BatchItem, changeItem, recopyItem } from "../../engine/apply/batch.ts";
import { refuseMount } from "../../engine/context/protected_paths.ts";
import { ownedPaths } from "../../engine/context/saved_state.ts";
import type { Workspace } from "../../engine/context/workspace.ts";
import { ADOPT } from "../../engine/undo/revert.ts";
import type { NewLink } from "../../formats/amendment.ts";
import { type Change, copiedFrom, sourcesOf } from "../../model/change.ts";
import { Problem } from "../../model/problem.ts";
import { missingSource } from "../../model/source_tree.ts";
import { type Inventory, isInRepository, type Managed, namer } from "../inventory.ts";
import { checkMovable, checkNotVital, privateFolderMode } from "./preconditions.ts";
import { chooseSource, type Covering } from "./source_path.ts";

export class Plan {
  /** What goes into the repository. */
  readonly intake: BatchItem[] = [];
  /** What the home is to have in its place, for the paths that a rule already covers. */
  readonly replacements: BatchItem[] = [];
  /** The paths that no rule covers yet. */
  readonly links: NewLink[] = [];
  /** The new places in the repository, each with the path that it is filled from. */
  readonly moves = new Map<string, string>();

  readonly #workspace: Workspace;
  readonly #inventory: Inventory;
  readonly #force: boolean;
  readonly #owned: ReturnType<typeof ownedPaths>;
  /** What other repositories have made, each with its rule file. */
  readonly #others: readonly (readonly [path: string, file: string])[];
  readonly #show: (path: string) => string;
  readonly #folders = new Set<string>();

  constructor(workspace: Workspace, inventory: Inventory, force: boolean) {
    this.#workspace = workspace;
    this.#inventory = inventory;
    this.#force = force;
    this.#owned = ownedPaths(workspace);
    this.#others = [...this.#owned]
      .filter(([, { file, made }]) => file !== inventory.graph.file && made.kind !== "folder")
      .filter(([, { file }]) => workspace.files.look(file))
      .map(([path, { file }]) => [path, file]);
    this.#show = namer(workspace, inventory.graph.root);
  }

  /** A path that was `named` is told why nothing is done, and one found in a folder is not. */
  async take(path: string, named = true): Promise<void> {
    const [workspace, inventory] = [this.#workspace, this.#inventory];
    const { files, home, output } = workspace;
    const { root } = inventory.graph;
    const { path: real, via } = files.place(path);
    const leave = (why: string) => {
      const text = `${tilde(home, path)} ${why}`;
      output.emit({ type: "message", level: named ? "info" : "detail", text });
    };
    const entry = files.look(path);
    if (!entry && path.includes("\uFFFD")) {
      throw missingSource(tilde(home, path), { hint: "rename it" });
    }
    if (!entry) throw new Problem(`${tilde(home, path)} does not exist`);
    checkNotVital(workspace, root, path);
    if (isInRepository(workspace, root, real)) {
      return leave(`is already in the repository, as ${this.#show(real)}`);
    }

    const managed = inventory.at(path) ?? inventory.around(path);
    if (managed && managed.change?.kind !== "folder") {
      if (managed.path === real && await this.#takeBack(managed, path)) return;
      return leave(`is already managed by \`${managed.rule.name}\``);
    }
    const [, owner] = this.#others.find(([it]) => within(it, real) || via.includes(it)) ?? [];
    if (owner) {
      if (!named) return;
      throw new Problem(
        `${tilde(home, path)} belongs to another repository, ${tilde(home, owner)}`,
      );
    }
    const holdsOthers = this.#others.some(([owned]) => within(real, owned));
    if (entry.kind === "folder" && (holdsOthers || inventory.reachesInto(real))) {
      for (const name of files.list(path)) await this.take(child(path, name), false);
      return;
    }

    if (!within(home, path)) {
      throw new Problem(`cannot adopt ${path}: it is outside the home`, {
        hint: "copy it into the repository, and write its rule: `.copy DEST SOURCE --sudo`",
      });
    }
    const dirMode = privateFolderMode(workspace, path);
    const target = entry.kind === "link" ? files.resolve(path) : undefined;
    if (target !== undefined && isInRepository(workspace, root, target) && files.look(target)) {
      return void this.links.push({ path, source: target, dirMode }); // As Stow leaves them.
    }
    checkMovable(workspace, path, this.#force);
    const { source, covering } = await chooseSource(workspace, inventory, path, [
      ...this.moves.keys(),
    ]);
    for (const each of covering) this.#moveUnder(each);
    if (covering.length > 0) return;
    this.#move(path, source);
    this.links.push({ path, source, dirMode });
  }

  /** Tells whether there was something to take from a path that a rule declares. */
  async #takeBack({ rule, change, path: real }: Managed, path: string): Promise<boolean> {
    const workspace = this.#workspace;
    const { files } = workspace;
    const [named] = change ? sourcesOf(change) : [];
    const entry = files.look(real)!;
    if (!change || named === undefined || entry.kind === "link") return false;
    const source = files.resolve(named);
    const record = this.#owned.get(real)?.made;
    const made = record?.kind === "file" ? record : undefined;
    const hash = entry.kind === "file" ? await files.digest(real) : undefined;
    const [name, origin] = [this.#show(path), this.#show(source)];

    if (change.kind !== "link" && copiedFrom(change) === undefined) {
      if (!made || made.hash === hash) return false;
      throw new Problem(`${name} is generated from ${origin}, so its edits cannot be taken back`, {
        hint: `\`dmk --diff\` shows them; make them in the source with \`dmk --edit ${name}\``,
      });
    }
    if (!isInRepository(workspace, this.#inventory.graph.root, source)) return false;
    if (!files.look(source)) {
      checkMovable(workspace, path, this.#force);
      this.#moveUnder({ rule, change, source });
      return true;
    }

    const present = files.look(source)!;
    const sourceHash = present.kind === "file" ? await files.digest(source) : undefined;
    const fixedMode = change.kind === "file" ? change.mode : undefined;
    const modeEdited = fixedMode === undefined && made !== undefined && made.mode !== entry.mode;
    const isUnedited = hash !== undefined && (hash === made?.hash || hash === sourceHash);
    if (isUnedited && !(modeEdited && hash === sourceHash && present.mode !== entry.mode)) {
      return false;
    }
    if (!this.#force && (made === undefined || made.hash !== sourceHash)) {
      const why = made
        ? `${name} and its source ${origin} have both changed`
        : `${name} is not what \`${rule.name}\` makes from ${origin}`;
      throw new Problem(why, {
        hint: "`dmk --diff` compares them; with `--force`, the source is replaced and backed up",
      });
    }
    refuseMount(workspace, path, "adopt");
    // A link shows its source's mode, so the source must be as private as the file that it replaces.
    const kept = change.kind === "link" ? keepPrivate(present.mode, entry.mode) : present.mode;
    const mode = modeEdited ? entry.mode : kept;
    const over = { path: source, displace: "anything", owned: false } as const;
    if (entry.kind === "file" && present.kind === "file") {
      this.intake.push(
        changeItem(ADOPT, { ...over, kind: "file", content: { copyOf: real }, mode }),
      );
    } else {
      checkMovable(workspace, path, true);
      this.intake.push(changeItem(ADOPT, { ...over, kind: "replica", source: real }));
    }
    this.replace(rule.name, change, source);
    return true;
  }

  /** Has the home get what `rule` declares, in place of what has just been copied to `source`. */
  replace(rule: string, change: Change, source: string): void {
    const { path, kind } = change;
    const { files } = this.#workspace;
    const entry = files.look(path)!;
    // Taking what is already right would leave no trace in the journal, for an undo to go by.
    if (change.once || files.linkTarget(path) === source) return;
    if (kind === "file" && entry.kind === "file") {
      this.replacements.push(recopyItem(rule, change, source));
    } else if (kind === "link") {
      // A file gives way only while it has the bytes that were copied. A folder is backed up.
      const displace = entry.kind === "file" ? "own" : "anything";
      this.replacements.push(changeItem(rule, { ...change, displace, dangling: false }));
    }
  }

  #moveUnder({ rule, change, source }: Covering): void {
    this.#move(change.path, source);
    this.replace(rule.name, change, source);
  }

  #move(path: string, source: string): void {
    const from = this.#workspace.files.place(path).path;
    this.#makeFolder(dirname(source), privateFolderMode(this.#workspace, path));
    this.intake.push(
      changeItem(ADOPT, { kind: "replica", path: source, source: from, owned: false }),
    );
    this.moves.set(source, from);
  }

  /** Stated one by one, since folders that dmk makes on the way are its own, to prune. */
  #makeFolder(path: string, mode: number | undefined): void {
    if (this.#workspace.files.isFolder(path) || this.#folders.has(path)) return;
    this.#makeFolder(dirname(path), undefined);
    this.#folders.add(path);
    this.intake.push(changeItem(ADOPT, { kind: "folder", path, mode, owned: false }));
  }
}
