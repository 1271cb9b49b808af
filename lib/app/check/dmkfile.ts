// Weighs what goes wrong on each of a Dmkfile's machines. Most of them are imagined, so a mistake
// is told from a machine that the file was never meant for.

import { emptyGraph } from "../../engine/batch_run.ts";
import type { Workspace } from "../../engine/context/workspace.ts";
import { type Lint, lint, type Trial } from "../../formats/dmkfile/lint/lint.ts";
import { dirname } from "../../base/paths.ts";
import { Problem } from "../../model/problem.ts";
import type { Span } from "../../model/span.ts";
import type { Scope } from "../../model/step_definition.ts";
import { didYouMean } from "../../base/suggest.ts";
import { nextTurn } from "../../base/event_loop.ts";
import { type ProjectOptions, requestFor } from "../project.ts";
import { checkPaths, type Finding } from "./paths.ts";

/** A finding, and the trials that came upon it. */
interface Sighting extends Finding {
  readonly trials: Set<Trial>;
}

/** An environment variable, or a path outside the repository. */
const OF_THE_MACHINE = /^\$[^(]|^["']?[~/]|\benv\./;

export async function checkDmkfile(
  workspace: Workspace,
  file: string,
  options: ProjectOptions,
): Promise<{ hosts: readonly string[]; findings: Finding[] }> {
  const linted = await lint(requestFor(workspace, file, options));
  const sightings = new Map<string, Sighting>();
  for (const trial of linted.trials) {
    await nextTurn();
    for (const finding of await findingsOf(workspace, file, trial, linted)) {
      const { message, details: { span } } = finding.problem;
      const key = JSON.stringify([span?.source.path, span?.offset, message]);
      const sighting = sightings.get(key) ?? { ...finding, trials: new Set() };
      sightings.set(key, sighting);
      sighting.trials.add(trial);
    }
  }
  const findings = [...sightings.values()].flatMap((sighting) => weigh(sighting, linted));
  const warnings = linted.warnings.map((problem): Finding => ({ severity: "warning", problem }));
  return { hosts: linted.hosts, findings: [...findings, ...warnings] };
}

async function findingsOf(
  workspace: Workspace,
  file: string,
  { goals, errors, scope, exports, built, machine }: Trial,
  { tags }: Lint,
): Promise<Finding[]> {
  const findings = errors.map((problem): Finding => {
    if (!(problem instanceof Problem)) throw problem;
    return { severity: "error", problem };
  });
  if (!scope) return findings;

  // A template takes an unknown name for false, which would hide a slip in a tag.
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
  return [...findings, ...found];
}

function weigh({ severity, problem, trials }: Sighting, linted: Lint): Finding[] {
  const { span } = problem.details;
  const ofMachine = span !== undefined && OF_THE_MACHINE.test(textAt(span));
  const isConditional = ofMachine || (span !== undefined && linted.isGuarded(span));
  const failing = new Set([...trials].map(({ machine }) => machine));
  const builders = linted.trials.filter(({ built }) => built);
  const hosts = [...new Set(builders.map(({ machine }) => machine.host))];
  // A host that runs on one of the systems is sound: the file does not say which one it has.
  const failsAnywhere = (host: string | undefined) =>
    builders.every(({ machine }) => machine.host !== host || failing.has(machine));
  const builds = (host: string | undefined) =>
    [...trials].some(({ machine, built }) => built && machine.host === host);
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

/** The hosts, or else the first imagined machine. It is empty if that would be all of them. */
function whereSeen(machines: readonly Trial["machine"][], hosts: number): string {
  const plain = machines.filter(({ differences }) => differences.length === 0);
  if (plain.length >= hosts) return "";
  if (plain.length > 0) return plain.flatMap(({ host }) => host ?? []).join(", ");
  const { host, differences } = machines[0]!;
  return [...host === undefined ? [] : [host], ...differences].join(" & ");
}

function textAt({ source, offset, length }: Span): string {
  return source.text.slice(offset, offset + length);
}
