// Converts a task's statements into a recipe.

import { dirname, within } from "../../../base/paths.ts";
import { Problem } from "../../../model/problem.ts";
import type { LoadRequest } from "../../../model/project.ts";
import type { Span } from "../../../model/span.ts";
import type { Config, Macro, Statement, Task } from "../config.ts";
import { umask } from "../options.ts";
import { placingOf, settingOf } from "../statements.ts";
import { Commands } from "./commands.ts";
import { type Environments, namesIn } from "./environment.ts";
import { guarded, Guards } from "./guards.ts";
import { type Overlaps, overlapsIn } from "./overlaps.ts";
import { type Paths, pathsNow } from "./paths.ts";
import type { Run } from "./simulation.ts";
import { Words } from "./words.ts";
import * as write from "../../dmkfile/write/write.ts";

export class Recipes {
  readonly guards = new Guards();
  readonly words: Words;
  /** The `!=` lines that recipes have come to need, with their names. */
  readonly outputs = new Map<Statement, { readonly name: string; readonly line: string }>();
  readonly #commands: Commands;
  readonly #paths: Paths;
  readonly #request: LoadRequest;
  readonly environments: Environments;
  readonly #runs = new Map<Task, Run[]>();
  readonly #overlaps = new Map<Run, Overlaps>();
  readonly #omissions = new Map<Span | undefined, Map<string, string>>();

  constructor(
    request: LoadRequest,
    config: Config,
    runs: readonly Run[],
    environments: Environments,
  ) {
    this.#request = request;
    this.environments = environments;
    this.#paths = pathsNow(request, environments.assigned);
    this.words = new Words(request, environments.assigned);
    this.#commands = new Commands(config, this.words, request.steps.keys());
    for (const run of runs) {
      this.#overlaps.set(run, overlapsIn(run));
      for (const task of run.order) this.#runs.get(task)?.push(run) ?? this.#runs.set(task, [run]);
    }
  }

