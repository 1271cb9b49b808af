// What each path is wanted as in this run. Two claims that cannot both hold are an error.

import { dirname } from "../../../base/paths.ts";
import type { Change } from "../../../model/change.ts";
import { describePart, holdsAnyKeys, overlap, sameKey } from "../../../model/part.ts";
import { Problem } from "../../../model/problem.ts";
import type { Span } from "../../../model/span.ts";
import type { Part } from "../../../state/ownership.ts";

export interface Claimant {
  readonly rule: string;
  readonly span?: Span;
}

export interface Claim extends Claimant {
  readonly kind: "link" | "file" | "fragments" | "parts" | "folder" | "clone" | "nothing";
  /** Tells claims of one kind apart. Without it, the claim agrees with any of its kind. */
  readonly what?: string;
  /** It makes the file only if that is missing, so parts may follow it. */
  readonly once?: boolean;
}

export interface PartClaim extends Claimant, Pick<Part, "source" | "syntax" | "key" | "hash"> {}

/** What each kind of change claims its path as. */
export const CLAIMED_AS = {
  link: "link",
  file: "file",
  replica: "file",
  download: "file",
  keep: "file",
  fragments: "fragments",
  part: "parts",
  folder: "folder",
  clone: "clone",
  archive: "folder",
  remove: "nothing",
  absent: "nothing",
  exact: "nothing",
} as const satisfies Record<Change["kind"], Claim["kind"]>;

export class Claims {
  readonly #exclusive: boolean;
  readonly #show: (path: string) => string;
  readonly #first = new Map<string, Claim>();
  /** The rules behind the later, agreeing, claims. */
  readonly #later = new Map<string, string[]>();
  /** For each folder, the first claimed path below it. */
  readonly #holding = new Map<string, string>();

  /** The paths that scripts write to. */
  readonly #scripted = new Map<string, Claimant>();
  readonly #parts = new Map<string, PartClaim[]>();

  constructor(exclusive: boolean, show: (path: string) => string) {
    this.#exclusive = exclusive;
    this.#show = show;
  }

  get(path: string): Claim | undefined {
    return this.#first.get(path);
  }

  /** A claimed path below the folder `path`, if there is one. */
  firstInside(path: string): string | undefined {
    return this.#holding.get(path);
  }

  /** How many times `rule` has claimed `path`. */
  count(path: string, rule: string): number {
    const later = this.#later.get(path)?.filter((name) => name === rule).length ?? 0;
    return later + (this.#first.get(path)?.rule === rule ? 1 : 0);
  }

  /** A script may make a folder for others to fill, so it clashes only with a link or file. */
  addScript(path: string, script: Claimant): void {
    const first = this.#first.get(path);
    if (first && this.#excludes(first, script)) throw this.#different(path, script, first);
    this.#scripted.set(path, script);
  }

  add(path: string, claim: Claim): void {
    const script = this.#scripted.get(path);
    if (script && this.#excludes(claim, script)) throw this.#different(path, claim, script);
    const first = this.#first.get(path);
    if (first) {
      const agree = claim.kind === "parts" && first.once ||
        first.kind === claim.kind && (first.what ?? claim.what) === (claim.what ?? first.what);
      if (this.#exclusive && !agree) throw this.#different(path, claim, first);
      if (this.#later.get(path)?.push(claim.rule) === undefined) {
        this.#later.set(path, [claim.rule]);
      }
      return;
    }
    if (this.#exclusive) this.#checkNesting(path, claim);
    this.#first.set(path, claim);
  }

  addPart(path: string, claim: PartClaim): void {
    const others = this.#parts.get(path) ?? [];
    const rival = others.find((other) => this.#exclusive && !canBothHold(other, claim));
    if (rival) {
      const part = `${describePart(claim.syntax, claim.key)} in ${this.#show(path)}`;
      throw claim.syntax === "block"
        ? clash(`both want ${part}`, claim, rival, "give each a `--name` of its own")
        : clash(`want different values for ${part}`, claim, rival);
    }
    others.push(claim);
    this.#parts.set(path, others);
  }

  /** Whether the step that made `part` still wants it. */
  hasPart(path: string, part: Part): boolean {
    return (this.#parts.get(path) ?? []).some((it) =>
      it.rule === part.rule && it.source === part.source && it.syntax === part.syntax &&
      sameKey(it, part)
    );
  }

  /** The error for a claim on `inner`, which lies in `outer`, a path claimed as no folder. */
  nested(
    outer: string,
    inner: string,
    latest: Claim,
    earlier: Claimant,
  ): Problem {
    const [folder, path] = [this.#show(outer), this.#show(inner)];
    return clash(`want both ${folder} itself and ${path} inside it`, latest, earlier);
  }

  #excludes(claim: Claim, script: Claimant): boolean {
    return this.#exclusive && claim.rule !== script.rule && !holdsOthers(claim);
  }

  #different(path: string, latest: Claimant, earlier: Claimant): Problem {
    return clash(`want different things at ${this.#show(path)}`, latest, earlier);
  }

  #checkNesting(path: string, claim: Claim): void {
    const inner = this.#holding.get(path);
    if (inner && !holdsOthers(claim)) {
      throw this.nested(path, inner, claim, this.#first.get(inner)!);
    }
    const folders: string[] = [];
    for (
      let at = dirname(path);
      !this.#holding.has(at) && at !== folders.at(-1);
      at = dirname(at)
    ) {
      const outer = this.#first.get(at);
      if (outer && !holdsOthers(outer)) throw this.nested(at, path, claim, outer);
      folders.push(at);
    }
    for (const folder of folders) this.#holding.set(folder, path);
  }
}

function canBothHold(a: PartClaim, b: PartClaim): boolean {
  if (a.syntax !== b.syntax || !overlap(a.key, b.key)) return true;
  if (!sameKey(a, b)) return holdsAnyKeys(a.key.length < b.key.length ? a : b);
  return a.hash === b.hash && (a.syntax !== "block" || a.source === b.source);
}

function holdsOthers({ kind }: Claim): boolean {
  return kind === "folder" || kind === "clone" || kind === "nothing";
}

function clash(
  what: string,
  latest: Claimant,
  earlier: Claimant,
  hint = "keep one of them, or give them guards that are never both true",
): Problem {
  const who = latest.rule === earlier.rule
    ? `two steps of \`${latest.rule}\``
    : `rules \`${earlier.rule}\` and \`${latest.rule}\``;
  return new Problem(`${who} ${what}`, {
    span: latest.span,
    notes: earlier.span &&
      [{ message: `the other one, in \`${earlier.rule}\``, span: earlier.span }],
    hint,
  });
}
