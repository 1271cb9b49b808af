// Writes the links that lead from a home into a repository as a Dmkfile, whatever made them.

import { count } from "../../base/format.ts";
import { below, child, dirname, isAbsolute, sep, tilde } from "../../base/paths.ts";
import type { FoundLink } from "../../model/found_link.ts";
import type { LoadRequest } from "../../model/project.ts";
import { IGNORED_NAMES } from "../../model/source_tree.ts";
import * as write from "../dmkfile/write/write.ts";
import { type Glob, globsFor } from "./globs.ts";
import { type Task, tasksOf } from "./tasks.ts";

/** Nobody wonders why these are not linked. */
const UNREMARKABLE = [...IGNORED_NAMES, "Dmkfile"];
const MOST_LISTED_PER_FOLDER = 20;

/** Their programs refuse a folder that others can read, so a new home must get its mode too. */
const PRIVATE_FOLDERS = [".ssh", ".gnupg"];

/** `request.file` is the Dmkfile to be. `searched` says how the links were found. */
export async function convertLinks(
  request: LoadRequest,
  found: readonly FoundLink[],
  searched: string,
): Promise<string> {
  const { files, home } = request.machine;
  const root = dirname(request.file);
  const { live = [], dead = [] } = Object.groupBy(
    found,
    ({ source }) => files.look(source) ? "live" : "dead",
  );
  const converter = new Converter(request, live);
  const tasks = tasksOf(live, root, home, files);
  // A lone package keeps its name, so that the next one can stand beside it.
  const isFlat = tasks.length === 1 && tasks[0]!.folder === root;
  const rules: string[] = [];
  for (const task of tasks) {
    const name = isFlat ? "default" : task.name;
    rules.push(write.rule({ name, recipe: await converter.recipe(task) }));
  }
  const unlinked = converter.unlinked(root);
  return write.document([
    write.comment(`Converted from ${count(live.length, "link")} in the home.\n${searched}`),
    isFlat ? "" : write.rule({ name: "default", needs: tasks.map(({ name }) => name) }),
    ...rules,
    dead.map(({ path, source }) =>
      write.notCarried(
        request.machine,
        `the link ${tilde(home, path)} to ${below(root, source)}, which does not exist`,
      )
    ).join("\n"),
    unlinked.length === 0
      ? ""
      : write.comment(["In the repository, but not linked here:", ...unlinked].join("\n  ")),
  ]);
}

class Converter {
  readonly #request: LoadRequest;
  readonly #places: { readonly root: string; readonly home: string };
  readonly #sources: ReadonlySet<string>;
  /** The repository's folders that have a source somewhere in them. */
  readonly #holders = new Set<string>();

  constructor(request: LoadRequest, links: readonly FoundLink[]) {
    const root = dirname(request.file);
    this.#request = request;
    this.#places = { root, home: request.machine.home };
    this.#sources = new Set(links.map(({ source }) => source));
    for (let path of this.#sources) {
      while (path !== root) this.#holders.add(path = dirname(path));
    }
  }

  /** In order of path, except that a link comes after those that it passes through. */
  async recipe({ links }: Task): Promise<string[]> {
    const isUsed = (path: string) => this.#sources.has(path) || this.#holders.has(path);
    const alike = Map.groupBy(links, (link) => JSON.stringify(this.#optionsOf(link)));
    const globs = new Map<FoundLink, Glob>();
    for (const some of alike.values()) {
      for (const glob of await globsFor(some, this.#request, isUsed)) {
        for (const link of glob.links) globs.set(link, glob);
      }
    }
    const lines = new Set(
      links.toSorted((a, b) => a.hops - b.hops).map((link) => globs.get(link) ?? link),
    );
    return Array.from(lines, (line) => {
      try {
        return "pattern" in line ? this.#glob(line) : this.#link(line);
      } catch (error) {
        if (!(error instanceof write.Unwritable)) throw error;
        return write.notCarried(this.#request.machine, error.message);
      }
    });
  }

  /** The outermost paths in `folder` that no link needs, as the comment lists them. */
  unlinked(folder: string): string[] {
    const { files } = this.#request.machine;
    const paths = files.list(folder).filter((name) => !UNREMARKABLE.includes(name))
      .map((name) => child(folder, name)).filter((path) => !this.#sources.has(path));
    const unused = paths.filter((path) => !this.#holders.has(path));
    const more = unused.length - MOST_LISTED_PER_FOLDER;
    const show = (path: string) =>
      below(this.#places.root, path) + (files.look(path)?.kind === "folder" ? "/" : "");
    return [
      ...unused.slice(0, MOST_LISTED_PER_FOLDER).map(show),
      ...more > 0
        ? [`and ${count(more)} more in ${show(folder).replace(/^\/$/, "this folder")}`]
        : [],
      ...paths.filter((path) => this.#holders.has(path)).flatMap((path) => this.unlinked(path)),
    ];
  }

  #link(link: FoundLink): string {
    const operands = [this.#destination(link.path), write.pathText(link.source, this.#places)];
    return write.step("link", operands, this.#optionsOf(link));
  }

  #glob({ folder, base, pattern, prefix, exclude, links }: Glob): string {
    const source: write.Piece[] = [
      ...[write.pathText(base, this.#places)].flat(),
      { kind: "glob", pattern: `/${pattern}` },
    ];
    const options = { prefix, exclude: { each: exclude }, ...this.#optionsOf(links[0]!) };
    return write.step("link", [this.#destination(child(folder, "")), source], options);
  }

  #destination(path: string): write.Text {
    return [write.HOME, `/${below(this.#places.home, path).replaceAll(sep, "/")}`];
  }

  #optionsOf({ path, text }: FoundLink): write.Options {
    const { files, home } = this.#request.machine;
    const [top = "", inner] = below(home, path).split(sep);
    const isPrivate = inner !== undefined && PRIVATE_FOLDERS.includes(top) &&
      files.follow(child(home, top))?.mode === 0o700;
    return { relative: !isAbsolute(text), "dir-mode": isPrivate && "700" };
  }
}
