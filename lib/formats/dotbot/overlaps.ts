// Finds which of a configuration's links and folders stand in the end. Dotbot lets several want one
// path, and goes by their order; a Dmkfile may want only one thing there.

import { EnvMap } from "../../base/environment.ts";
import { absolute, dirname } from "../../base/paths.ts";
import { shellWord } from "../../base/shell_text.ts";
import type { LoadRequest } from "../../model/project.ts";
import type { StepContext } from "../../model/step_definition.ts";
import { previewContext } from "../dmkfile/write/try_glob.ts";
import { globMatches, impliedSource } from "./link.ts";
import { expand, expandVariables, hasMagic, tidy } from "./python.ts";
import type { Action, Directive, Link } from "./tree.ts";

/** What becomes of a path that an action wants. */
export interface Fate {
  /** Something else is there in the end. */
  isLost: boolean;
  /** Or is there if one of these commands succeeds. */
  readonly unless: string[];
  /** Where it really is, if a linked folder on the way leads elsewhere. */
  redirect?: string;
}

interface Wanted extends Fate {
  readonly path: string;
  /** Absent for a folder. */
  readonly link?: Pick<Link, "options"> & { readonly source: string };
  readonly mode?: number;
  /** The commands that must all succeed for it to be made. */
  readonly tests: readonly string[];
}

export class Overlaps {
  readonly #context: StepContext;
  readonly #env: Map<string, string>;
  readonly #byAction = new Map<Action, Map<string, Wanted>>();
  readonly #at = new Map<string, Wanted[]>();
  readonly #inside = new Map<string, Wanted[]>();

  constructor(request: LoadRequest, base: string, directives: readonly Directive[]) {
    this.#env = new EnvMap(Object.entries(request.machine.env));
    this.#context = previewContext(request, base, (name) => this.#env.get(name));
    this.#visit(directives, []);
  }

  fateOf(action: Action, path: string): Fate {
    return this.#byAction.get(action)?.get(path) ?? { isLost: false, unless: [] };
  }

  #visit(directives: readonly Directive[], tests: readonly string[]): void {
    const context = this.#context;
    for (const action of directives.flatMap(({ actions = [] }) => actions)) {
      if (action.kind === "tasks") {
        this.#visit(action.directives, action.test === undefined ? tests : [...tests, action.test]);
      } else if (action.kind === "env") {
        this.#env.set(action.name, expandVariables(action.value, context));
      } else if (action.kind === "create") {
        const path = context.path(expand(action.path, context));
        this.#add(action, { path, mode: action.mode, tests });
      } else if (action.kind === "link") this.#addLinks(action, tests);
    }
  }

  #addLinks(action: Link & Action, outerTests: readonly string[]): void {
    const context = this.#context;
    const { options } = action;
    const place = context.path(expand(action.path, context));
    const written = tidy(expand(action.source ?? impliedSource(action.path), context));
    const matches = options.glob && hasMagic(written)
      ? globMatches(context.files, context.dir, written, options)
      : [{ name: ".", source: written }];
    for (const { name, source } of matches) {
      const isThere = options.ignoreMissing || context.files.follow(context.path(source));
      const tests = [
        ...outerTests,
        ...options.test === undefined ? [] : [options.test],
        ...isThere ? [] : [`test -e ${shellWord(source)}`],
      ];
      const link = { options, source: context.path(source) };
      this.#add(action, { path: absolute(place, name), link, tests });
    }
  }

  #add(action: Action, wish: Omit<Wanted, keyof Fate>): void {
    const wanted: Wanted = { ...wish, isLost: false, unless: [] };
    const { path, link } = wanted;
    this.#byAction.set(action, (this.#byAction.get(action) ?? new Map()).set(path, wanted));

    const standing = (list: readonly Wanted[] = []) => list.filter(({ isLost }) => !isLost);
    const folders = foldersAbove(path);
    for (const outer of folders.flatMap((folder) => standing(this.#at.get(folder)))) {
      if (outer.link) this.#enter(wanted, outer);
    }
    const rivals = [
      ...standing(this.#at.get(path)),
      ...link ? standing(this.#inside.get(path)) : [],
    ]
      .filter((rival) => !agree(wanted, rival));
    for (const rival of rivals) if (!displaces(wanted, rival)) giveWay(wanted, rival);
    if (wanted.isLost) return;
    for (const rival of rivals) if (displaces(wanted, rival)) giveWay(rival, wanted);

    append(this.#at, path, wanted);
    for (const folder of folders) append(this.#inside, folder, wanted);
  }

  /** A Dmkfile does not write through its own links, so it has to name the place where they lead. */
  #enter(inner: Wanted, outer: Wanted): void {
    const { files } = this.#context;
    const real = outer.link!.source + inner.path.slice(outer.path.length);
    const hasRoom = files.follow(outer.link!.source)?.kind === "folder" &&
      (files.look(real)?.kind ?? "link") === "link";
    if (hasRoom && isImplied(outer, inner) && outer.unless.length === 0) inner.redirect ??= real;
    else giveWay(inner, outer);
  }
}

function agree(a: Wanted, b: Wanted): boolean {
  const essence = ({ path, link, mode }: Wanted) =>
    JSON.stringify([path, mode, link?.source, link?.options.relative, link?.options.hard]);
  return essence(a) === essence(b);
}

/** `relink` replaces only a symbolic link, where `force` and `backup` clear away a folder too. */
function displaces({ path, link }: Wanted, earlier: Wanted): boolean {
  if (!link) return false;
  const { force, relink, backup } = link.options;
  const isLink = earlier.path === path && earlier.link !== undefined && !earlier.link.options.hard;
  return force || (isLink ? relink : backup);
}

function giveWay(loser: Wanted, winner: Wanted): void {
  const tests = winner.tests.filter((test) => !loser.tests.includes(test));
  if (tests.length === 0) loser.isLost = true;
  else {loser.unless.push(
      tests.length === 1 ? tests[0]! : tests.map((it) => `(${it})`).join(" && "),
    );}
}

/** Whether `wanted` is made whenever `other` is. */
function isImplied(wanted: Wanted, other: Wanted): boolean {
  return wanted.tests.every((test) => other.tests.includes(test));
}

function foldersAbove(path: string): string[] {
  const folder = dirname(path);
  return folder === path ? [] : [folder, ...foldersAbove(folder)];
}

function append<T>(lists: Map<string, T[]>, key: string, item: T): void {
  if (lists.get(key)?.push(item) === undefined) lists.set(key, [item]);
}
