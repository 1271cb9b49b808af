// One Dotbot action as lines of a recipe.

import { EnvMap } from "../../base/environment.ts";
import { absolute, basename, child, extname, sep, within, withSlashes } from "../../base/paths.ts";
import { shellWord } from "../../base/shell_text.ts";
import { Problem } from "../../model/problem.ts";
import type { LoadRequest } from "../../model/project.ts";
import type { Span } from "../../model/span.ts";
import { EMPTY_SCOPE, type StepContext } from "../../model/step_definition.ts";
import { fragments } from "./files.ts";
import { globMatches, impliedSource } from "./link.ts";
import { pluginModules } from "./plugins.ts";
import { expand, expandUser, expandVariables, hasMagic, tidy } from "./python.ts";
import type { Action, Concat, Download, Link } from "./tree.ts";
import * as write from "../dmkfile/write/write.ts";

/** Shells that a Dmkfile's `SHELL` can name, since they take `-e` and a POSIX script. */
const POSIX_SHELLS = ["sh", "dash", "bash", "ksh", "zsh"];

/** What would reach the next command, or end early under `-e`, in a script that they shared. */
const ENTANGLING =
  /[;\n]|[\\&]\s*$|(^|[&|]\s*)(\w+=|(cd|pushd|export|unset|source|\.|set|exit|exec|eval|umask|trap|alias)(\s|$))/;

/** Python reads `%NAME%` too, on Windows alone. */
const VARIABLE = sep === "/"
  ? /(\$[A-Za-z_]\w*|\$\{[A-Za-z_]\w*\})/
  : /(\$[A-Za-z_]\w*|\$\{[A-Za-z_]\w*\}|%[A-Za-z_]\w*%)/;

export class Translator {
  readonly #request: LoadRequest;
  /** The machine as it is now, by which globs and joined files are checked. */
  readonly #context: StepContext;
  readonly #env: Map<string, string>;
  readonly #shell: string;
  readonly #plugins = new Set<string>();
  /** The sources of the links so far, by where they are. */
  readonly #linked = new Map<string, string>();
  readonly #said = new Set<string>();
  #usesShell = false;

  constructor(request: LoadRequest, root: string) {
    const { home, files, env } = request.machine;
    this.#request = request;
    this.#env = new EnvMap(Object.entries(env));
    this.#shell = basename(env.SHELL || "sh");
    this.#context = previewContext({ home, root, files, env: (name) => this.#env.get(name) });
  }

