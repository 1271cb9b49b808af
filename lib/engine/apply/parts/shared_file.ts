// A file in which dmk owns only some parts, and its record.

import { digestOf } from "../../../base/digest.ts";
import type { Entry } from "../../../model/files.ts";
import { type Key, sameKey, type Syntax } from "../../../model/part.ts";
import { Problem } from "../../../model/problem.ts";
import type { Ownership, Part } from "../../../state/ownership.ts";
import { Draft } from "../../../steps/editors/draft.ts";
import { changedMeanwhile } from "../../../system/fs/perform.ts";
import type { RecipeContext } from "../../context/recipe_context.ts";
import type { Run } from "../../context/run.ts";
import type { PathRecord } from "../../context/run/owners.ts";
import type { Destination } from "../destination.ts";
import { install } from "../install.ts";
import type { Wanted } from "../stage.ts";
import { openDraft } from "./records.ts";

export class SharedFile {
  /** Absent until the file has parts. */
  readonly record: Ownership | undefined;
  /** Those that have `from` are known to be in the file as they were left. */
  readonly parts: readonly Part[];
  readonly #run: Run;
  readonly #path: string;
  /** Absent if the parts start a new file. */
  readonly #present: { entry: Entry; hash: string } | undefined;
  readonly #isShared: boolean;
  readonly #converted: boolean;

  /** With `afresh`, what is at the resolved `path` is replaced, and not edited. */
  static async read(run: Run, path: string, { afresh = false } = {}): Promise<SharedFile> {
    const { owners, system: { files }, show } = run;
    const entry = files.look(path);
    if (afresh || entry?.kind !== "file") {
      return new SharedFile(run, path, undefined, false, !!entry);
    }
    const record = owners.record(path);
    const status = await owners.status(path);
    if (record && !record.parts && status === "other") {
      throw new Problem(`all of ${show(path)} belongs to another repository, ${show(record.file)}`);
    }
    const isShared = !record?.parts || status === "foreign" || status === "edited";
    return new SharedFile(run, path, { entry, hash: await files.digest(path) }, isShared, false);
  }

  private constructor(
    run: Run,
    path: string,
    present: { entry: Entry; hash: string } | undefined,
    isShared: boolean,
    converted: boolean,
  ) {
    const record = run.owners.record(path);
    const isUnchanged = record?.made.kind === "file" && record.made.hash === present?.hash;
    this.record = record?.parts && record;
    this.parts = (record?.parts ?? []).map((it) => isUnchanged ? it : { ...it, from: undefined });
    this.#run = run;
    this.#path = path;
    this.#present = present;
    this.#isShared = isShared;
    this.#converted = converted;
  }

  /** Whether the file is there only because a part needed it. */
  get isCreated(): boolean {
    return !this.#present || (this.record !== undefined && !this.record.found);
  }

  partsIn(syntax: Syntax): Part[] {
    return this.parts.filter((part) => part.syntax === syntax);
  }

  draft(syntax: Syntax, secret = false): Promise<Draft> {
    if (!this.#present) return Draft.open({ path: this.#path, bytes: new Uint8Array() }, syntax);
    const { scaffolding, secret: heldSecret } = this.record ?? {};
    return openDraft(this.#run, this.#path, syntax, { scaffolding, secret: secret || heldSecret });
  }

  /** Records `parts`, with the file as it is. */
  keep({ output: { rule } }: RecipeContext, parts: readonly Part[], sudo?: boolean): void {
    const { owners, system: { records } } = this.#run;
    if (!this.#present) return;
    if (parts.length === 0) return records.own(this.#path, undefined);
    const { hash, entry: { mode } } = this.#present;
    const record = { ...this.#recordOf(hash, mode, parts), sudo };
    records.own(this.#path, owners.recordFor(this.#path, rule, record));
  }

  /** `mode` is for a new file. `foreign` are the keys whose old values were never dmk's. */
  async rewritten(
    draft: Draft,
    parts: readonly Part[],
    { mode: newMode = 0o644, foreign = [] }: { mode?: number; foreign?: readonly Key[] } = {},
  ): Promise<Wanted> {
    const { bytes: content, syntax, scaffolding } = draft;
    const mode = this.#present?.entry.mode ?? newMode;
    const hash = await digestOf(content);
    const edits = draft.edits.map((edit) => ({
      ...edit,
      foreign: foreign.some((key) => sameKey({ key }, edit)) || undefined,
    }));
    // A block may hold keys, so an edit in one syntax says nothing of the parts in another.
    const recorded = parts.map((it) => it.syntax === syntax ? it : { ...it, from: undefined });
    return {
      put: { kind: "file", content, mode },
      record: { ...this.#recordOf(hash, mode, recorded), scaffolding },
      action: "write",
      parts: this.#converted ? undefined : { syntax, edits, scaffolding },
    };
  }

  /** A conflict about the parts has been settled by now. One about a whole file is settled here. */
  async write(
    context: RecipeContext,
    destination: Destination,
    wanted: Wanted,
    displaced: Wanted["displaced"] = "own",
  ): Promise<void> {
    if (!this.#present) return await install(context, destination, wanted);
    const { system: { files }, show } = this.#run;
    // Its program may have saved it while a question was open.
    if (await files.digest(this.#path) !== this.#present.hash) {
      throw changedMeanwhile(show(this.#path));
    }
    await install(context, destination, { ...wanted, displaced });
  }

  #recordOf(hash: string, mode: number, parts: readonly Part[]): PathRecord {
    return {
      made: { kind: "file", hash, mode },
      parts,
      scaffolding: this.record?.scaffolding,
      found: !this.isCreated || undefined,
      shared: this.#isShared || undefined,
      converted: this.#converted || undefined,
      secret: parts.some(({ secret }) => secret) || undefined,
    };
  }
}
