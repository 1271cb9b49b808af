// Writes a Dotbot configuration as a Dmkfile: one task in the same order, and a macro for each
// test, since a macro is where an `.accept` ends.

import { basename, dirname } from "../../base/paths.ts";
import type { LoadRequest } from "../../model/project.ts";
import { readSource } from "../../model/read_source.ts";
import { parseConfiguration, warnOnce } from "./load.ts";
import { readPlay } from "./read.ts";
import { Translator } from "./translate.ts";
import type { Action, Directive, Link } from "./tree.ts";
import * as write from "../dmkfile/write/write.ts";

const DIFFERENCES = `Unlike Dotbot, dmk stops at the first command that fails, shows what commands
print, makes missing parent folders, and asks before it replaces what it did not make.`;

export async function convertDotbot(request: LoadRequest): Promise<string> {
  const { file, machine } = request;
  const document = await parseConfiguration(readSource(machine.files, file));
  const converter = new Converter(request);
  const recipe = await converter.recipe(readPlay([document], warnOnce(machine)));
  return write.document([
    write.comment(`Converted from ${basename(file)}.\n\n${DIFFERENCES}`),
    converter.translator.preamble().join("\n"),
    write.rule({ name: "install", description: "Set up this home", recipe }),
    ...converter.macros,
  ]);
}

class Converter {
  readonly translator: Translator;
  readonly macros: string[] = [];
  readonly #request: LoadRequest;
  readonly #names = new Set<string>();

  constructor(request: LoadRequest) {
    this.#request = request;
    this.translator = new Translator(request, dirname(request.file));
  }

  async recipe(directives: readonly Directive[]): Promise<string[]> {
    const linksByPath = Map.groupBy(
      directives.flatMap(({ actions = [] }) => actions)
        .flatMap((action) => action.kind === "link" && !action.options.glob ? [action] : []),
      ({ path }) => path.replace(/\/+$/, ""),
    );
    const paragraphs: string[][] = [];
    for (const { name, span, actions } of directives) {
      const what = `the directive \`${name}\`, which needs a plugin`;
      paragraphs.push(
        actions
          ? await this.#paragraph(actions, linksByPath)
          : [write.notCarried(this.#request.machine, what, span)],
      );
    }
    return paragraphs.filter((lines) => lines.length > 0).flatMap((lines) => ["", ...lines]).slice(
      1,
    );
  }

  /** Neighbours under the same probes share a macro. */
  async #paragraph(
    actions: readonly Action[],
    linksByPath: ReadonlyMap<string, readonly Link[]>,
  ): Promise<string[]> {
    const runs: { probes: string[]; first: Action; lines: string[] }[] = [];
    for (const action of actions) {
      const [probes, lines] = await this.#guarded(action, linksByPath);
      const last = runs.at(-1);
      const joins = last?.probes.join() === probes.join() && action.kind === "link";
      if (joins) last.lines.push(...lines);
      else runs.push({ probes, first: action, lines });
    }
    return runs.flatMap(({ probes, first, lines }) =>
      probes.length === 0 ? lines : this.#macro(first, [...probes, ...lines])
    );
  }

  async #guarded(
    action: Action,
    linksByPath: ReadonlyMap<string, readonly Link[]>,
  ): Promise<[probes: string[], lines: string[]]> {
    const { translator } = this;
    const skip = (what: string) => write.notCarried(this.#request.machine, what, action.span);
    const accept = (test?: string) => test === undefined ? [] : [translator.probe("accept", test)];
    try {
      if (action.kind === "tasks") {
        const leaks = action.test !== undefined &&
          action.directives.some((it) => it.name === "env");
        const note = leaks ? [skip("this `env` lasting beyond its condition")] : [];
        return [accept(action.test), [...note, ...await this.recipe(action.directives)]];
      }
      if (action.kind !== "link") return [[], await translator.lines(action)];
      const tests = winnersOver(action, linksByPath.get(action.path.replace(/\/+$/, "")) ?? [])
        .map(({ options }) => options.test);
      if (tests.includes(undefined) || tests.includes(action.options.test)) {
        return [[], [write.comment(`Another link for ${action.path} won over one that was here.`)]];
      }
      const rejects = tests.map((test) => translator.probe("reject", test!));
      return [
        [...accept(action.options.test), ...rejects, ...translator.sourceProbes(action)],
        await translator.lines(action),
      ];
    } catch (error) {
      if (error instanceof write.Unwritable) return [[], [skip(error.message)]];
      throw error;
    }
  }

  /** Defines a macro, and returns the call to it. */
  #macro(first: Action, recipe: readonly string[]): string {
    const words = first.kind === "link" ? basename(first.path).match(/[a-z\d]+/gi) : undefined;
    const stem = ["maybe", ...words ?? []].join("-").toLowerCase();
    let name = stem;
    for (let number = 2; this.#names.has(name); number++) name = `${stem}-${number}`;
    this.#names.add(name);
    this.macros.push(write.rule({ keyword: "macro", name, recipe }));
    return write.step(name);
  }
}

/** A Dmkfile may want only one thing at a path. In Dotbot the first stays, unless it is replaced. */
function winnersOver(link: Link, all: readonly Link[]): Link[] {
  const replaces = ({ options }: Link) => options.relink || options.force;
  const place = all.indexOf(link);
  if (place === -1) return [];
  return all.filter((other, index) =>
    index > place ? replaces(other) : index < place && !replaces(link)
  );
}
