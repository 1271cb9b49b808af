// Looks at the file steps that `.onchange` is about to skip. Its fingerprint covers the recipe and
// the prerequisites, but not what those steps read, and not what became of the files that they made.

import { joinBytes } from "../../base/bytes.ts";
import { EnvMap } from "../../base/environment.ts";
import { basename } from "../../base/paths.ts";
import { shellPath } from "../../base/shell_text.ts";
import { type Change, copiedFrom } from "../../model/change.ts";
import type { BuildEvent } from "../../model/events.ts";
import { diagnose, messageOf, Missing } from "../../model/problem.ts";
import { mayChangeFiles, type Rule, type Step, stepsOfKind } from "../../model/rule.ts";
import type { Span } from "../../model/span.ts";
import type { Ownership } from "../../state/ownership.ts";
import { sameMode } from "../../system/fs/disk.ts";
import { fragmentsOf } from "../apply/concat.ts";
import { hashOf, modeFor } from "../apply/file.ts";
import { type RecipeContext, RecipeStatus } from "../context/recipe_context.ts";
import { probeSkips } from "./scripts.ts";
import { type ControlStep, type Flow, type StepHandler, walk, type Work } from "./walk.ts";

/** A path that was removed or changed in the home, while its step wants the same as before. */
export interface Drift {
  readonly change: Change;
  readonly span?: Span;
  readonly isMissing: boolean;
  /** What a build says of it. `--status` lists it like any other difference. */
  readonly warning: BuildEvent;
}

/** Gives `outdated` if a step wants something else than when it last ran. */
export async function reviewSkipped(
  context: RecipeContext,
  rule: Rule,
  steps: readonly Step[],
): Promise<"outdated" | Drift[]> {
  const review = new Review(context, rule);
  const fileSteps = steps.slice(0, steps.findLastIndex(mayChangeFiles) + 1);
  await walk(fileSteps, rule.dir, review.context(new EnvMap(context.env)), review);
  if (review.outdated || await review.hasLeftovers()) return "outdated";
  // A script may use a file and then remove it, as with a downloaded archive.
  const scripts = stepsOfKind(steps, "script").map((step) => step.fullLabel ?? step.label);
  return review.drifts.filter(({ change, isMissing }) =>
    !isMissing ||
    !scripts.some((text) => /\b(?:rm|mv)\b/.test(text) && text.includes(basename(change.path)))
  );
}

class Review extends RecipeStatus implements StepHandler {
  outdated = false;
  readonly drifts: Drift[] = [];
  readonly #rule: Rule;
  readonly #recipe: RecipeStatus;
  readonly #wanted = new Set<string>();
  /** Whether every step was reached, and said what it wants. */
  #complete = true;

  constructor({ run, output, status }: RecipeContext, rule: Rule) {
    super(run, output);
    this.#rule = rule;
    this.#recipe = status;
  }

  /** The steps gave their warnings when they ran. */
  override warn(): void {}

  async attempt({ span }: RecipeContext, work: Work): Promise<Flow> {
    try {
      const flow = await work();
      return this.outdated ? "stop" : flow ?? "next";
    } catch (error) {
      this.run.workspace.signal.throwIfAborted();
      this.#complete = false;
      if (error instanceof Missing && this.unsure) return "next";
      const message = `\`.onchange\` skips this step, which would fail: ${messageOf(error)}`;
      this.#recipe.warn(message, span, "step");
      return "next";
    }
  }

  group(work: () => Promise<Flow>): Promise<Flow> {
    return work();
  }

  async control(context: RecipeContext, step: ControlStep): Promise<Flow> {
    this.unsure ||= step.kind === "script";
    if (step.kind !== "probe" || !await probeSkips(context, this.#rule, step)) return "next";
    this.#complete = false;
    return "skip";
  }

  async apply(context: RecipeContext, changes: readonly Change[]): Promise<void> {
    const { system: { files }, owners, options } = this.run;
    for (const change of changes) {
      const { kind } = change;
      const { path } = files.place(change.path);
      this.#wanted.add(path);
      if (change.once || change.owned === false || kind === "remove") continue;
      const [record, isMissing] = [owners.record(path), !files.look(path)];
      if ((kind === "link" && options.noLinks) || (record && !owners.isOurs(record))) continue;
      // The other kinds may take what is there as it is, without a record.
      const isExact = kind === "link" || kind === "file" || kind === "fragments";
      if (record ? await wantsOther(context, change, record) : isMissing && isExact) {
        this.outdated = true;
      } else if (
        record && isMissing || isExact && !(record && await owners.isIntact(path, record))
      ) {
        this.drifts.push(this.#drift(change, isMissing, context.span));
      }
    }
  }

  #drift(change: Change, isMissing: boolean, span: Span | undefined): Drift {
    const rule = this.#rule.name;
    const state = isMissing ? "is missing" : "differs from its source";
    const message = `${this.run.show(change.path)} ${state}, but \`.onchange\` skips its step`;
    const hint = `\`dmk -B ${isMissing ? "" : "--force "}${
      shellPath(rule)
    }\` runs the recipe again${isMissing ? "" : ", and keeps a backup"}`;
    const warning = {
      type: "warning",
      rule,
      ...diagnose(message, span),
      hint,
      skipped: "path",
    } as const;
    return { change, span, isMissing, warning };
  }

  /** Whether the rule has a path to prune, as when a file has left one of its globs. */
  async hasLeftovers(): Promise<boolean> {
    const { system: { files, records }, claims, lookahead, options } = this.run;
    if (!this.#complete || options.noLinks) return false;
    for (const [path, { rule, made, source }] of records.owned) {
      if (rule !== this.#rule.name || this.#wanted.has(path) || claims.get(path)) continue;
      const origin = made.kind === "link" ? path : source;
      const lostSource = origin !== undefined && files.look(path) && !files.follow(origin);
      if (lostSource && await lookahead.isLeftover(path)) return true;
    }
    return false;
  }
}

async function wantsOther(
  context: RecipeContext,
  change: Change,
  { made, feeds = [] }: Ownership,
): Promise<boolean> {
  const { files } = context.run.system;
  if (made.kind !== "file") return false;
  if (change.kind === "fragments") {
    const isListed = feeds.flatMap(({ shares }) => shares)
      .some(({ sources }) => sources.join("\0") === change.sources.join("\0"));
    const joined = joinBytes(fragmentsOf(files, feeds).map((source) => files.read(source)));
    return !isListed || await hashOf(context, joined) !== made.hash;
  }
  if (change.kind !== "file") return false;
  const { content } = change;
  const bytes = typeof content === "string" ? new TextEncoder().encode(content) : content;
  const hash = await hashOf(context, bytes);
  if (hash === "") return false; // A script makes its source.
  const mode = files.look(change.path) && modeFor(files, change, copiedFrom(change));
  return hash !== made.hash || (mode !== undefined && !sameMode(mode, made.mode));
}
