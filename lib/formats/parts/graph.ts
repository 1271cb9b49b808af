// Makes a rule of each config: one Dotbot play, after the plays of its dependencies.

import { LIMITS } from "../../base/limits.ts";
import { child } from "../../base/paths.ts";
import type { Graph } from "../../model/graph.ts";
import { Problem } from "../../model/problem.ts";
import type { LoadRequest } from "../../model/project.ts";
import type { Rule, Step } from "../../model/rule.ts";
import { type Source, type Span, spanAt } from "../../model/span.ts";
import type { Document } from "../data/document.ts";
import { parseYaml } from "../data/yaml.ts";
import { baseAt, warnOnce } from "../dotbot/load.ts";
import { type PlayOptions, POLICY, stepsOf } from "../dotbot/play.ts";
import { readPlay } from "../dotbot/read.ts";
import { expandConfig } from "./config.ts";
import type { Layout } from "./layout.ts";
import { standIns } from "./secrets.ts";

export interface Order {
  /** The configs to install. */
  readonly build: readonly string[];
  /** The machine's set from now on, if it is to change. */
  readonly set?: readonly string[];
}

export async function graphOf(request: LoadRequest, layout: Layout, order: Order): Promise<Graph> {
  const { build, set } = order;
  const rules = new Rules(request, layout, [...new Set([...set ?? layout.current(), ...build])]);
  const configs: Rule[] = [];
  for (const name of build) configs.push(await rules.of(name));
  const steps = [
    ...set ? remembering(layout, set) : [],
    ...build.length > 0 ? standIns(layout, request.machine) : [],
  ];
  const first = steps.length > 0 ? [{ name: ".current", dir: layout.root, needs: [], steps }] : [];
  return graphWith(request, layout, [...first, ...configs]);
}

export function graphWith(request: LoadRequest, { root }: Layout, goals: readonly Rule[]): Graph {
  return { file: request.file, root, goals, policy: POLICY, exports: request.variables };
}

/** Writes a file of names. It is the repository's, so dmk does not take it as its own. */
export function listing(path: string, lines: readonly string[]): Step {
  const content = lines.map((line) => `${line}\n`).join("");
  return {
    kind: "changes",
    changes: [{ kind: "file", path, content, displace: "anything", owned: false }],
  };
}

function remembering(layout: Layout, set: readonly string[]): Step[] {
  if (layout.currentLines().map(({ text }) => text).join("\n") === set.join("\n")) return [];
  return [listing(layout.currentFile, ["# This machine's configs, kept by dmk", ...set])];
}

class Rules {
  readonly #request: LoadRequest;
  readonly #layout: Layout;
  readonly #set: readonly string[];
  readonly #play: PlayOptions;
  readonly #made = new Map<string, Rule>();
  readonly #parsed = new Map<string, Document>();

  constructor(request: LoadRequest, layout: Layout, set: readonly string[]) {
    const { machine, steps } = request;
    const folders = (name: string) =>
      [child(layout.root, name)].filter((path) => machine.files.follow(path)?.kind === "folder");
    const base = baseAt(folders("dotfiles")[0] ?? layout.root, machine);
    this.#request = request;
    this.#layout = layout;
    this.#set = set;
    this.#play = {
      base,
      steps,
      warn: warnOnce(machine),
      plugins: folders("plugins"),
      keepsExtras: true,
    };
  }

  /** `waiting` holds the configs that led here, and `span` the line of the last of them. */
  async of(name: string, waiting: readonly string[] = [], span?: Span): Promise<Rule> {
    const made = this.#made.get(name);
    if (made) return made;
    checkChain(name, waiting, span);
    const layout = this.#layout;
    const source = layout.read("config", name, span);
    const config = await expandConfig(source, this.#set, layout.root, this.#request.machine);
    const needs: Rule[] = [];
    for (const { text, span } of config.dependencies) {
      needs.push(await this.of(text, [...waiting, name], span));
    }
    const sources = [
      layout.optional("meta/base.yaml"),
      ...config.parts.map(({ text, span }) => layout.read("part", text, span)),
      layout.optional("meta/end.yaml"),
    ].filter((source) => source !== undefined);
    const steps = stepsOf(readPlay(this.#parse(sources), this.#play.warn), this.#play);
    const rule = { name, span: spanAt(source, 1), dir: this.#play.base.real, needs, steps };
    this.#made.set(name, rule);
    return rule;
  }

  /** A part may lean on the one before it, as by using its anchors. Then they parse only as one. */
  #parse(sources: readonly Source[]): Document[] {
    try {
      return sources.map((source) => {
        const document = this.#parsed.get(source.path) ?? parseYaml(source);
        this.#parsed.set(source.path, document);
        return document;
      });
    } catch (error) {
      try {
        return [parseJoined(sources)];
      } catch {
        throw error;
      }
    }
  }
}

function parseJoined(sources: readonly Source[]): Document {
  const whole = parseYaml({ path: "", text: sources.map(({ text }) => text).join("\n") });
  return {
    value: whole.value,
    spanAt(trail) {
      let { offset, length } = whole.spanAt(trail);
      const source = sources.find(({ text }) => {
        if (offset <= text.length) return true;
        offset -= text.length + 1;
        return false;
      });
      return { source: source!, offset, length };
    },
  };
}

function checkChain(name: string, waiting: readonly string[], span: Span | undefined): void {
  if (waiting.includes(name)) {
    const loop = [...waiting.slice(waiting.indexOf(name)), name].join(" -> ");
    throw new Problem(`these configs depend on each other: ${loop}`, {
      span,
      hint: "remove one of the `dependency=` lines",
    });
  }
  if (waiting.length > LIMITS.includeDepth) {
    throw new Problem(`dependencies are nested over ${LIMITS.includeDepth} deep`, { span });
  }
}