  /** A comment on what does not carry over. It is warned about once, however often it is met. */
  omission(what: string, span?: Span): string {
    const said = this.#omissions.get(span) ?? new Map<string, string>();
    this.#omissions.set(span, said);
    if (!said.has(what)) said.set(what, write.notCarried(this.#request.machine, what, span));
    return said.get(what)!;
  }

  /** The lines for one statement, or a comment that says why there are none. */
  attempt({ words, span }: Statement, convert: () => string[]): string[] {
    try {
      return convert();
    } catch (error) {
      if (!(error instanceof Problem)) throw error;
      return [this.omission(error.message, span), write.comment(JSON.stringify(words))];
    }
  }

  macro(macro: Macro): string {
    const { prefix: words, span } = macro;
    return this.attempt({ words, span }, () => [this.#commands.macro(macro)]).join("\n");
  }

  of(task: Task): string[] {
    const runs = this.#runs.get(task) ?? [];
    const variants = runs.length > 0 ? [...new Set(runs.map(({ variant }) => variant))] : [""];
    const settings = new Map(runs.map((run) => [run, this.environments.settings(task, run)]));
    const own = task.envs.filter((each) => settings.values().some(({ own }) => own.includes(each)));
    const probes = (name: "accept" | "reject", list: readonly Statement[]) =>
      list.flatMap((each) => this.attempt(each, () => this.#commands.probe(name, each, variants)));
    const first = this.#scripts([...task.cmdspre, ...task.cmds], variants);
    const placings = [
      ...task.links.flatMap((each) => this.#placing("link", each, runs)),
      ...task.templates.flatMap((each) => this.#placing("template", each, runs)),
    ];
    const last = this.#scripts(task.cmdspost, variants);
    return [
      ...this.#inherited(runs, (run) => settings.get(run)!.inherited),
      ...probes("accept", task.accepts),
      ...probes("reject", task.rejects),
      ...own.flatMap((each) => this.#variable(each)),
      ...first.length > 0 ? [".interactive", ...first] : [],
      ...placings,
      ...first.length === 0 && last.length > 0 ? [".interactive"] : [],
      ...last,
    ];
  }

  #scripts(statements: readonly Statement[], variants: readonly string[]): string[] {
    const lines: string[] = [];
    for (const statement of statements) {
      const inScript = !/^\.[A-Za-z]/.test(
        lines.findLast((line) => !line.startsWith("#")) ?? ".none",
      );
      lines.push(
        ...this.attempt(statement, () => this.#commands.command(statement, variants, inScript)),
      );
    }
    return lines;
  }

  /** What all runs agree on comes first; the rest is guarded. */
  #inherited(runs: readonly Run[], listOf: (run: Run) => readonly Statement[]): string[] {
    const groups: { list: readonly Statement[]; runs: Run[] }[] = [];
    for (const run of runs) {
      const list = listOf(run);
      const same = groups.find((group) =>
        group.list.length === list.length && group.list.every((each, at) => each === list[at])
      );
      same?.runs.push(run) ?? groups.push({ list, runs: [run] });
    }
    const first = groups[0]?.list ?? [];
    const differs = first.findIndex((each, at) => groups.some(({ list }) => list[at] !== each));
    const shared = differs === -1 ? first.length : differs;
    return [
      ...first.slice(0, shared).flatMap((each) => this.#variable(each)),
      ...groups.flatMap((group) =>
        group.list.slice(shared).flatMap((each) =>
          this.#variable(each, this.guards.of(group.runs, runs))
        )
      ),
    ];
  }

  #variable(statement: Statement, guard?: string): string[] {
    return this.attempt(statement, () => {
      const setting = settingOf(statement);
      const { name } = setting;
      if (!/^[A-Za-z_]\w*$/.test(name)) {
        throw new Problem(`\`${name}\` cannot name a variable in a Dmkfile`);
      }
      const value = setting.kind === "unset" ? [] : [
        setting.kind === "text"
          ? this.words.text(setting.text)
          : this.#output(statement, name, setting.command),
      ];
      return [guarded(guard, write.step("env", [name, ...value]))];
    });
  }

  #output(statement: Statement, variable: string, command: Statement): write.Text {
    if (command.words[0]!.startsWith("@")) return "";

    const local = namesIn(command.words).find((name) => this.environments.isLocal(name));
    if (local) throw new Problem(`a \`!=\` cannot see \`${local}\`, which only a recipe sets`);
    if (!this.outputs.has(statement)) {
      let name = `${variable.toUpperCase()}_OUTPUT`;
      while (this.outputs.values().some((other) => other.name === name)) name += "_";
      this.outputs.set(statement, { name, line: this.#commands.output(name, command) });
    }
    return [{ kind: "variable", name: this.outputs.get(statement)!.name }];
  }

  #placing(what: "link" | "template", statement: Statement, runs: readonly Run[]): string[] {
    return this.attempt(statement, () => {
      const { dest, source, mode } = placingOf(statement, what);
      const lasting = runs.filter((run) => !this.#overlaps.get(run)!.replaced.has(statement));
      if (lasting.some((run) => this.#overlaps.get(run)!.nested.has(statement))) {
        throw new Problem(`\`${dest}\` is inside a linked folder; put it in that folder's source`);
      }
      const line = write.step(what === "link" ? "link" : "gotemplate", [
        this.words.dest(dest.replace(/(?<=.)\/+$/, "")),
        this.words.source(source),
      ], {
        ...what === "link" ? this.#linkOptions(source) : this.#templateOptions(dest, source),
        "dir-mode": mode === undefined ? undefined : write.octal(mode),
      });
      if (lasting.length === 0 && runs.length > 0) {
        return [write.comment(`Replaced by a later one: ${line}`)];
      }
      return [guarded(this.guards.of(lasting, runs), line)];
    });
  }

  /** A source that is not in the repository is another machine's, or a command has yet to make it. */
  #linkOptions(source: string): write.Options {
    const { machine: { files }, file } = this.#request;
    const path = this.#paths.source(source);
    return { optional: !source.includes("$") && within(dirname(file), path) && !files.look(path) };
  }

  /** `.gotemplate` passes a template's mode on. Homemaker keeps the result's, or gives the usual one. */
  #templateOptions(dest: string, source: string): write.Options {
    const { files } = this.#request.machine;
    const result = files.look(this.#paths.dest(dest));
    const mode = result?.kind === "file" ? result.mode : 0o666 & ~umask();
    return { mode: files.follow(this.#paths.source(source))?.mode !== mode && write.octal(mode) };
  }
}
