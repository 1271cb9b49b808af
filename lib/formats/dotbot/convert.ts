// Writes a Dotbot configuration as a Dmkfile: one task in the same order, and a macro for each
// test, since a macro is where an `.accept` ends.

import { basename, dirname, tilde } from "../../base/paths.ts";
import { Problem } from "../../model/problem.ts";
import type { LoadRequest } from "../../model/project.ts";
import { readSource } from "../../model/read_source.ts";
import { spanAt } from "../../model/span.ts";
import { argumentsFor } from "./find/arguments.ts";
import { parseConfiguration, warnOnce } from "./load.ts";
import { Overlaps } from "./overlaps.ts";
import { readPlay } from "./read.ts";
import { type GuardedLines, Translator } from "./translate.ts";
import type { Action, Directive } from "./tree.ts";
import * as write from "../dmkfile/write/write.ts";

const DIFFERENCES = `Unlike Dotbot, dmk stops at the first command that fails, shows what commands
print, makes missing parent folders, and asks before it replaces what it did not make.`;

export async function convertDotbot(request: LoadRequest): Promise<string> {
  const { file, machine } = request;
  const given = argumentsFor(request);
  const sources = given.files.map((path) => readSource(machine.files, path));
  const plugins = [...given.pluginDirs, ...given.plugins];
  const directives = readPlay(
    [
      { value: plugins.length > 0 ? [{ plugins }] : [], spanAt: () => spanAt(sources[0]!, 1) },
      ...await Promise.all(sources.map(parseConfiguration)),
    ],
    warnOnce(machine),
    given,
  );
  const base = machine.files.resolve(given.base);
  if (base !== dirname(file) && base !== machine.files.resolve(machine.cwd)) {
    const folder = tilde(machine.home, base);
    machine.warn(
      new Problem(`paths start in the base folder, so the Dmkfile belongs in ${folder}`),
    );
  }
  const converter = new Converter(request, base, new Overlaps(request, base, directives));
  const recipe = await converter.recipe(directives);
  return write.document([
    write.comment(
      `Converted from ${given.files.map((path) => basename(path)).join(", ")}.\n\n${DIFFERENCES}`,
    ),
    converter.translator.preamble().join("\n"),
    write.rule({ name: "install", description: "Set up this home", recipe }),
    ...converter.macros,
  ]);
}

class Converter {
  readonly translator: Translator;
  readonly macros: string[] = [];
  readonly #request: LoadRequest;
  readonly #overlaps: Overlaps;
  readonly #names = new Set<string>();

  constructor(request: LoadRequest, base: string, overlaps: Overlaps) {
    this.#overlaps = overlaps;
    this.#request = request;
    this.translator = new Translator(request, base);
  }

  async recipe(directives: readonly Directive[]): Promise<string[]> {
    const paragraphs: string[][] = [];
    for (const { name, span, actions } of directives) {
      const what = `the directive \`${name}\`, which needs a plugin`;
      paragraphs.push(
        actions
          ? await this.#paragraph(actions)
          : [write.notCarried(this.#request.machine, what, span)],
      );
    }
    return paragraphs.filter((lines) => lines.length > 0).flatMap((lines) => ["", ...lines]).slice(
      1,
    );
  }

  /** Neighbours under the same probes share a macro. */
  async #paragraph(actions: readonly Action[]): Promise<string[]> {
    const runs: { probes: string[]; first: Action; lines: string[] }[] = [];
    for (const action of actions) {
      for (const { probes, lines } of await this.#guarded(action)) {
        const last = runs.at(-1);
        const joins = last?.probes.join() === probes.join() && action.kind === "link";
        if (joins) last.lines.push(...lines);
        else runs.push({ probes, first: action, lines: [...lines] });
      }
    }
    return runs.flatMap(({ probes, first, lines }) =>
      probes.length === 0 ? lines : this.#macro(first, [...probes, ...lines])
    );
  }

  async #guarded(action: Action): Promise<{ probes: string[]; lines: readonly string[] }[]> {
    const { translator } = this;
    const skip = (what: string) => write.notCarried(this.#request.machine, what, action.span);
    const fateOf = (path: string) => this.#overlaps.fateOf(action, path);
    const under = (test: string | undefined, { unless, lines }: GuardedLines) => {
      if (lines.every((line) => line.startsWith("#"))) return { probes: [], lines };
      const accepts = test === undefined ? [] : [translator.probe("accept", test)];
      const rejects = Array.from(new Set(unless), (test) => translator.probe("reject", test));
      return { probes: [...accepts, ...rejects], lines };
    };
    try {
      switch (action.kind) {
        case "tasks": {
          const leaks = action.test !== undefined &&
            action.directives.some((it) => it.name === "env");
          const note = leaks
            ? [skip("this `env`, whose variables would be set outside its condition too")]
            : [];
          const lines = [...note, ...await this.recipe(action.directives)];
          return [under(action.test, { unless: [], lines })];
        }
        case "link":
          return (await translator.links(action, fateOf))
            .map((each) => under(action.options.test, each));
        case "create":
          return [under(undefined, translator.folder(action, fateOf))];
        default:
          return [{ probes: [], lines: await translator.lines(action) }];
      }
    } catch (error) {
      if (error instanceof write.Unwritable) return [{ probes: [], lines: [skip(error.message)] }];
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
