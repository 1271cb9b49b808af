// A ConMan repository as a project: its computers are hosts, and its templates are tasks.

import { absolute, child } from "../../base/paths.ts";
import { didYouMean } from "../../base/suggest.ts";
import type { Graph, Policy } from "../../model/graph.ts";
import { Problem } from "../../model/problem.ts";
import type { LoadRequest, Project, Target } from "../../model/project.ts";
import type { Rule } from "../../model/rule.ts";
import { spanAt } from "../../model/span.ts";
import { checkComputer, computersOf, listComputers, thisComputer } from "./computers.ts";
import { M4 } from "./m4.ts";
import { prelude } from "./prelude.ts";
import { rulesOf } from "./rules.ts";
import type { Setup } from "./setup.ts";
import { expandTemplate, type Reader, type Template, templateName } from "./template.ts";

/** The templates are expanded in parallel beforehand. What they ask for is done in order. */
const POLICY: Policy = {
  order: "listed",
  onFailure: "continue",
  keepGoing: true,
  environment: "rule",
  claims: "last",
  asks: true,
  loops: false,
};

const FEWEST_DEFAULT_JOBS = 8;

export interface ConManProject extends Project {
  /** The template that generates the file at `path` on this computer. */
  templateOf(path: string): Promise<string | undefined>;
}

export async function openProject(request: LoadRequest, setup: Setup): Promise<ConManProject> {
  const { machine } = request;
  const m4 = new M4(setup, machine);
  const machines = await listComputers(m4, request);
  const reader = { setup, machine, m4, machines };
  const hosts = machines.names.filter(({ kind }) => kind === "computer")
    .map(({ name, span }): Target => ({ name, kind: "host", span }));
  const tasks = setup.templates
    .map((path): Target => ({ name: templateName(setup, machine.home, path), kind: "task" }));
  return {
    targets: [...hosts, ...tasks],
    tags: machines.names.filter(({ holds }) => holds).map(({ name }) => name),
    graph: () => graphOf(request, reader, tasks.map(({ name }) => name)),
    async templateOf(path) {
      const { files } = machine;
      const real = files.resolve(path);
      const templates = await expandAll(request, reader);
      return templates.findLast(({ requests }) =>
        requests.some((wanted) => wanted.kind === "file" && files.resolve(wanted.path) === real)
      )?.path;
    },
  };
}

async function graphOf(request: LoadRequest, reader: Reader, tasks: string[]): Promise<Graph> {
  const { setup, machines, machine } = reader;
  checkRequest(request, reader, tasks);
  checkHeader(reader);
  const rules = rulesOf(await expandAll(request, reader), setup, machine.home);
  const named = rules.filter(({ name }) => request.targets.includes(name));
  const host = thisComputer(machines);
  const whole = { name: host ?? "templates", dir: setup.dir, needs: rules, steps: [] };
  return {
    file: request.file,
    root: setup.root,
    goals: [...opening(reader), ...named.length > 0 ? named : [whole]],
    policy: POLICY,
    exports: setup.exports,
    remember: host === undefined || setup.rerouted
      ? undefined
      : { host, variants: [], added: [], removed: [] },
    transient: setup.rerouted,
  };
}

/** A rule for whatever there is to say about the plugins and settings. */
function opening({ setup, machines }: Reader): Rule[] {
  const { choice, local } = machines;
  const overruled = choice?.binding && local && local.name !== choice.name &&
    `Building as ${choice.name} this once: SET_COMPUTER says that this machine is ${local.name}.`;
  const remarks = [
    ...[overruled, setup.shell.said].flatMap((text) =>
      text ? { level: "info", text } as const : []
    ),
    ...machines.remarks,
  ];
  const steps = remarks.map((remark) => ({ kind: "say", ...remark } as const));
  return steps.length === 0 ? [] : [{ name: "settings", dir: setup.dir, needs: [], steps }];
}

async function expandAll(request: LoadRequest, reader: Reader): Promise<Template[]> {
  const { setup: { dir, settings, templates }, machine, machines } = reader;
  const hasLocalFile = machine.files.follow(absolute(dir, settings.LOCAL_CONFIG_FILE));
  checkComputer(machines, hasLocalFile !== undefined, request);

  const expanded: Template[] = [];
  const queue = templates.entries();
  const work = async () => {
    for (const [index, path] of queue) expanded[index] = await expandTemplate(reader, path);
  };
  const jobs = request.jobs ?? Math.max(FEWEST_DEFAULT_JOBS, navigator.hardwareConcurrency);
  await Promise.all(Array.from({ length: Math.min(jobs, templates.length) }, work));
  return expanded;
}

function checkRequest(request: LoadRequest, { machines }: Reader, tasks: readonly string[]): void {
  const { targets, amendment, variants } = request;
  if (amendment || variants?.length) {
    const options = amendment ? "`--add` and `--remove` have" : "`--variant` has";
    throw new Problem(`${options} no meaning in a ConMan repository`, {
      hint: "what a computer gets is set by its groups and the templates' conditions",
    });
  }
  const computers = computersOf(machines);
  const others = [...new Set(targets)].filter((target) => !tasks.includes(target));
  for (const name of others.filter((name) => !computers.includes(name))) {
    const isGroup = machines.names.some((known) => known.name === name);
    throw new Problem(
      `\`${name}\` is ${isGroup ? "a group, not a computer" : "no computer or template"}`,
      {
        hint: didYouMean(name, [...computers, ...tasks]) ?? "`dmk --list` shows them",
      },
    );
  }
  if (others.length > 1) {
    throw new Problem(`a machine is one computer, not both ${others[0]} and ${others[1]}`);
  }
}

/** dmk has its own macros in place of `header.m4`, and would miss any that were added there. */
function checkHeader({ setup: { root }, machine: { files, warn } }: Reader): void {
  const path = child(root, "header.m4");
  if (files.follow(path)?.kind !== "file") return;
  const source = { path, text: new TextDecoder().decode(files.read(path)) };
  const ours = prelude({ output: { only: 0 } });
  source.text.split("\n").forEach((line, index) => {
    const [, name] = /^define\(`?(\w+)/.exec(line) ?? [];
    if (name === undefined || ours.includes(`define(\`${name}'`)) return;
    warn(
      new Problem(`dmk does not read header.m4, so \`${name}\` is not defined`, {
        span: spanAt(source, index + 1, 1, line.length),
        hint: "move it to a file such as plugins/macros.m4, which ConMan reads too",
      }),
    );
  });
}
