// Weighs what goes wrong on each of a Dmkfile's machines. Most of them are hypothetical, so a mistake
// is told from a machine that the file was never meant for.

import { nextTurn } from "../../base/event_loop.ts";
import { dirname } from "../../base/paths.ts";
import { didYouMean } from "../../base/suggest.ts";
import type { Workspace } from "../../engine/context/workspace.ts";
import { daxRefusals } from "../../engine/recipe/dax_check.ts";
import { type CheckedMachine, type Lint, lint } from "../../formats/dmkfile/lint/lint.ts";
import { emptyGraph } from "../../model/graph.ts";
import { Problem } from "../../model/problem.ts";
import type { Span } from "../../model/span.ts";
import type { Scope } from "../../model/step_definition.ts";
import { type ProjectOptions, requestFor } from "../project.ts";
import { checkPaths, type Finding } from "./paths.ts";

/** A finding, and the machines that came upon it. */
interface RepeatedFinding extends Finding {
  readonly checks: Set<CheckedMachine>;
}

/** An environment variable, or a path outside the repository. */
const OF_THE_MACHINE = /^\$[^(]|^["']?[~/]|\benv\./;

export async function checkDmkfile(
  workspace: Workspace,
  file: string,
  options: ProjectOptions,
): Promise<{ hosts: readonly string[]; findings: Finding[] }> {
  const linted = await lint(requestFor(workspace, file, options));
  const byPlace = new Map<string, RepeatedFinding>();
  for (const checked of linted.checks) {
    await nextTurn();
    for (const finding of await findingsOf(workspace, file, checked, linted)) {
      const { message, details: { span } } = finding.problem;
      const key = JSON.stringify([span?.source.path, span?.offset, message]);
      const repeated = byPlace.get(key) ?? { ...finding, checks: new Set() };
      byPlace.set(key, repeated);
      repeated.checks.add(checked);
    }
  }
  const findings = [...byPlace.values()].flatMap((repeated) => weigh(repeated, linted));
  const warnings = linted.warnings.map((problem): Finding => ({ severity: "warning", problem }));
  return { hosts: linted.hosts, findings: [...findings, ...warnings] };
}

async function findingsOf(
  workspace: Workspace,
  file: string,
  { goals, errors, scope, exports, built, machine }: CheckedMachine,
  { tags }: Lint,
): Promise<Finding[]> {
  const findings = errors.map((problem): Finding => {
    if (!(problem instanceof Problem)) throw problem;
    return { severity: "error", problem };
  });
  if (!scope) return findings;

  // A template takes an unknown name for false, which would hide a typo in a tag.
  const tag: Scope["tag"] = (name) => {
    const answer = scope.tag(name);
    const isSuspect = answer === undefined && name === name.toLowerCase() && !tags.includes(name);
    const hint = isSuspect && didYouMean(name, tags);
    if (hint) {
      const problem = new Problem(`a template asks for the unknown tag \`${name}\``, { hint });
      findings.push({ severity: "warning", problem });
    }
    return answer;
  };
  const empty = emptyGraph(file, dirname(file));
  const policy = { ...empty.policy, claims: "exclusive" } as const;
  const graph = { ...empty, policy, goals, exports, scope: { ...scope, tag } };
  const found = await checkPaths(workspace, graph, built && !machine.speculative);
  for (const problem of await daxRefusals(graph)) findings.push({ severity: "error", problem });
  return [...findings, ...found];
}

function weigh({ severity, problem, checks }: RepeatedFinding, linted: Lint): Finding[] {
  const { span } = problem.details;
  const ofMachine = span !== undefined && OF_THE_MACHINE.test(textAt(span));
  const isConditional = ofMachine || (span !== undefined && linted.isGuarded(span));
  const failing = new Set([...checks].map(({ machine }) => machine));
  const builders = linted.checks.filter(({ built }) => built);
  const hosts = [...new Set(builders.map(({ machine }) => machine.host))];
  // A host that runs on one of the systems is sound: the file does not say which one it has.
  const failsAnywhere = (host: string | undefined) =>
    builders.every(({ machine }) => machine.host !== host || failing.has(machine));
  const builds = (host: string | undefined) =>
    [...checks].some(({ machine, built }) => built && machine.host === host);
  const isCertain = hosts.every(failsAnywhere) ||
    hosts.some((host) => failsAnywhere(host) && builds(host));
  if (isConditional && !isCertain) return [];

  const machine = whereSeen([...failing], hosts.length);
  const notes = machine === "" ? [] : [{ message: `on ${machine}` }];
  const details = { ...problem.details, notes: [...problem.details.notes ?? [], ...notes] };
  return [{
    severity: ofMachine ? "warning" : severity,
    problem: new Problem(problem.message, details),
  }];
}

/** The hosts, or else the first hypothetical machine. It is empty if that would be all of them. */
function whereSeen(machines: readonly CheckedMachine["machine"][], hosts: number): string {
  const plain = machines.filter(({ differences }) => differences.length === 0);
  if (plain.length >= hosts) return "";
  if (plain.length > 0) return plain.flatMap(({ host }) => host ?? []).join(", ");
  const { host, differences } = machines[0]!;
  return [...host === undefined ? [] : [host], ...differences].join(" & ");
}

function textAt({ source, offset, length }: Span): string {
  return source.text.slice(offset, offset + length);
}
