// What one call of a ConMan macro asks for, with its arguments checked.

import { environment } from "../../base/environment.ts";
import { absolute, dirname } from "../../base/paths.ts";
import { shellQuote } from "../../base/shell_text.ts";
import { Problem } from "../../model/problem.ts";
import type { Machine } from "../../model/project.ts";
import type { Span } from "../../model/span.ts";
import type { Report } from "./m4.ts";
import { readPath, withHome } from "./path_text.ts";
import { MOST_ARGUMENTS, STOCK_COMMANDS } from "./prelude.ts";
import type { Setup } from "./setup.ts";

export type Request =
  & { readonly span?: Span }
  & (
    | { readonly kind: "file"; readonly path: string; readonly content: Uint8Array }
    /** A `CONFIG_FILE` that is for other computers. */
    | { readonly kind: "unwanted"; readonly path: string }
    | { readonly kind: "executable"; readonly path: string }
    | { readonly kind: "clone"; readonly path: string; readonly url: string }
    | { readonly kind: "binary"; readonly from: string; readonly to: string }
    | {
      readonly kind: "shell";
      readonly name: string;
      readonly code: string;
      readonly label: string;
    }
  );

interface Caller {
  readonly setup: Setup;
  readonly machine: Machine;
}

/** A file takes the next of `contents`. */
export function requestOf(
  caller: Caller,
  { kind, fields, span }: Report,
  template: string,
  contents: Uint8Array[],
): Request | undefined {
  const [first = "", second = "", ...rest] = fields;
  if (fields.some((field) => field.includes("\uFFFD"))) {
    throw new Problem("an argument of this macro is not valid UTF-8 text", {
      span,
      hint: "save the file as UTF-8",
    });
  }
  if (kind === "call") {
    return callOf(caller, first, argumentsOf(second, rest, span), template, span);
  }
  if (kind === "line") {
    // ConMan writes such a line with `echo "..."`, and then runs what was written.
    const code = `eval "$(sh -c ${shellQuote(`echo "${first}"`)})"`;
    return { kind: "shell", name: "ADD_TO_SCRIPT", code, label: first, span };
  }
  if (kind !== "file") return undefined;

  const { setup, machine } = caller;
  if (first !== "1") {
    return { kind: "unwanted", path: absolute(setup.dir, withHome(second, machine.home)), span };
  }
  if (second === "") {
    throw new Problem("`CONFIG_FILE` needs a name and then a path", {
      span,
      hint: "as in `CONFIG_FILE(my shell settings, ~/.bashrc)`",
    });
  }
  const named = pathOf(caller, second, span);
  if (named.endsWith("/")) throw new Problem(`${second} names a folder, not a file`, { span });
  const path = absolute(setup.dir, named);
  return { kind: "file", path, content: contents.shift() ?? new Uint8Array(), span };
}

function argumentsOf(count: string, fields: readonly string[], span: Span | undefined): string[] {
  if (Number(count) > MOST_ARGUMENTS) {
    throw new Problem(`a plugin's macro takes at most ${MOST_ARGUMENTS} arguments`, { span });
  }
  return fields.slice(0, fields.findLastIndex(Boolean) + 1);
}

function callOf(
  caller: Caller,
  name: string,
  args: readonly string[],
  template: string,
  span: Span | undefined,
): Request | undefined {
  const { setup: { dir, settings, shell }, machine: { home } } = caller;
  const command = shell.commands.get(name);
  const stock = name as keyof typeof STOCK_COMMANDS;
  if (command !== undefined && command !== STOCK_COMMANDS[stock]) {
    const code = [command, ...args.map((text) => shellQuote(withHome(text, home)))].join(" ");
    return { kind: "shell", name, code, label: `${name}(${args.join(", ")})`, span };
  }

  const need = (...operands: string[]) => {
    if (operands.every((_, index) => args[index])) return args as [string, string];
    throw new Problem(`\`${name}\` is written \`${name}(${operands.join(", ")})\``, { span });
  };
  const path = (text: string) => pathOf(caller, text, span);
  switch (stock) {
    case "MAKE_FILE_EXECUTABLE":
      return { kind: "executable", path: absolute(dir, path(need("PATH")[0])), span };
    case "GIT_REPO": {
      if (settings.ENABLE_GIT === "0") return undefined;
      const [folder, url] = need("FOLDER", "URL");
      const remote = /^["\\]*[~$]/.test(url) ? path(url) : url;
      return { kind: "clone", path: absolute(dir, path(folder)), url: remote, span };
    }
    case "INSTALL_BINARY": {
      if (settings.ENABLE_BINARIES === "0") return undefined;
      // Not tidied, since a final `/` or `/.` has a meaning here.
      const [from, to] = need("SOURCE", "DESTINATION").slice(0, 2).map(path)
        .map((text) => text.startsWith("/") ? text : `${dirname(template)}/${text}`);
      return { kind: "binary", from: from!, to: to!, span };
    }
  }
}

function pathOf({ setup, machine }: Caller, text: string, span: Span | undefined): string {
  return readPath(text, { home: machine.home, env: environment(machine.env, setup.exports) }, span);
}
