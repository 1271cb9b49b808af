// Moves files from the home into the repository, as one run. The copy is made first, then the
// rule, and the link last: wherever it stops, the file is still in the home or behind its link.

import { tilde, within } from "../../base/paths.ts";
import { type BatchItem, rewriteItem, runBatches } from "../../engine/apply/batch.ts";
import { rememberRuleFile } from "../../engine/context/saved_state.ts";
import { scratchWorkspace, simulate } from "../../engine/context/scratch_workspace.ts";
import type { Workspace } from "../../engine/context/workspace.ts";
import { declarationsOf } from "../../engine/recipe/inspect.ts";
import { ADOPT } from "../../engine/undo/revert.ts";
import { amended, type Amender } from "../../formats/amendment.ts";
import { type FormatName, formatOf } from "../../formats/detect.ts";
import { type Graph, reachable } from "../../model/graph.ts";
import { Problem } from "../../model/problem.ts";
import type { BuildOptions } from "../build.ts";
import { Inventory, pathNamed } from "../inventory.ts";
import { findRuleFile, load, requestFor } from "../project.ts";
import { Plan } from "./plan.ts";

export interface AdoptOptions extends BuildOptions {
  /** The task that gets the new lines. */
  readonly into?: string;
}

const AMENDERS: Partial<Record<FormatName, () => Promise<{ amend: Amender }>>> = {
  dmkfile: () => import("../../formats/dmkfile/write/amend.ts"),
  dotbot: () => import("../../formats/dotbot/amend.ts"),
};

export async function adopt(
  workspace: Workspace,
  names: readonly string[],
  options: AdoptOptions,
): Promise<void> {
  const { files, home } = workspace;
  const file = findRuleFile(workspace, options.file);
  const paths = outermost(workspace, names.map((name) => pathNamed(workspace, name)));
  const inventory = await Inventory.take(workspace, file, options, paths);
  const plan = new Plan(workspace, inventory, options.force ?? false);
  for (const path of paths) await plan.take(path);

  const { graph, items } = plan.links.length > 0
    ? await record(workspace, file, plan, options)
    : { graph: inventory.graph, items: [] };
  const batches = [plan.intake, items, plan.replacements];
  if (batches.every((batch) => batch.length === 0)) return;
  files.refresh();
  const title = [ADOPT, ...paths.map((path) => tilde(home, path))];
  const here = files.resolve(workspace.cwd);
  if (!await runBatches(workspace, graph, { title, batches })) return;
  rememberRuleFile(workspace, file);
  if (!workspace.dryRun && files.resolve(here) !== here) {
    const hint = 'run `cd "$PWD"`, or your shell stays in its backup';
    workspace.warn(new Problem("the working folder has moved into the repository", { hint }));
  }
}

/** Writes the plan's links into the rules, and reads those again to be sure of what they say. */
async function record(
  workspace: Workspace,
  file: string,
  plan: Plan,
  options: AdoptOptions,
): Promise<{ graph: Graph; items: BatchItem[] }> {
  const { files, home } = workspace;
  const amender = AMENDERS[formatOf(files, file)];
  if (!amender) {
    throw new Problem(`\`--adopt\` cannot add a rule to ${tilde(home, file)}`, {
      hint: "declare the link there yourself, and `--adopt` then moves the file to its source",
    });
  }
  const request = requestFor(scratchWorkspace(workspace), file, options);
  const amendment = await (await amender()).amend(request, plan.links, options.into);
  const path = files.resolve(amendment.file);
  const content = amended(files.read(path), amendment.insertions);
  const hash = await files.digest(path);

  const scratch = scratchWorkspace(workspace);
  for (const [source, from] of plan.moves) simulate(scratch, source, { kind: "replica", from });
  simulate(scratch, path, { kind: "file", content, mode: files.look(path)!.mode });
  const read = async (targets: readonly string[]) =>
    await (await load(requestFor(scratch, file, { ...options, targets }))).graph();
  let graph = await read([]);
  if (![...reachable(graph.goals)].some(({ name }) => name === amendment.rule)) {
    workspace.warn(
      new Problem(`a plain \`dmk\` does not build \`${amendment.rule}\` on this machine`, {
        hint: `list it in the host, or run \`dmk --add ${amendment.rule}\``,
      }),
    );
    graph = await read([amendment.rule]);
  }

  const declared = new Map(
    (await declarationsOf(scratch, graph)).filter(({ rule }) => rule.name === amendment.rule)
      .flatMap(({ changes }) => changes.map((change) => [change.path, change] as const)),
  );
  for (const { path, source } of plan.links) {
    const change = declared.get(path);
    if (change?.kind !== "link" || scratch.files.resolve(change.source) !== source) {
      throw new Problem(`cannot write a line for ${tilde(home, path)} that reads back as meant`, {
        hint: "declare the link yourself, and `--adopt` then moves the file to its source",
      });
    }
    plan.replace(amendment.rule, change, source);
  }
  return { graph, items: [rewriteItem(ADOPT, path, hash, content)] };
}

/** Each path once, and none that lies in another. */
function outermost({ files }: Workspace, paths: readonly string[]): string[] {
  const byPlace = new Map(paths.map((path) => [files.place(path).path, path]));
  return [...byPlace]
    .filter(([place]) => !byPlace.keys().some((other) => other !== place && within(other, place)))
    .map(([, path]) => path);
}
