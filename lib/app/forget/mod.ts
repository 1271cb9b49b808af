// Stops managing paths, as one run. The real files are put in place first, and the rules are changed
// last: wherever it stops, no build will prune them. No source is deleted.

import { tilde, within } from "../../base/paths.ts";
import { type BatchItem, changeItem, rewriteItem, runBatches } from "../../engine/apply/batch.ts";
import { scratchWorkspace, simulate } from "../../engine/context/scratch_workspace.ts";
import type { Workspace } from "../../engine/context/workspace.ts";
import type { Declaration } from "../../engine/recipe/inspect.ts";
import { releaseItem, unfoldItem } from "../../engine/remove/forget.ts";
import { amended } from "../../formats/amendment.ts";
import { type FormatName, formatOf } from "../../formats/detect.ts";
import type { Excluder, RuleEdit } from "../../formats/exclusion.ts";
import { sourcesOf } from "../../model/change.ts";
import { Problem } from "../../model/problem.ts";
import { locate } from "../../model/span.ts";
import { Inventory, isInRepository, namer, outermost, pathNamed } from "../inventory.ts";
import { findRuleFile, type ProjectOptions, requestFor } from "../project.ts";
import { ForgetPlan, type Unfolding } from "./plan.ts";
import { readBack } from "./read_back.ts";

const FORGET = "--forget";
const MOST_SOURCES_NAMED = 3;

const EXCLUDERS: Partial<Record<FormatName, () => Promise<{ exclude: Excluder }>>> = {
  dmkfile: () => import("../../formats/dmkfile/write/exclude.ts"),
  dotbot: () => import("../../formats/dotbot/exclude.ts"),
};

export async function forget(
  workspace: Workspace,
  names: readonly string[],
  options: ProjectOptions,
): Promise<void> {
  const { files, home } = workspace;
  const file = findRuleFile(workspace, options.file);
  const paths = outermost(workspace, names.map((name) => pathNamed(workspace, name)));
  const inventory = await Inventory.take(workspace, file, options, paths);
  const plan = new ForgetPlan(workspace, inventory);
  for (const path of paths) plan.take(path);

  const edits = await editsFor(workspace, file, options, plan);
  const scratch = scratchWorkspace(workspace);
  const rewrites: BatchItem[] = [];
  for (const [named, own] of Map.groupBy(edits, ({ source }) => source.path)) {
    const path = files.resolve(named);
    const content = amended(files.read(path), own);
    simulate(scratch, path, { kind: "file", content, mode: files.look(path)!.mode });
    rewrites.push(rewriteItem(FORGET, path, await files.digest(path), content));
  }
  const { graph, declarations } = await readBack(scratch, options, inventory, plan);

  const linked = [...plan.unfoldings].filter(([path, { link }]) =>
    files.linkTarget(path) !== undefined && files.resolve(path) === files.resolve(link.source)
  );
  const batches = [
    linked.map(([path, { rule, link: { sudo } }]) => unfoldItem({ rule, path, sudo })),
    linked.flatMap(([, unfolding]) => refill(workspace, unfolding, declarations)),
    [...plan.releases.values()].map(releaseItem),
    rewrites,
  ];
  files.refresh();
  const title = [FORGET, ...paths.map((path) => tilde(home, path))];
  if (await runBatches(workspace, graph, { title, batches })) {
    report(workspace, inventory, plan, edits);
  }
}

/** Each edit once, and none that lies in text which another one deletes. */
async function editsFor(
  workspace: Workspace,
  file: string,
  options: ProjectOptions,
  { exclusions }: ForgetPlan,
): Promise<RuleEdit[]> {
  if (exclusions.length === 0) return [];
  const excluder = EXCLUDERS[formatOf(workspace.files, file)];
  if (!excluder) {
    throw new Problem(`\`--forget\` cannot change the rules of ${tilde(workspace.home, file)}`, {
      hint: "take the path out of them yourself, and `--forget` then leaves a real file there",
    });
  }
  const request = requestFor(scratchWorkspace(workspace), file, options);
  const all = await (await excluder()).exclude(request, exclusions);
  const distinct = new Map(
    all.map((edit) => [[edit.source.path, edit.offset, edit.length, edit.text].join("\0"), edit]),
  ).values().toArray();
  const covers = (outer: RuleEdit, inner: RuleEdit) =>
    outer !== inner && outer.source.path === inner.source.path &&
    outer.offset < inner.offset + inner.length &&
    outer.offset <= inner.offset && inner.offset + inner.length <= outer.offset + outer.length &&
    inner.offset < outer.offset + outer.length;
  return distinct.filter((edit) => !distinct.some((other) => covers(other, edit)));
}

/** What a folder that was a link is to hold: the forgotten files, and a link for each of the rest. */
function refill(
  { files }: Workspace,
  { rule, link, paths }: Unfolding,
  declarations: readonly Declaration[],
): BatchItem[] {
  const links = declarations.flatMap(({ rule: { name }, changes }) =>
    changes.filter(({ kind, path }) => kind === "link" && within(link.path, path))
      .map((change) => changeItem(name, change))
  );
  const copies = Array.from(paths, ([path, source]) => {
    const from = files.resolve(source);
    return changeItem(rule, { kind: "replica", path, source: from, sudo: link.sudo, owned: false });
  });
  return [...copies, ...links];
}

function report(
  workspace: Workspace,
  { graph: { root }, declarations }: Inventory,
  plan: ForgetPlan,
  edits: readonly RuleEdit[],
): void {
  const name = namer(workspace, root);
  const say = (text: string) => workspace.output.emit({ type: "message", level: "info", text });
  for (const edit of edits) {
    const { file, line } = locate(edit);
    const old = edit.source.text.slice(edit.offset, edit.offset + edit.length);
    for (const text of (old || edit.text).split("\n").filter((text) => text.trim() !== "")) {
      say(`${name(file)}:${line}: ${old ? "-" : "+"} ${text.trim()}`);
    }
  }
  for (const { link } of plan.unfoldings.values()) {
    say(`${name(link.path)} is linked file by file, so a new file there needs \`dmk --adopt\`.`);
  }
  const leaving = new Set(Array.from(plan.leaving, ({ change }) => change));
  const used = new Set(
    declarations.flatMap(({ changes }) =>
      changes.filter((it) => !leaving.has(it)).flatMap(sourcesOf)
    ),
  );
  const sources = [...new Set(plan.exclusions.flatMap(({ source }) => source ?? []))]
    .filter((source) =>
      source !== root && isInRepository(workspace, root, source) && !used.has(source)
    );
  if (sources.length > 0 && sources.length <= MOST_SOURCES_NAMED) {
    say(`Still in the repository, for you to delete or keep: ${sources.map(name).join(", ")}`);
  }
}