  /** What has to stand above the rules. */
  preamble(): string[] {
    const namesShell = this.#usesShell && this.#shell !== "sh" &&
      POSIX_SHELLS.includes(this.#shell);
    return [
      ...namesShell ? [write.assignment("SHELL =", [this.#shell])] : [],
      ...[...this.#plugins].map((path) =>
        `plugin ${write.word(write.pathText(path, this.#context))}`
      ),
    ];
  }

  probe(name: "accept" | "reject", test: string): string {
    return write.probe(name, this.#command(test));
  }

  /** Dotbot goes on past a source that is missing, such as a submodule's. A recipe would end there. */
  sourceProbes({ path, source, options }: Link): string[] {
    const written = tidy(source ?? impliedSource(path));
    const { files, path: locate } = this.#context;
    const isPlain = !options.ignoreMissing && !/^~|[$*?[]/.test(written);
    if (!isPlain || files.follow(locate(written))) return [];
    return [write.probe("accept", `test -e ${shellWord(written)}`)];
  }

  async lines(action: Exclude<Action, { kind: "tasks" }>): Promise<string[]> {
    const { span } = action;
    switch (action.kind) {
      case "link":
        return await this.#link(action);
      case "create": {
        const mode = action.mode === undefined ? undefined : write.octal(action.mode);
        return [write.step("mkdir", [this.#text(action.path)], { mode })];
      }
      case "clean": {
        const { path, recursive, force } = action;
        return [write.step("clean", [this.#text(path)], { recursive, all: force })];
      }
      case "shell":
        return [
          ...action.stdin ? [write.step("interactive")] : [],
          ...action.description ? [write.comment(action.description)] : [],
          write.script(this.#command(action.command)),
        ];
      case "env":
        this.#env.set(action.name, expandVariables(action.value, this.#context));
        return [write.step("env", [action.name, this.#pieces(action.value)])];
      case "concat":
        return [this.#concat(action, span)];
      case "download":
        return await this.#download(action, span);
      case "plugin": {
        const { files, path } = this.#context;
        const isThere = extname(action.path) !== ".py" && files.follow(path(action.path));
        for (const module of isThere ? pluginModules(files, path(action.path)) : []) {
          this.#plugins.add(module);
        }
        return [];
      }
      case "mistake":
        return [this.#skip(action.problem.message, action.problem.details.span)];
    }
  }

  async #link(link: Link): Promise<string[]> {
    const { options, span } = link;
    const context = this.#context;
    const written = withSlashes(tidy(link.source ?? impliedSource(link.path)));
    const path = context.path(expand(link.path, context));
    const source = tidy(expand(written, context));
    const flags = { relative: options.relative && !options.hard, hard: options.hard };
    const notes = [
      ...options.force || options.backup
        ? this.#once("`force` and `backup`; `dmk --force` replaces files, and backs them up", span)
        : [],
      ...options.canonicalize ? [] : this.#once("`canonicalize: false`", span),
    ];
    if (options.glob && hasMagic(source)) {
      return [...notes, ...await this.#glob(link, written)];
    }
    if (options.ignoreMissing && !context.files.follow(context.path(source))) {
      return [this.#skip(`the link ${link.path} to ${written}, which does not exist`, span)];
    }
    // A Dmkfile does not write through its own links, so this names the place where they lead.
    const [outer, target] = [...this.#linked].find(([at]) => at !== path && within(at, path)) ?? [];
    const destination = outer
      ? write.pathText(target + path.slice(outer.length), context)
      : this.#text(link.path);
    if (
      options.test === undefined && context.files.follow(context.path(source))?.kind === "folder"
    ) {
      this.#linked.set(path, context.path(source));
    }
    return [...notes, write.step("link", [destination, this.#text(written)], flags)];
  }

  /** dmk's globs differ in their corners, so one is kept only if it links the same files today. */
  async #glob({ path, options, span }: Link, written: string): Promise<string[]> {
    const context = this.#context;
    const folder = context.path(expand(path, context));
    const wanted = globMatches(context.files, context.dir, tidy(expand(written, context)), options);
    const flags = { relative: options.relative && !options.hard, hard: options.hard };
    const pattern = written.replace(/\*\*\/\*$/, "**").replaceAll("\\", "\\\\");
    const wild = pattern.slice(pattern.lastIndexOf("/", pattern.search(/[*?[]/)) + 1);
    const exclude = [.../(^|\/)\./.test(wild) ? [] : [".*"], ...options.exclude];
    const prefix = options.prefix || undefined;

    const globs = [undefined, expand(pattern, context)];
    const call = { args: [folder, globs[1]!], globs, options: { exclude, prefix } };
    const planned = await Promise.try(() => this.#request.steps.get("link")!.plan(call, context))
      .catch((error) => error instanceof Problem ? [] : Promise.reject(error));
    const paths = new Set(planned.map(({ path }) => path));
    if (
      paths.size === wanted.length && wanted.every(({ name }) => paths.has(absolute(folder, name)))
    ) {
      const source = withWildcards(this.#text(pattern));
      const words = [this.#text(`${tidy(path)}/`), source];
      return [write.step("link", words, { ...flags, exclude: { each: exclude }, prefix })];
    }
    return [
      this.#skip(`the glob ${written}; these are the files that it matches now`, span),
      ...wanted.map(({ name, source }) =>
        write.step("link", [
          [...this.#text(`${tidy(path)}/`), withSlashes(name)],
          write.pathText(context.path(source), context),
        ], flags)
      ),
    ];
  }

  /** `.concat` orders all of its fragments by name, where the directive goes source by source. */
  #concat({ path, glob, ...action }: Concat, span: Span): string {
    const { files, dir } = this.#context;
    const sources = action.sources ?? [`${basename(path)}.d`];
    const names = sources
      .flatMap((source) => fragments(files, dir, expand(source, this.#context), glob))
      .map((fragment) => basename(fragment));
    if (names.some((name, index) => index > 0 && name <= names[index - 1]!)) {
      return this.#skip(`joining ${path}, whose fragments are not in order of name`, span);
    }
    const words = sources.map((source) => this.#text(source)).map((text) =>
      glob ? withWildcards(text) : text
    );
    const exclude = glob && sources.some(hasMagic) ? ".*" : undefined;
    return write.step("concat", [this.#text(path), ...words], { exclude });
  }

  async #download({ path, url, force }: Download, span: Span): Promise<string[]> {
    if (/^file:/i.test(url)) {
      const source = (await import("node:url")).fileURLToPath(url);
      return [write.step("copy", [this.#text(path), withSlashes(source)], { once: !force })];
    }
    return [
      ...force ? this.#once("a download's `force`; `dmk --refresh` downloads again", span) : [],
      write.step("download", [this.#text(path), url]),
    ];
  }

  /** Dotbot gives each command a shell of its own, without `-e`. */
  #command(text: string): string {
    const command = text.trim();
    this.#usesShell = true;
    if (!POSIX_SHELLS.includes(this.#shell)) return `${this.#shell} -c ${shellWord(command)}`;
    if (!ENTANGLING.test(command)) return command;
    if (/[\n#]|\\$/.test(command)) return `(\nset +e\n${command}\n)`;
    return `( ${command.includes(";") ? "set +e; " : ""}${command} )`;
  }

  /** A path, with its `~` and its variables left for the Dmkfile to expand. */
  #text(written: string): write.Piece[] {
    const path = withSlashes(written);
    if (/^~(\/|$)/.test(path)) return [write.HOME, ...this.#pieces(path.slice(1))];
    return this.#pieces(withSlashes(expandUser(path, this.#context)));
  }

  /** A variable that is not set would be an error in a Dmkfile, where Dotbot leaves it be. */
  #pieces(text: string): write.Piece[] {
    return text.split(VARIABLE).map((piece, index) => {
      if (index % 2 === 0) return piece;
      const name = piece.replace(/\W/g, "");
      return { kind: "environment", name, fallback: this.#env.has(name) ? undefined : piece };
    });
  }

  #skip(what: string, span: Span | undefined): string {
    return write.notCarried(this.#request.machine, what, span);
  }

  #once(what: string, span: Span): string[] {
    if (this.#said.has(what)) return [];
    this.#said.add(what);
    return [this.#skip(what, span)];
  }
}

function withWildcards(pieces: readonly write.Piece[]): write.Piece[] {
  return pieces.map((piece) =>
    typeof piece === "string" && hasMagic(piece) ? { kind: "glob", pattern: piece } : piece
  );
}

/** Enough of a run for a step to say what it would link. */
function previewContext(known: Pick<StepContext, "home" | "root" | "files" | "env">): StepContext {
  const { root } = known;
  return {
    ...known,
    dir: root,
    state: child(root, ".state"),
    scope: EMPTY_SCOPE,
    path: (text) => absolute(root, text),
    environment: () => ({}),
    memo: () => Promise.resolve(undefined),
    holdsSecret: () => false,
    isSecretFile: () => false,
    warn() {},
  };
}
