// Brings files and edits from the home into the repository, as one run. The source is written first,
// then the rule, and the home last: wherever it stops, the file is still in the home or behind its
// link. engine/apply/adopt.ts takes back the edits.

import { tilde } from "../../base/paths.ts";
import { type BatchItem, changeItem, rewriteItem, runBatches } from "../../engine/apply/batch.ts";
import { learnSecrets } from "../../engine/apply/learn_secrets.ts";
import { rememberAnswers, rememberRuleFile } from "../../engine/context/saved_state.ts";
import { scratchWorkspace, simulate } from "../../engine/context/scratch_workspace.ts";
import type { Workspace } from "../../engine/context/workspace.ts";
import { warnIfIgnored } from "../../engine/git_ignore.ts";
import { declarationsOf } from "../../engine/recipe/inspect.ts";
import { reapplyItem, stepContextFor } from "../../engine/recipe/reapply.ts";
import { amended, type Amender } from "../../formats/amendment.ts";
import { type FormatName, formatOf } from "../../formats/detect.ts";
import { ADOPT } from "../../model/adoption.ts";
import { type FileChange, sourcesOf } from "../../model/change.ts";
import { type Graph, reachable } from "../../model/graph.ts";
import { Problem } from "../../model/problem.ts";
import type { BuildOptions } from "../build.ts";
import { Inventory, type Managed, outermost, pathNamed } from "../inventory.ts";
import { findRuleFile, load, requestFor } from "../project.ts";
import { editedPaths, warnOfStrays } from "./edits.ts";
import { Plan, type PlanOptions } from "./plan.ts";
import { checkNoSecret } from "./preconditions.ts";
import { treeOf } from "./privacy.ts";

export interface AdoptOptions extends BuildOptions, PlanOptions {
  /** The task that gets the new lines. */
  readonly into?: string;
}

const AMENDERS: Partial<Record<FormatName, () => Promise<{ amend: Amender }>>> = {
  dmkfile: () => import("../../formats/dmkfile/write/amend.ts"),
  dotbot: () => import("../../formats/dotbot/amend.ts"),
};

/** With no `names`, it takes back every edit. */
export async function adopt(
  workspace: Workspace,
  names: readonly string[],
  options: AdoptOptions,
): Promise<void> {
  const { files, home } = workspace;
  const file = findRuleFile(workspace, options.file);
  const paths = outermost(workspace, names.map((name) => pathNamed(workspace, name)));
  const edited = names.length === 0 ? await editedPaths(workspace, file) : [];
  const inventory = await Inventory.take(workspace, file, options, [...paths, ...edited]);
  const plan = new Plan(workspace, inventory, options);
  for (const path of paths) await plan.take(path);
  for (const path of edited) await plan.takeEdited(path);
  if (names.length === 0) await warnOfStrays(workspace, inventory);
  if (!options.force) await checkNoSecrets(workspace, inventory.graph, plan.inClear, options);

  const recorded = plan.steps.length > 0 ? await record(workspace, file, plan, options) : undefined;
  for (const managed of plan.derived) {
    await derive(workspace, recorded?.graph ?? inventory.graph, plan, managed);
  }
  const graph = plan.edits.length > 0
    ? await withSecrets(workspace, inventory.graph, options)
    : recorded?.graph ?? inventory.graph;
  const last = [...plan.replacements, ...editItems(graph, plan, options.force)];
  const batches = [plan.intake, recorded?.items ?? [], last];
  if (batches.every((batch) => batch.length === 0)) return;
  warnIfIgnored(
    workspace,
    [...plan.moves].flatMap(([source, from]) =>
      treeOf(workspace, from).map((path) => source + path.slice(from.length))
    ),
  );
  files.refresh();
  const title = [ADOPT, ...paths.map((path) => tilde(home, path))];
  const here = files.resolve(workspace.cwd);
  const succeeded = await runBatches(workspace, graph, { title, batches });
  rememberAnswers(workspace, file, graph.answered);
  if (!succeeded) return;
  rememberRuleFile(workspace, file);
  if (!workspace.dryRun && files.resolve(here) !== here) {
    const hint = 'run `cd "$PWD"`, or your shell stays in its backup';
    workspace.warn(new Problem("the working folder has moved into the repository", { hint }));
  }
}

/** An inventory asks for no secret, so its rules cannot render what the home has. */
async function withSecrets(workspace: Workspace, graph: Graph, options: AdoptOptions) {
  if (formatOf(workspace.files, graph.file) !== "dmkfile") return graph;
  const targets = graph.goals.map(({ name }) => name);
  return await (await load(requestFor(workspace, graph.file, { ...options, targets }))).graph();
}

async function checkNoSecrets(
  workspace: Workspace,
  graph: Graph,
  paths: readonly string[],
  options: AdoptOptions,
): Promise<void> {
  if (paths.length === 0 || !graph.scope?.secretNames?.length) return;
  const warn = (message: string) => workspace.warn(new Problem(message));
  await learnSecrets(await withSecrets(workspace, graph, options), { warn });
  for (const path of paths) checkNoSecret(workspace, path);
}

function editItems(graph: Graph, { edits, refusals }: Plan, force = false): BatchItem[] {
  const rules = new Map(Array.from(reachable(graph.goals), (rule) => [rule.name, rule]));
  const adopt = force ? "replace" : "merge";
  return [
    ...edits.map(({ rule, path, change, call }) =>
      call
        ? reapplyItem(rules.get(rule.name) ?? rule, path, { adopt })
        : changeItem(rule.name, { ...change!, adopt })
    ),
    ...refusals.map((problem) => ({ rule: ADOPT, perform: () => Promise.reject(problem) })),
  ];
}

/** Has a step work out the source that gives the file in the home, as by encrypting it. */
async function derive(
  workspace: Workspace,
  graph: Graph,
  plan: Plan,
  { path, rule, change, call }: Managed,
): Promise<void> {
  const { files } = workspace;
  const { source, secret } = change as FileChange;
  const { definition, options, dir } = call!;
  const [content, present] = [files.read(path), files.look(path)!.mode];
  const derived = await definition.sourceFor!(path, content, stepContextFor(workspace, graph, dir));
  const inRepository = { path: source!, mode: secret ? undefined : present, owned: false };
  plan.intake.push(changeItem(ADOPT, { kind: "file", content: derived, ...inRepository }));
  const mode = options.mode as number | undefined ?? (secret ? 0o600 : present);
  plan.replacements.push(
    changeItem(rule.name, { kind: "file", path, content, mode, source, secret }),
  );
}

/** Writes the plan's steps into the rules, and reads those again to be sure of what they say. */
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
  const amendment = await (await amender()).amend(request, plan.steps, options.into);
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
      .flatMap(({ rule, call, changes }) =>
        changes.filter(({ kind }) => kind !== "absent").map((change) =>
          [change.path, { rule, call, change }] as const
        )
      ),
  );
  for (const { name, path, source } of plan.steps) {
    if (source === undefined) continue; // Dotbot declares no folder that exists already.
    const found = declared.get(path);
    const [named] = found ? sourcesOf(found.change) : [];
    if (!found || (named && scratch.files.resolve(named)) !== source) {
      throw new Problem(`cannot write a line for ${tilde(home, path)} that reads back as meant`, {
        hint: "declare the link yourself, and `--adopt` then moves the file to its source",
      });
    }
    if (name === "decrypt") plan.derived.push({ ...found, path: files.place(path).path });
    else plan.replace(amendment.rule, found.change, source);
  }
  return { graph, items: [rewriteItem(ADOPT, path, hash, content)] };
}
