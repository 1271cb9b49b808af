// Reads the entries of each directive that does work of its own.

import { Problem } from "../../model/problem.ts";
import type { Action, LinkOptions } from "./tree.ts";
import type { Value } from "./value.ts";

export const OPTIONS = {
  link: [
    ...["path", "type", "create", "relink", "force", "backup", "relative", "canonicalize"],
    ...["canonicalize-path", "if", "ignore-missing", "glob", "exclude", "prefix"],
  ],
  create: ["mode"],
  shell: ["command", "description", "quiet", "stdin", "stdout", "stderr"],
  clean: ["force", "recursive"],
  concat: ["path", "glob", "create"],
  download: ["url", "create", "force"],
};

/** `defaults` is this directive's share of the latest `defaults`. */
type Reader = (directive: Value, defaults: Value | undefined) => Action[];

export const READERS: ReadonlyMap<string, Reader> = new Map(
  Object.entries({ link, create, shell, clean, env, concat, download, plugins }),
);

/** Turns a Problem into an action that fails, so that a bad entry costs only itself. */
export function orMistake(value: Value, read: () => Action | Action[]): Action | Action[] {
  try {
    return read();
  } catch (problem) {
    if (!(problem instanceof Problem)) throw problem;
    return { kind: "mistake", span: value.span, problem };
  }
}

/** The command of an `if`. Python runs the first item of a list, and so must we. */
export function testOf(test: Value): string {
  if (!test.isList) return test.text("the command of `if`");
  test.warn("YAML reads these brackets as a list, so the shell never sees them", "quote the test");
  return (test.parts()[0] ?? test).text("the command of `if`");
}

function link(directive: Value, defaults: Value | undefined): Action[] {
  const entries = mappingOf(directive, "~/.vimrc: vimrc");
  const inherited = linkOptions(undefined, defaults);
  let isAfterEmpty = false;
  return each(entries, (entry) => {
    if (isAfterEmpty && OPTIONS.link.includes(entry.key)) {
      throw entry.problem(
        `the option \`${entry.key}\` is read as a link here`,
        "indent it further than the link that it is for",
      );
    }
    isAfterEmpty = entry.isEmpty;
    entry.checkOptions("link", OPTIONS.link);
    const source = entry.isMapping ? entry.filled("path") : entry.isEmpty ? undefined : entry;
    return {
      kind: "link",
      span: entry.span,
      path: entry.keyAsPath(),
      source: source?.text("a link's source"),
      options: entry.isMapping ? linkOptions(entry, defaults) : inherited,
    };
  });
}

function linkOptions(entry: Value | undefined, defaults: Value | undefined): LinkOptions {
  const { given, flag } = optionsOf(entry, defaults);
  const canonicalize = [entry, defaults]
    .map((from) => from?.get("canonicalize") ?? from?.get("canonicalize-path")).find(Boolean);
  const test = given("if");
  return {
    test: test && testOf(test),
    hard: isHard(given("type")),
    create: flag("create"),
    relink: flag("relink"),
    force: flag("force"),
    backup: flag("backup"),
    relative: flag("relative"),
    canonicalize: canonicalize?.flag() ?? true,
    ignoreMissing: flag("ignore-missing"),
    glob: flag("glob"),
    exclude: flag("glob") ? given("exclude")?.texts("a pattern to exclude") ?? [] : [],
    prefix: flag("glob") ? given("prefix")?.text("`prefix`") ?? "" : "",
  };
}

function isHard(type: Value | undefined): boolean {
  if (!type || type.data === "symlink" || type.data === "hardlink") {
    return type?.data === "hardlink";
  }
  throw type.problem(`a link's \`type\` is symlink or hardlink, not \`${type.data}\``);
}

function create(directive: Value, defaults: Value | undefined): Action[] {
  return eachFolder(directive, (path, entry) => {
    if (directive.isMapping && !entry.isMapping && entry.flag()) {
      throw entry.problem(`a folder takes options, not ${entry.shape}`, "write `{ mode: 0700 }`");
    }
    entry.checkOptions("create", OPTIONS.create);
    const mode = optionsOf(entry, defaults).given("mode");
    return { kind: "create", span: entry.span, path, mode: mode && modeOf(mode) };
  });
}

function modeOf(value: Value): number {
  const mode = value.data;
  if (typeof mode !== "number" || mode !== (mode & 0o7777)) {
    throw value.problem(
      `\`${mode}\` is not a mode`,
      "write a number without quotes, such as 0700 in YAML, which is 448 in JSON",
    );
  }
  if (/^[67][0-7]{2}$/.test(String(mode))) {
    value.warn(
      `the mode ${mode} is decimal, and means 0${mode.toString(8)}`,
      `write 0${mode} in YAML, or ${parseInt(String(mode), 8)} in JSON`,
    );
  }
  return mode;
}

function clean(directive: Value, defaults: Value | undefined): Action[] {
  const read = (path: string, entry: Value): Action => {
    entry.checkOptions("clean", OPTIONS.clean);
    const { flag } = optionsOf(entry, defaults);
    const { span } = entry;
    return { kind: "clean", span, path, force: flag("force"), recursive: flag("recursive") };
  };
  // Dotbot takes a text letter by letter, so this one works by luck, and real files rely on it.
  return directive.data === "~" ? [read("~", directive)] : eachFolder(directive, read);
}

