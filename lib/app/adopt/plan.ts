// Decides, path by path, what adopting takes. Nothing here changes the disk.

import { child, dirname, tilde, within } from "../../base/paths.ts";
import { shellPath } from "../../base/shell_text.ts";
import { type BatchItem, changeItem, recopyItem } from "../../engine/apply/batch.ts";
import { refuseMount } from "../../engine/context/run/protected_paths.ts";
import { ownedPaths } from "../../engine/context/saved_state.ts";
import type { Workspace } from "../../engine/context/workspace.ts";
import type { NewStep } from "../../formats/amendment.ts";
import { type FormatName, formatOf } from "../../formats/detect.ts";
import { ADOPT } from "../../model/adoption.ts";
import { type Change, copiedFrom, sourcesOf } from "../../model/change.ts";
import { Problem } from "../../model/problem.ts";
import { missingSource } from "../../model/source_tree.ts";
import { type Inventory, isInRepository, type Managed, namer } from "../inventory.ts";
import { checkMovable, checkNotVital } from "./preconditions.ts";
import {
  isPrivate,
  needsSplitting,
  privateFolderMode,
  privateFolders,
  warnIfPrivate,
} from "./privacy.ts";
import { chooseSource, type ChosenSource, type Covering, type Preferences } from "./source_path.ts";

export interface PlanOptions {
  readonly force?: boolean;
  readonly encrypt?: boolean;
}

export class Plan {
  /** What goes into the repository. */
  readonly intake: BatchItem[] = [];
  /** What the home is to have in its place, for the paths that a rule already covers. */
  readonly replacements: BatchItem[] = [];
  /** The steps for the paths that no rule covers yet. */
  readonly steps: NewStep[] = [];
  /** The new places in the repository, each with the path that it is filled from. */
  readonly moves = new Map<string, string>();
  /** The paths that get a new source which is not encrypted. */
  readonly inClear: string[] = [];
  /** The files whose source is missing, and is no plain copy: their step has to work it out. */
  readonly derived: Managed[] = [];
  /** The files whose edits go back into their sources. */
  readonly edits: Managed[] = [];
  /** Why other edits cannot. That does not hold up the rest. */
  readonly refusals: Problem[] = [];

  readonly #workspace: Workspace;
  readonly #inventory: Inventory;
  readonly #force: boolean;
  readonly #encrypt: boolean;
  readonly #format: FormatName;
  readonly #owned: ReturnType<typeof ownedPaths>;
  /** What other repositories have made, each with its rule file. */
  readonly #others: readonly (readonly [path: string, file: string])[];
  readonly #show: (path: string) => string;
  readonly #folders = new Set<string>();

  constructor(workspace: Workspace, inventory: Inventory, options: PlanOptions) {
    this.#workspace = workspace;
    this.#inventory = inventory;
    this.#force = options.force ?? false;
    this.#encrypt = options.encrypt ?? false;
    this.#format = formatOf(workspace.files, inventory.graph.file);
    this.#owned = ownedPaths(workspace);
    this.#others = [...this.#owned]
      .filter(([, { file, made }]) => file !== inventory.graph.file && made.kind !== "folder")
      .filter(([, { file }]) => workspace.files.look(file))
      .map(([path, { file }]) => [path, file]);
    this.#show = namer(workspace, inventory.graph.root);
  }

