// The files of the layout: hosts list configs, configs list parts, and `.current` is this machine's set.

import { absolute, child, within } from "../../base/paths.ts";
import { didYouMean } from "../../base/suggest.ts";
import type { Files } from "../../model/files.ts";
import { Problem } from "../../model/problem.ts";
import { readSource } from "../../model/read_source.ts";
import type { Source, Span } from "../../model/span.ts";

export type Kind = "host" | "config" | "part";

/** A line that names something. */
export interface Line {
  readonly text: string;
  readonly span: Span;
}

export class Layout {
  readonly root: string;
  readonly currentFile: string;
  readonly #files: Files;

  constructor(files: Files, root: string) {
    this.#files = files;
    this.root = root;
    this.currentFile = child(root, ".current");
  }

  /** Sorted, with `/` between folders. */
  names(kind: Kind): string[] {
    const walk = (folder: string, prefix: string): string[] =>
      this.#files.list(folder).filter((name) => !name.startsWith(".")).flatMap((name) => {
        const path = child(folder, name);
        const isFolder = this.#files.look(path)?.kind === "folder";
        return isFolder ? walk(path, `${prefix}${name}/`) : prefix + name;
      });
    return walk(this.#folder(kind), "")
      .map((name) => kind === "part" ? name.replace(/\.yaml$/, "") : name)
      .filter((name) => this.has(kind, name)).sort();
  }

  /** Nothing for a name that would lead out of its folder. */
  path(kind: Kind, name: string): string | undefined {
    const folder = this.#folder(kind);
    const path = absolute(folder, kind === "part" ? `${name}.yaml` : name);
    return path !== folder && within(folder, path) ? path : undefined;
  }

  has(kind: Kind, name: string): boolean {
    const path = this.path(kind, name);
    return path !== undefined && this.#files.follow(path)?.kind === "file";
  }

  /** `name`, or a Problem if there is no such thing. */
  known(kind: Kind, name: string, span?: Span): string {
    if (this.has(kind, name)) return name;
    const other = (["host", "config", "part"] as const).find((kind) => this.has(kind, name));
    throw new Problem(`there is no ${kind} \`${name}\` in meta/${kind}s`, {
      span,
      hint: other ? `\`${name}\` is a ${other}` : didYouMean(name, this.names(kind)),
    });
  }

  read(kind: Kind, name: string, span?: Span): Source {
    return readSource(this.#files, this.path(kind, this.known(kind, name, span))!, span);
  }

  /** A file of the repository that need not be there. */
  optional(name: string): Source | undefined {
    const path = absolute(this.root, name);
    return this.#files.follow(path) && readSource(this.#files, path);
  }

  /** The configs of a host. */
  host(name: string): string[] {
    return this.#configs(linesOf(this.read("host", name)));
  }

  /** The machine's set, less those to `drop`, which need not exist any more. */
  current(drop: readonly string[] = []): string[] {
    return this.#configs(this.currentLines().filter(({ text }) => !drop.includes(text)));
  }

  currentLines(): Line[] {
    const source = this.optional(".current");
    return source ? linesOf(source) : [];
  }

  #configs(lines: readonly Line[]): string[] {
    return [...new Set(lines.map(({ text, span }) => this.known("config", text, span)))];
  }

  #folder(kind: Kind): string {
    return absolute(this.root, `meta/${kind}s`);
  }
}

/** The lines of `text` that are neither blank nor comments, each placed in `source` if it is there. */
export function linesOf(source: Source, text = source.text): Line[] {
  return text.split("\n").map((line) => line.trim())
    .filter((line) => line !== "" && !line.startsWith("#"))
    .map((line) => {
      const whole = `\n${source.text}\n`.indexOf(`\n${line}\n`);
      const offset = whole === -1 ? Math.max(0, source.text.indexOf(line)) : whole;
      return { text: line, span: { source, offset, length: line.length } };
    });
}
