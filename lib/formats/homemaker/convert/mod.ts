// Writes a Homemaker configuration as a Dmkfile, to stand beside it.

import { basename } from "../../../base/paths.ts";
import { Problem } from "../../../model/problem.ts";
import type { LoadRequest } from "../../../model/project.ts";
import { WELL_KNOWN_TAGS } from "../../dmkfile/evaluate/tags.ts";
import { type Config, readConfig, type Statement, type Task } from "../config.ts";
import { split } from "../variants.ts";
import { commandsOf, Environments, nameOf } from "./environment.ts";
import { variantGuard } from "./guards.ts";
import { pathsNow } from "./paths.ts";
import { Recipes } from "./recipes.ts";
import { Rules } from "./rules.ts";
import { Simulation } from "./simulation.ts";
import * as write from "../../dmkfile/write/write.ts";

const INTERACTIVE =
  `Homemaker gave each command the terminal, one at a time, and \`.interactive\` does the same.
Take it out of the rules that ask nothing, and they run side by side.`;

const VARIANTS =
  `Variants are tags. \`--variant NAME\` gives one; a tag named like this system holds by itself.`;

const HOSTS = `Some lines depend on which task was asked for, so those tasks are hosts.
Name one once, and dmk remembers it.`;

const ORDER = "the order of `deps`; if a rule relies on another, list that as its prerequisite";
const TASK = "`HM_TASK`; give it on the command line, as in `dmk vim HM_TASK=vim`";
const OTHER_VARIANTS =
  "`HM_VARIANT` for a variant that the file does not name; give `HM_VARIANT=NAME`";

const NO_DEFAULT = '@echo "name a task: dmk --list shows them" >&2; exit 1';

export async function convertHomemaker(request: LoadRequest): Promise<string> {
  const config = await readConfig(request.machine, request.file);
  checkNames(config);
  const simulation = new Simulation(config);
  const environments = new Environments(config, simulation.runs, (each) => textOf(each, request));
  const recipes = new Recipes(request, config, simulation.runs, environments);
  const rules = new Rules(config, simulation, recipes);
  const tasks = [...config.tasks.values()];

  // The head of the file is written last, since it sets what the rest has come to read.
  const body = [
    rules.phony.length > 0 ? `.PHONY: ${rules.phony.map(write.target).join(" ")}` : "",
    ...byFamily(config.macros).flatMap(([, members]) => members.map((each) => recipes.macro(each))),
    tasks.some(({ name }) => split(name).base === "default")
      ? ""
      : write.rule({ name: "default", recipe: [NO_DEFAULT] }),
    ...byFamily(config.tasks).flatMap(([name, members]) => rules.family(name, members)),
  ];
  const exports = exportLines(simulation.variants, recipes);
  const variables = [
    ...standardLines(request, tasks, simulation.variants, recipes),
    ...widening(recipes),
    ...exports,
    ...recipes.outputs.values().map(({ line }) => line),
  ];
  const runsCommands = tasks.some(({ cmdspre, cmds, cmdspost }) =>
    cmdspre[0] ?? cmds[0] ?? cmdspost[0]
  );
  return write.document([
    write.comment(`Converted from ${basename(request.file)}.`),
    runsCommands ? write.comment(INTERACTIVE) : "",
    runsCommands && tasks.some(({ deps }) => deps.length > 1) ? recipes.omission(ORDER) : "",
    simulation.variants.length > 1 ? variantLines(simulation.variants) : "",
    recipes.guards.hosts.size > 0 ? write.comment(HOSTS) : "",
    variables.join("\n"),
    ...body,
  ]);
}

function variantLines(variants: readonly string[]): string {
  const own = variants.filter((name) => name !== "" && !WELL_KNOWN_TAGS.includes(name));
  return [write.comment(VARIANTS), ...own.length > 0 ? [`variant ${own.join(" ")}`] : []].join(
    "\n",
  );
}

