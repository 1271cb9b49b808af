// Mistakes in what a graph's steps declare: a source that is not there, a template that does not
// render, two claims on one path.

import { dirname } from "../../base/paths.ts";
import { type Claimant, CLAIMED_AS, Claims } from "../../engine/context/run/claims.ts";
import { UNKNOWN } from "../../engine/context/scratch_workspace.ts";
import type { Workspace } from "../../engine/context/workspace.ts";
import { orderNested } from "../../engine/nesting.ts";
import { type Declaration, declarationsOf, operandPaths } from "../../engine/recipe/inspect.ts";
import { nearbyFile } from "../../formats/dmkfile/evaluate/nearby.ts";
import { type PartChange, sourcesOf } from "../../model/change.ts";
import { type Graph, prerequisitesFirst } from "../../model/graph.ts";
import { hashOf } from "../../model/part.ts";
import { messageOf, Missing, Problem } from "../../model/problem.ts";
import { type Rule, someStep } from "../../model/rule.ts";
import { missingSource } from "../../model/source_tree.ts";
import { valuesIn } from "../../steps/editors/draft.ts";
import { isInRepository, namer } from "../inventory.ts";

export interface Finding {
  readonly severity: "error" | "warning";
  readonly problem: Problem;
}

/** With `together`, the rules are all built on one machine, and so must agree. */
export async function checkPaths(
  workspace: Workspace,
  graph: Graph,
  together: boolean,
): Promise<Finding[]> {
  const { files } = workspace;
  const show = namer(workspace, graph.root);
  const declarations = await declarationsOf(workspace, graph);
  const isMade = madePaths(graph, declarations);
  const followsScript = scriptedRules(graph, declarations);
  const claims = new Claims(together && graph.policy.claims === "exclusive", show);
  const findings: Finding[] = [];
  try {
    if (together) orderNested(workspace, graph);
  } catch (problem) {
    if (!(problem instanceof Problem)) throw problem;
    findings.push({ severity: "error", problem });
  }

  for (const declaration of declarations) {
    const { rule, span, changes, error, warnings, conditional } = declaration;
    const unsure = declaration.afterScript || followsScript.has(rule);
    const report = (severity: Finding["severity"], error: unknown) => {
      const details = error instanceof Problem ? error.details : {};
      const problem = new Problem(messageOf(error), { ...details, span: details.span ?? span });
      findings.push({ severity, problem });
    };
    const absent = [...new Set(await inputsOf(workspace, declaration))]
      .filter((source) => !files.look(source));
    // What lies outside the repository differs from machine to machine.
    const missing = absent.filter((source) =>
      !isMade(source) && isInRepository(workspace, graph.root, source)
    );
    for (const source of missing) {
      const hint = nearbyFile(files, graph.root, show(source)) ??
        (unsure ? "if a script makes it, give it a file rule" : undefined);
      const problem = missingSource(show(source), hint === undefined ? {} : { hint });
      report(unsure ? "warning" : "error", problem);
    }
    if (absent.length === 0) {
      if (error) report(error instanceof Missing && unsure ? "warning" : "error", error);
      if (!unsure) { for (const warning of warnings) report("warning", warning); }
    }

    for (const change of conditional || error ? [] : changes) {
      const kind = CLAIMED_AS[change.kind];
      const what = kind === "link" || kind === "file" ? sourcesOf(change)[0] : undefined;
      try {
        if (kind !== "nothing") {
          claims.add(change.path, { rule: rule.name, span, kind, what, once: change.once });
        }
        if (change.kind === "part") await checkParts(claims, { rule: rule.name, span }, change);
      } catch (clash) {
        report("error", clash);
      }
    }
  }
  return together ? [...findings, ...refusedRemovals(declarations, claims, show)] : findings;
}

function refusedRemovals(
  declarations: readonly Declaration[],
  claims: Claims,
  show: (path: string) => string,
): Finding[] {
  return declarations.flatMap(({ changes, span }) =>
    changes.flatMap((change): Finding[] => {
      if (change.kind !== "absent" || change.matched) return [];
      const made = claims.firstInside(change.path) ?? change.path;
      const rule = claims.get(made)?.rule;
      if (rule === undefined) return [];
      const message = `this would remove ${show(made)}, which \`${rule}\` makes`;
      return [{ severity: "error", problem: new Problem(message, { span }) }];
    })
  );
}

/** Throws if SOURCE does not parse, or wants what another step does. */
async function checkParts(claims: Claims, claimant: Claimant, change: PartChange): Promise<void> {
  const { path, source, reading, secret } = change;
  const original = { path: source, bytes: await change.content(), isPrivate: secret };
  // What a command would print may be anything, so such a source need not parse yet.
  if (new TextDecoder().decode(original.bytes).includes(UNKNOWN)) return;
  for (const value of await valuesIn(original, reading)) {
    claims.addPart(path, { ...claimant, ...reading, source, key: value.key, hash: hashOf(value) });
  }
}

/** A step that failed has its sources taken from its words. */
async function inputsOf({ files }: Workspace, { call, changes, error }: Declaration) {
  if (error && call) return await operandPaths(files, call, "SOURCE");
  return changes.flatMap((change) =>
    change.kind === "link" && change.dangling ? [] : sourcesOf(change)
  );
}

/** Whether a rule makes a path, or a folder around it or something in it. */
function madePaths(graph: Graph, declarations: readonly Declaration[]): (path: string) => boolean {
  const made = new Set([
    ...declarations.flatMap(({ changes }) => changes.map(({ path }) => path)),
    ...prerequisitesFirst(graph.goals).flatMap(({ target }) => target ?? []),
  ]);
  const lineage = (path: string): string[] =>
    path === dirname(path) ? [] : [path, ...lineage(dirname(path))];
  return (path) =>
    lineage(path).some((each) => made.has(each)) ||
    made.values().some((each) => lineage(each).includes(path));
}

/** The rules that a task's script comes before, which may make any file. */
function scriptedRules(graph: Graph, declarations: readonly Declaration[]): Set<Rule> {
  const scripted = new Set(declarations.filter((it) => it.afterScript).map(({ rule }) => rule));
  const following = new Set<Rule>();
  for (const rule of prerequisitesFirst(graph.goals)) {
    const follows = rule.needs.some((need) =>
      typeof need === "function" || following.has(need) ||
      (need.target === undefined && (scripted.has(need) || someStep(need.steps, "script")))
    );
    if (follows) following.add(rule);
  }
  return following;
}
