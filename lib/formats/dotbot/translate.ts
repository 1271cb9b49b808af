// One Dotbot action as lines of a recipe.

import { EnvMap } from "../../base/environment.ts";
import { absolute, basename, extname, sep, tilde, withSlashes } from "../../base/paths.ts";
import { shellWord } from "../../base/shell_text.ts";
import type { LoadRequest } from "../../model/project.ts";
import type { Span } from "../../model/span.ts";
import type { StepContext } from "../../model/step_definition.ts";
import { fragments } from "./files.ts";
import { globMatches, impliedSource } from "./link.ts";
import type { Fate } from "./overlaps.ts";
import { pluginModules } from "./plugins.ts";
import { expand, expandUser, expandVariables, hasMagic, tidy } from "./python.ts";
import type { Action, Concat, Download, Link } from "./tree.ts";
import { linksOfGlob, previewContext } from "../dmkfile/write/try_glob.ts";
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

/** Lines that are to be skipped if one of some commands succeeds. */
export interface GuardedLines {
  readonly unless: readonly string[];
  readonly lines: readonly string[];
}

export class Translator {
  readonly #request: LoadRequest;
  /** The machine as it is now, by which globs and joined files are checked. */
  readonly #context: StepContext;
  readonly #env: Map<string, string>;
  readonly #shell: string;
  readonly #plugins = new Set<string>();
  readonly #said = new Set<string>();
  #usesShell = false;

  constructor(request: LoadRequest, root: string) {
    const { env } = request.machine;
    this.#request = request;
    this.#env = new EnvMap(Object.entries(env));
    this.#shell = basename(env.SHELL || "sh");
    this.#context = previewContext(request, root, (name) => this.#env.get(name));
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

  async lines(action: Exclude<Action, { kind: "tasks" | "link" | "create" }>): Promise<string[]> {
    const { span } = action;
    switch (action.kind) {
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

  /** `fateOf` tells what becomes of a path. One that may lose its place gets a line of its own. */
  async links(link: Link, fateOf: (path: string) => Fate): Promise<GuardedLines[]> {
    const { options, span } = link;
    const context = this.#context;
    const written = withSlashes(tidy(link.source ?? impliedSource(link.path)));
    const path = context.path(expand(link.path, context));
    const source = tidy(expand(written, context));
    const notes = [
      ...options.force || options.backup
        ? this.#once("`force` and `backup`; `dmk --force` replaces files, and backs them up", span)
        : [],
      ...options.canonicalize ? [] : this.#once("`canonicalize: false`", span),
    ];
    const { hard, ignoreMissing } = options;
    const flags = { relative: options.relative && !hard, hard };
    const single = (at: string, named: write.Text, origin: string, spelled: write.Text) => {
      const fate = fateOf(at);
      // Dotbot goes on past a source that is missing, such as a submodule's. A recipe would end there.
      const isMissing = !context.files.follow(context.path(origin));
      const dangling = isMissing && ignoreMissing && !hard;
      const destination = fate.redirect ? write.pathText(fate.redirect, context) : named;
      const all = { ...flags, dangling, optional: isMissing && !dangling };
      return this.#fated(at, fate, write.step("link", [destination, spelled], all));
    };
    if (!options.glob || !hasMagic(source)) {
      const only = single(path, this.#text(tidy(link.path)), source, this.#text(written));
      return [{ ...only, lines: [...notes, ...only.lines] }];
    }

    const folder = this.#text(`${tidy(link.path)}/`);
    const matches = globMatches(context.files, context.dir, source, options)
      .map((match) => ({ ...match, path: absolute(path, match.name) }));
    const { plain = [], contested = [] } = Object.groupBy(matches, ({ path }) => {
      const { isLost, unless, redirect } = fateOf(path);
      return isLost || unless.length > 0 || redirect ? "contested" : "plain";
    });
    const glob = await this.#glob(link, written, plain, contested.map(({ source }) => source));
    const line = glob
      ? write.step("link", [folder, glob.source], { ...flags, ...glob.options })
      : this.#skip(`the glob ${written}; these are the files that it matches now`, span);
    return [
      { unless: [], lines: [...notes, line] },
      ...(glob ? contested : matches).map(({ path, name, source }) =>
        single(
          path,
          [...folder, withSlashes(name)],
          source,
          write.pathText(context.path(source), context),
        )
      ),
    ];
  }

  folder(action: Action & { kind: "create" }, fateOf: (path: string) => Fate): GuardedLines {
    const context = this.#context;
    const path = context.path(expand(action.path, context));
    const fate = fateOf(path);
    const named = fate.redirect ? write.pathText(fate.redirect, context) : this.#text(action.path);
    // Dotbot gives the mode only to a folder that it makes, where `--mode` would change one.
    const differs = (context.files.follow(path)?.mode ?? action.mode) !== action.mode;
    const mode = action.mode !== undefined && write.octal(action.mode);
    const line = write.step("mkdir", [named], { [differs ? "dir-mode" : "mode"]: mode });
    return this.#fated(path, fate, line);
  }

  #fated(path: string, { isLost, unless }: Fate, line: string): GuardedLines {
    if (!isLost) return { unless, lines: [line] };
    const place = tilde(this.#context.home, path);
    return { unless: [], lines: [write.comment(`Another line has ${place}, so not: ${line}`)] };
  }

  /** dmk's globs differ in their corners, so one is kept only if it links just `wanted` today. */
  async #glob(
    { path, options }: Link,
    written: string,
    wanted: readonly { path: string; source: string }[],
    leftOut: readonly string[],
  ): Promise<{ source: write.Text; options: write.Options } | undefined> {
    const context = this.#context;
    const pattern = written.replace(/\*\*\/\*$/, "**").replaceAll("\\", "\\\\");
    const wild = pattern.slice(pattern.lastIndexOf("/", pattern.search(/[*?[]/)) + 1);
    const hidden = /(^|\/)\./.test(wild) ? [] : [".*"];
    const prefix = options.prefix || undefined;
    const [folder, glob] = [context.path(expand(path, context)), expand(pattern, context)];

    // A name or pattern may also match inside a folder that is linked whole, which dmk warns of.
    const kept = new Set(wanted.map(({ source }) => source));
    const unwanted = globMatches(context.files, context.dir, expand(written, context), {
      ...options,
      exclude: [],
    })
      .map(({ source }) => source).filter((source) => !kept.has(source));
    const asWritten = [...hidden, ...options.exclude, ...leftOut];
    const byPath = [...hidden.map((name) => pattern.replace(/[^/]*$/, name)), ...unwanted];
    for (const exclude of pattern.includes("**") ? [asWritten] : [asWritten, byPath]) {
      const made = await linksOfGlob(this.#request, context.root, folder, glob, {
        exclude,
        prefix,
      });
      const sources = new Map(made.map(({ path, source }) => [path, source]));
      const isSame = sources.size === wanted.length &&
        wanted.every(({ path, source }) => sources.get(path) === context.path(source));
      if (!isSame) continue;
      const all = { exclude: { each: exclude }, prefix, optional: wanted.length === 0 };
      return { source: withWildcards(this.#text(pattern)), options: all };
    }
    return undefined;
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