function exportLines(all: readonly string[], recipes: Recipes): string[] {
  return [...recipes.environments.exported].flatMap(([statement, variants]) =>
    variants.length === 0 ? [] : recipes.attempt(statement, () => {
      const [name, ...values] = statement.words;
      const guard = variantGuard(variants, all);
      const head = `export ${name} ${guard ? `[${guard}] ` : ""}=`;
      return [write.assignment(head, [recipes.words.text(values.join(","))])];
    })
  );
}

function widening(recipes: Recipes): string[] {
  const statements = recipes.environments.widened();
  const names = [...new Set(statements.map(nameOf))];
  const listed = names.length > 3 ? [...names.slice(0, 3), "and others"] : names;
  const what = `the scope of ${listed.join(", ")}; more commands see ${
    names.length > 1 ? "them" : "it"
  } now`;
  return names.length > 0 ? [recipes.omission(what, statements[0]!.span)] : [];
}

/** The `HM_` variables. Any program may read the commonest, so those are set unasked. */
function standardLines(
  request: LoadRequest,
  tasks: readonly Task[],
  variants: readonly string[],
  recipes: Recipes,
): string[] {
  const mayRead = tasks.some((task) => commandsOf(task).length + task.templates.length > 0);
  const templates = tasks.flatMap(({ templates }) =>
    templates.map((each) => textOf(each, request))
  );
  const isRead = (name: string) =>
    recipes.words.read.has(name) || templates.some((text) => text.includes(name));
  const config: write.Text = [{ kind: "variable", name: "ROOT" }, `/${basename(request.file)}`];
  const lines: string[] = [];
  if (mayRead) {
    lines.push(
      write.assignment("export HM_SRC =", [recipes.words.text("$HM_SRC")]),
      "export HM_DEST = ~",
    );
  }
  if (isRead("HM_CONFIG")) lines.push(write.assignment("export HM_CONFIG =", [config]));
  if (isRead("HM_TASK")) lines.push(recipes.omission(TASK), "export HM_TASK = default");
  if (isRead("HM_VARIANT")) lines.push(recipes.omission(OTHER_VARIANTS));
  if (isRead("HM_VARIANT") || (mayRead && variants.length > 1)) {
    const strongestLast = variants.filter(Boolean).sort(byPrecedence).reverse();
    lines.push(
      'export HM_VARIANT = ""',
      ...strongestLast.map((each) => `HM_VARIANT [${each}] = ${each}`),
    );
  }
  return lines;
}

/** `default` first. Within a family, the plain one comes last. */
function byFamily<T extends { name: string }>(table: ReadonlyMap<string, T>): [string, T[]][] {
  const variantOf = ({ name }: T) => split(name).variant ?? "";
  return Array.from(
    Map.groupBy(table.values(), ({ name }) => split(name).base),
    (
      [base, members],
    ): [string, T[]] => [base, members.sort((a, b) => byPrecedence(variantOf(a), variantOf(b)))],
  ).sort(([a], [b]) => Number(b === "default") - Number(a === "default"));
}

/** Several tags may hold at once. One that was asked for wins over a distribution, and that over a system. */
function byPrecedence(a: string, b: string): number {
  const rank = (variant: string) =>
    variant === ""
      ? 3
      : /^(linux|macos|windows)$/.test(variant)
      ? 2
      : Number(WELL_KNOWN_TAGS.includes(variant));
  return rank(a) - rank(b);
}

function checkNames({ tasks, macros }: Config): void {
  for (const { name, span } of [...tasks.values(), ...macros.values()]) {
    const { base, variant } = split(name);
    if (base !== "" && (variant === undefined || /^\w[\w.+-]*$/.test(variant))) continue;
    throw new Problem(`\`${name}\` cannot be written as a Dmkfile's rule and tag`, {
      span,
      hint: "rename it; a variant may hold letters, digits, `.`, `+` and `-`",
    });
  }
}

/** Empty if the template is not there yet. */
function textOf({ words: [dest = "", source = dest] }: Statement, request: LoadRequest): string {
  const { files } = request.machine;
  const path = pathsNow(request).source(source);
  return files.follow(path)?.kind === "file" ? new TextDecoder().decode(files.read(path)) : "";
}