  /** For a path that dmk made, and that was found to be edited. */
  async takeEdited(path: string): Promise<void> {
    if (this.#takeParts(path)) return;
    const managed = this.#inventory.makerOf(path);
    try {
      if (managed) await this.#takeBack(managed, path);
      else this.#workspace.warn(new Problem(`${this.#show(path)} is edited, but no rule makes it`));
    } catch (error) {
      if (!(error instanceof Problem)) throw error;
      this.refusals.push(error);
    }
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

    if (!this.#encrypt && this.#takeParts(path)) return;
    // An archive has only its members, and the rest of its folder is the user's.
    const outer = inventory.around(path);
    const managed = inventory.makerOf(path) ??
      (outer?.change?.kind === "archive" ? undefined : outer);
    if (managed && managed.change?.kind !== "folder") {
      if (this.#encrypt && !managed.call?.definition.decrypts) {
        if (!named) return leave("is already managed in the clear");
        throw new Problem(
          `${tilde(home, path)} is already managed, and its source is not encrypted`,
          {
            hint: `run \`dmk --forget ${
              shellPath(tilde(home, path))
            }\` first, and delete the source`,
          },
        );
      }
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
      return await this.#takeEach(path);
    }

    const removal = inventory.removals().find((it) => within(it.path, real));
    if (removal) {
      const name = tilde(home, removal.change!.path);
      if (!named) return leave(`is to be removed by \`${removal.rule.name}\``);
      throw new Problem(
        `cannot adopt ${tilde(home, path)}: \`${removal.rule.name}\` removes ${name}`,
        {
          hint: `\`dmk --forget ${shellPath(name)}\` takes it out of that step`,
        },
      );
    }
    if (!within(home, path)) {
      throw new Problem(`cannot adopt ${path}: it is outside the home`, {
        hint: "copy it into the repository, and write its rule: `.copy DEST SOURCE --sudo`",
      });
    }
    await this.#takeNew(path);
  }

  async #takeEach(folder: string): Promise<void> {
    for (const name of this.#workspace.files.list(folder)) {
      await this.take(child(folder, name), false);
    }
  }

  async #takeNew(path: string): Promise<void> {
    const workspace = this.#workspace;
    const { files } = workspace;
    const { kind, mode } = files.look(path)!;
    const target = kind === "link" ? files.resolve(path) : undefined;
    const { root } = this.#inventory.graph;
    if (target !== undefined && isInRepository(workspace, root, target) && files.look(target)) {
      return this.#addStep({ name: "link", path, source: target }); // As Stow leaves them.
    }
    const setsModes = this.#format === "dmkfile";
    const isSplit = kind === "folder" &&
      (this.#encrypt || (setsModes && needsSplitting(workspace, path)));
    if (isSplit) {
      refuseMount(workspace, path, "adopt");
      if (isPrivate(workspace, path)) this.#keepPrivate(path);
      return await this.#takeEach(path);
    }
    checkMovable(workspace, path, this.#force);
    if (this.#encrypt) return await this.#takeEncrypted(path, mode);
    this.inClear.push(path);

    // A link has the mode that git gives its source, so a private file has to be a copy.
    const allows = (change: Change) => change.kind === "file" && change.mode === mode;
    const kept = kind === "file" && setsModes && isPrivate(workspace, path)
      ? await this.#findSource(path, { allows })
      : undefined;
    warnIfPrivate(workspace, path, kept !== undefined);
    const { source, covering } = kept ?? await this.#findSource(path) ?? this.#noPlaceFor(path);
    for (const each of covering) this.#moveUnder(each);
    if (covering.length > 0) return this.#keepFoldersPrivate(path);
    this.#move(path, source);
    this.#addStep(kept ? { name: "copy", path, source, mode } : { name: "link", path, source });
  }

  async #takeEncrypted(path: string, mode: number): Promise<void> {
    if (this.#format !== "dmkfile") {
      throw new Problem("`--encrypt` adds a `.decrypt` line, which only a Dmkfile can hold", {
        hint: "`dmk --convert` prints these rules as a Dmkfile",
      });
    }
    const { source } = await this.#findSource(path, { suffix: ".age", allows: () => false }) ??
      this.#noPlaceFor(path);
    this.#reserve(path, source);
    // The step's own mode is 600, so only a program needs another.
    this.#addStep({ name: "decrypt", path, source, mode: mode & 0o100 ? 0o700 : undefined });
  }

  #findSource(path: string, preferences?: Preferences): Promise<ChosenSource | undefined> {
    const taken = [...this.moves.keys()];
    return chooseSource(this.#workspace, this.#inventory, path, taken, preferences);
  }

  #noPlaceFor(path: string): never {
    throw new Problem(`there is no free place for ${this.#show(path)} in the repository`, {
      hint: "every usual name is taken, or a glob would put it somewhere else too; move it by hand",
    });
  }

  #addStep(step: NewStep): void {
    const { path } = step;
    const dirMode = privateFolderMode(this.#workspace, path);
    // `--dir-mode` is enough if a Dmkfile's other steps cannot make the folder first.
    const isShared = (folder: string) =>
      this.#inventory.all().some(({ path, change }) =>
        within(this.#workspace.files.resolve(folder), path) && change?.dirMode === undefined
      );
    for (const folder of privateFolders(this.#workspace, path)) {
      if (this.#format !== "dmkfile" || isShared(folder)) this.#keepPrivate(folder);
    }
    this.steps.push({ ...step, dirMode });
  }

  /** For a path that a step already covers, and that gets no line of its own. */
  #keepFoldersPrivate(path: string): void {
    if (this.#format !== "dmkfile" && this.#format !== "dotbot") return;
    for (const folder of privateFolders(this.#workspace, path)) this.#keepPrivate(folder);
  }

  #keepPrivate(folder: string): void {
    const { kind, mode } = this.#workspace.files.look(folder)!;
    const isStated = this.#inventory.at(folder) || this.steps.some(({ path }) => path === folder);
    if (kind === "folder" && !isStated) this.steps.push({ name: "mkdir", path: folder, mode });
  }

  /** Tells whether there was something to take from a path that a rule declares. */
  async #takeBack(managed: Managed, path: string): Promise<boolean> {
    const workspace = this.#workspace;
    const { files } = workspace;
    const { rule, change, path: real } = managed;
    const entry = files.look(real)!;
    if (!change || change.kind === "clone" || entry.kind === "link") return false;
    const record = this.#owned.get(real);
    const made = record?.made.kind === "file" ? record.made : undefined;
    const hash = entry.kind === "file" ? await files.digest(real) : undefined;
    const isUnedited = hash !== undefined && hash === made?.hash;
    const name = this.#show(path);
    if (change.kind === "download" || change.kind === "archive") {
      if (!record || isUnedited) return false;
      const what = change.kind === "download" ? "is a download" : "comes from an archive";
      throw new Problem(`${name} ${what}, so it has no source to take its edits`, {
        hint: `to keep it as your own, run \`dmk --forget ${shellPath(name)}\`, and adopt it`,
      });
    }

    const [named] = sourcesOf(change);
    const source = named && files.resolve(named);
    if (source && !files.look(source)) return this.#takeAsSource(managed, path, source);
    const isVerbatim = change.kind === "link" || copiedFrom(change) !== undefined;
    const isSame = isVerbatim && files.look(source!)!.kind === "file" &&
      hash === await files.digest(source!);
    const isModeEdited = made !== undefined && made.mode !== entry.mode;
    const replacesLink = record?.made.kind === "link";
    if ((isUnedited || isSame) && !isModeEdited && !replacesLink) return false;

    const isFile = entry.kind === "file" && (!source || files.look(source)!.kind === "file");
    if (!this.#force && (!record || !isFile)) {
      const origin = source ? ` from ${this.#show(source)}` : "";
      throw new Problem(`${name} is not what \`${rule.name}\` makes${origin}`, {
        hint: `\`dmk --diff\` compares them; \`dmk --adopt ${shellPath(name)} --force\` ` +
          "replaces the source, and backs it up",
      });
    }
    if (isFile) {
      this.edits.push(managed);
      return true;
    }
    if (!isVerbatim || !isInRepository(workspace, this.#inventory.graph.root, source!)) {
      throw new Problem(`${name} is a ${entry.kind}, and cannot become the source of its rule`);
    }
    checkMovable(workspace, path, true);
    const over = { path: source!, displace: "anything", owned: false } as const;
    this.intake.push(changeItem(ADOPT, { ...over, kind: "replica", source: real }));
    this.replace(rule.name, change, source!);
    return true;
  }

  /** Tells whether rules have blocks or keys in the file. Each rule takes back the edits of its own. */
  #takeParts(path: string): boolean {
    const parts = this.#inventory.partsIn(path);
    this.edits.push(...new Map(parts.map((it) => [`${it.rule.name} ${it.path}`, it])).values());
    return parts.length > 0;
  }

  /** For a path whose step names a `source` that does not exist yet. */
  #takeAsSource(managed: Managed, path: string, source: string): boolean {
    const workspace = this.#workspace;
    const { rule, call } = managed;
    const change = managed.change!;
    const isVerbatim = change.kind === "link" || copiedFrom(change) !== undefined;
    const canDerive = call?.definition.sourceFor && workspace.files.look(path)!.kind === "file";
    if (
      !isInRepository(workspace, this.#inventory.graph.root, source) || !(isVerbatim || canDerive)
    ) {
      throw new Problem(`${this.#show(source)} does not exist, and dmk cannot make it`, {
        hint: `write it yourself, starting from a copy of ${this.#show(path)}`,
      });
    }
    checkMovable(workspace, path, this.#force);
    if (!call?.definition.decrypts) {
      this.inClear.push(path);
      warnIfPrivate(workspace, path, call?.options.mode !== undefined);
    }
    if (isVerbatim) this.#moveUnder({ rule, change, source });
    else {
      this.#reserve(path, source);
      this.derived.push(managed);
    }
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
    const from = this.#reserve(path, source);
    this.intake.push(
      changeItem(ADOPT, { kind: "replica", path: source, source: from, owned: false }),
    );
  }

  /** Makes room for `source`, and returns the resolved `path` that will fill it. */
  #reserve(path: string, source: string): string {
    const from = this.#workspace.files.place(path).path;
    this.#makeFolder(dirname(source), privateFolderMode(this.#workspace, path));
    this.moves.set(source, from);
    return from;
  }

  /** Stated one by one, since folders that dmk makes on the way are its own, to prune. */
  #makeFolder(path: string, mode: number | undefined): void {
    if (this.#workspace.files.isFolder(path) || this.#folders.has(path)) return;
    this.#makeFolder(dirname(path), undefined);
    this.#folders.add(path);
    this.intake.push(changeItem(ADOPT, { kind: "folder", path, mode, owned: false }));
  }
}