function shell(directive: Value, defaults: Value | undefined): Action[] {
  return each(listOf(directive, "- make install"), (entry) => {
    const [command, description, surplus] = entry.isMapping
      ? [entry.get("command"), entry.get("description")]
      : entry.isList
      ? entry.parts()
      : [entry];
    if (!command) {
      throw entry.problem(
        "this entry has no `command`",
        "if it is a command with `: ` in it, put it in quotes",
      );
    }
    surplus?.warn(
      "only a command and its description count here, so this is ignored",
      "if one of them holds a comma, put it in quotes",
    );
    entry.checkOptions("shell", OPTIONS.shell);
    const { flag } = optionsOf(entry, defaults);
    return {
      kind: "shell",
      span: command.span,
      command: command.text("a command"),
      description: description && describe(description),
      quiet: flag("quiet"),
      stdin: flag("stdin"),
      stdout: flag("stdout"),
      stderr: flag("stderr"),
    };
  });
}

/** A description with a colon in it reaches us as a mapping. */
function describe(value: Value): string | undefined {
  if (value.isEmpty) return undefined;
  if (!value.isMapping) return String(value.data);
  return value.parts().map((part) => `${part.key}: ${part.data ?? ""}`).join(", ");
}

function env(directive: Value): Action[] {
  return each(mappingOf(directive, "NAME: value"), (entry) => {
    const { key: name, span } = entry;
    if (!/^[^=\0]+$/.test(name)) throw entry.problem(`\`${name}\` cannot name a variable`);
    return { kind: "env", span, name, value: entry.text(`the value of ${name}`) };
  });
}

function concat(directive: Value, defaults: Value | undefined): Action[] {
  return each(mappingOf(directive, "~/.bashrc: bashrc.d"), (entry) => {
    entry.checkOptions("concat", OPTIONS.concat);
    const { flag } = optionsOf(entry, defaults);
    const sources = entry.isMapping ? entry.filled("path") : entry.isEmpty ? undefined : entry;
    return {
      kind: "concat",
      span: entry.span,
      path: entry.keyAsPath(),
      sources: sources?.texts("a source"),
      glob: flag("glob"),
      create: flag("create"),
    };
  });
}

function download(directive: Value, defaults: Value | undefined): Action[] {
  return each(mappingOf(directive, "~/file: https://example.com/file"), (entry) => {
    entry.checkOptions("download", OPTIONS.download);
    const { flag } = optionsOf(entry, defaults);
    const address = entry.isMapping ? entry.get("url") : entry;
    if (!address) throw entry.problem("this download has no `url`");
    const url = address.text("the address");
    if (!/^(https?:\/\/[^/]|file:\/\/\/)/i.test(url)) {
      throw address.problem(`\`${url}\` is not an http, https or file address`);
    }
    const path = entry.keyAsPath();
    const { span } = entry;
    return { kind: "download", span, path, url, create: flag("create"), force: flag("force") };
  });
}

function plugins(directive: Value): Action[] {
  return each(
    listOf(directive, "- plugins/brew.ts"),
    (entry) => ({ kind: "plugin", span: entry.span, path: entry.text("a plugin's path") }),
  );
}

/** An entry's option wins over the default, even when it is null. */
function optionsOf(entry: Value | undefined, defaults: Value | undefined) {
  const given = (name: string) => {
    const value = entry?.get(name) ?? defaults?.get(name);
    return value?.isEmpty ? undefined : value;
  };
  return { given, flag: (name: string) => given(name)?.flag() ?? false };
}

function each(entries: readonly Value[], read: (entry: Value) => Action): Action[] {
  return entries.flatMap((entry) => orMistake(entry, () => read(entry)));
}

/** For a directive that takes a list of folders, or a mapping of folders to options. */
function eachFolder(directive: Value, read: (path: string, entry: Value) => Action): Action[] {
  if (directive.isMapping) return each(directive.parts(), (it) => read(it.keyAsPath(), it));
  return each(listOf(directive, "- ~/folder"), (entry) => {
    if (!entry.isMapping) return read(entry.text("this path"), entry);
    throw entry.problem(
      "a folder in a list cannot have options",
      `remove the \`-\` before each folder of this \`${directive.key}\`, and end each with \`:\``,
    );
  });
}

function listOf(directive: Value, example: string): Value[] {
  if (directive.isList || directive.isEmpty) return directive.parts();
  throw directive.problem(
    `\`${directive.key}\` takes a list, not ${directive.shape}`,
    `start each entry with a dash: \`${example}\``,
  );
}

function mappingOf(directive: Value, example: string): Value[] {
  if (directive.isMapping || directive.isEmpty) return directive.parts();
  throw directive.problem(
    `\`${directive.key}\` takes a mapping, not ${directive.shape}`,
    `write each entry on a line of its own, with no dash: \`${example}\``,
  );
}
