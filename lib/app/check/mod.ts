// Looks for mistakes in a repository, for every machine that it speaks of.

import { scratchWorkspace, UNKNOWN } from "../../engine/context/scratch_workspace.ts";
import type { Workspace } from "../../engine/context/workspace.ts";
import { failingLikeDax } from "../../engine/recipe/dax_check.ts";
import { formatOf } from "../../formats/detect.ts";
import { diagnose, Problem } from "../../model/problem.ts";
import type { Target } from "../../model/project.ts";
import { findRuleFile, load, type ProjectOptions, requestFor } from "../project.ts";
import { checkPaths, type Finding } from "./paths.ts";

export interface Checked {
  readonly hosts: readonly string[];
  readonly errors: number;
  readonly warnings: number;
}

/** Emits each finding once, in the order of the files. */
export async function check(workspace: Workspace, options: ProjectOptions): Promise<Checked> {
  const file = findRuleFile(workspace, options.file);
  const warned: Finding[] = [];
  const warn = (problem: Problem) => void warned.push({ severity: "warning", problem });
  const scratch = scratchWorkspace(workspace, { commands: false });
  const idle = { ...scratch, warn, capture: failingLikeDax(scratch.capture) };
  const { hosts, findings } = formatOf(workspace.files, file) === "dmkfile"
    ? await (await import("./dmkfile.ts")).checkDmkfile(idle, file, options)
    : await checkOther({ ...workspace, warn }, idle, file, options);

  const distinct = new Map<string, Finding>();
  for (const finding of [...findings, ...warned]) {
    const { message, details: { span } } = finding.problem;
    const key = JSON.stringify([span?.source.path, span?.offset, message]);
    if (!message.includes(UNKNOWN) && !distinct.has(key)) distinct.set(key, finding);
  }
  const sorted = [...distinct.values()].sort(byPlace);
  for (const { severity, problem } of sorted) {
    workspace.output.emit({ type: severity, ...diagnose(problem) });
  }
  const errors = sorted.filter(({ severity }) => severity === "error").length;
  return { hosts, errors, warnings: sorted.length - errors };
}

/** Some formats can be read only by running `m4` or a shell, which `reader` may do. */
async function checkOther(
  reader: Workspace,
  idle: Workspace,
  file: string,
  options: ProjectOptions,
): Promise<{ hosts: readonly string[]; findings: Finding[] }> {
  const request = requestFor(reader, file, options);
  const { targets } = await load(request);
  const named = (wanted: Target["kind"]) =>
    request.targets.length > 0
      ? []
      : targets.filter(({ kind }) => kind === wanted).map(({ name }) => name);
  const [hosts, tasks] = [named("host"), named("task")];
  // Homemaker has no hosts. Without a default, any task may be the one that builds a machine.
  const guessing = formatOf(reader.files, file) === "homemaker" && tasks.length > 0 &&
    !tasks.includes("default");
  const each = guessing ? tasks : hosts;
  const findings: Finding[] = [];
  for (const goals of each.length > 0 ? each.map((goal) => [goal]) : [request.targets]) {
    try {
      const graph = await (await load({ ...request, targets: goals })).graph();
      findings.push(...await checkPaths(idle, graph, true));
    } catch (problem) {
      if (!(problem instanceof Problem)) throw problem;
      // What has no place in the file is about the goal, such as one that needs a variant.
      if (problem.details.span || !guessing) findings.push({ severity: "error", problem });
    }
  }
  return { hosts, findings };
}

function byPlace({ problem: a }: Finding, { problem: b }: Finding): number {
  const [first = "", second = ""] = [a, b].map(({ details }) => details.span?.source.path);
  if (first !== second) return first < second ? -1 : 1;
  return (a.details.span?.offset ?? 0) - (b.details.span?.offset ?? 0);
}
