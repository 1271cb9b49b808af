// Expands one template into the list of things that it asks for.

import { absolute, dirname, shorten } from "../../graph/paths.ts";
import { Problem } from "../../graph/problem.ts";
import type { Machine } from "../../graph/project.ts";
import type { Span } from "../../graph/span.ts";
import { didYouMean } from "../../graph/suggest.ts";
import type { Census } from "./computers.ts";
import type { Expansion, M4, Remark, Report } from "./m4.ts";
import { readPath, withHome } from "./path_text.ts";
import { MOST_ARGUMENTS, STOCK_COMMANDS } from "./prelude.ts";
import type { Setup } from "./setup.ts";
import { quote } from "./shell_plugins.ts";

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

export interface Template {
  /** The name of its rule. */
  readonly name: string;
  readonly path: string;
  /** With a failure, only the files that m4 had come to, without their content. */
  readonly requests: readonly Request[];
  readonly remarks: readonly Remark[];
  readonly failure?: Problem;
}

export interface Reader {
  readonly setup: Setup;
  readonly machine: Machine;
  readonly m4: M4;
  readonly census: Census;
}

export function templateName({ root, dir }: Setup, home: string, template: string): string {
  return shorten(root, home, absolute(dir, template));
}

export async function expandTemplate(reader: Reader, template: string): Promise<Template> {
  const { setup, machine } = reader;
  const name = templateName(setup, machine.home, template);
  const path = machine.files.resolve(absolute(setup.dir, template));
  const requests: Request[] = [];
  try {
    const { first, contents, failure } = await expandFiles(reader, template);
    for (const report of first.reports.filter(({ kind }) => !failure || kind === "file")) {
      const request = requestOf(reader, report, path, contents);
      if (request) requests.push(request);
    }
    return { name, path, requests, failure, remarks: failure ? [] : remarksOf(reader, first) };
  } catch (error) {
    if (!(error instanceof Problem)) throw error;
    return { name, path, requests, remarks: [], failure: error };
  }
}

/**
 * One run of m4 gives every file. Only a template that has several, and also steers m4's output
 * itself, is run again for each, since what it steers may then belong to all of them.
 */
async function expandFiles(
  { m4, census: { choice: computer } }: Reader,
  template: string,
): Promise<{ first: Expansion; contents: Uint8Array[]; failure?: Problem }> {
  const boundary = `\x1d${crypto.getRandomValues(new Uint32Array(3)).join("")}\x1d`;
  const first = await m4.run({ computer, output: { boundary } }, template);
  if (first.failure) return { first, contents: [], failure: first.failure };
  const wanted = first.reports.filter(({ kind, fields }) => kind === "file" && fields[0] === "1");
  const pieces = split(first.output, new TextEncoder().encode(boundary));
  if (wanted.length <= 1 || (!first.unruly && pieces.length === wanted.length)) {
    return { first, contents: pieces };
  }
  const contents: Uint8Array[] = [];
  for (const only of wanted.keys()) {
    const { output, failure } = await m4.run({ computer, output: { only } }, template);
    if (failure) return { first, contents: [], failure };
    contents.push(output);
  }
  return { first, contents };
}

/** The first byte of `boundary` occurs in it only at its ends. */
function split(bytes: Uint8Array, boundary: Uint8Array): Uint8Array[] {
  const pieces: Uint8Array[] = [];
  let start = 0;
  for (let at = 0; (at = bytes.indexOf(boundary[0]!, at)) !== -1;) {
    if (boundary.every((byte, index) => bytes[at + index] === byte)) {
      pieces.push(bytes.subarray(start, at));
      at = start = at + boundary.length;
    } else at++;
  }
  return [...pieces, bytes.subarray(start)];
}

/** A file takes the next of `contents`. */
function requestOf(
  reader: Reader,
  { kind, fields, span }: Report,
  template: string,
  contents: Uint8Array[],
): Request | undefined {
  const [first = "", second = "", ...rest] = fields;
  if (kind === "call") {
    return callOf(reader, first, argumentsOf(second, rest, span), template, span);
  }
  if (kind === "line") {
    // ConMan writes such a line with `echo "..."`, and then runs what was written.
    const code = `eval "$(sh -c ${quote(`echo "${first}"`)})"`;
    return { kind: "shell", name: "ADD_TO_SCRIPT", code, label: first, span };
  }
  if (kind !== "file") return undefined;

  const { setup, machine } = reader;
  if (first !== "1") {
    return { kind: "unwanted", path: absolute(setup.dir, withHome(second, machine.home)), span };
  }
  if (second === "") {
    throw new Problem("`CONFIG_FILE` needs a name and then a path", {
      span,
      hint: "as in `CONFIG_FILE(my shell settings, ~/.bashrc)`",
    });
  }
  const path = absolute(setup.dir, pathOf(reader, second, span));
  return { kind: "file", path, content: contents.shift() ?? new Uint8Array(), span };
}

function argumentsOf(count: string, fields: readonly string[], span: Span | undefined): string[] {
  if (Number(count) > MOST_ARGUMENTS) {
    throw new Problem(`a plugin's macro takes at most ${MOST_ARGUMENTS} arguments`, { span });
  }
  return fields.slice(0, fields.findLastIndex(Boolean) + 1);
}

function callOf(
  reader: Reader,
  name: string,
  args: readonly string[],
  template: string,
  span: Span | undefined,
): Request | undefined {
  const { setup: { dir, settings, shell }, machine: { home } } = reader;
  const command = shell.commands.get(name);
  const stock = name as keyof typeof STOCK_COMMANDS;
  if (command !== undefined && command !== STOCK_COMMANDS[stock]) {
    const code = [command, ...args.map((text) => quote(withHome(text, home)))].join(" ");
    return { kind: "shell", name, code, label: `${name}(${args.join(", ")})`, span };
  }

  const need = (...operands: string[]) => {
    if (operands.every((_, index) => args[index])) return args as [string, string];
    throw new Problem(`\`${name}\` is written \`${name}(${operands.join(", ")})\``, { span });
  };
  const path = (text: string) => pathOf(reader, text, span);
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

function pathOf({ setup, machine }: Reader, text: string, span: Span | undefined): string {
  return readPath(text, { home: machine.home, env: { ...machine.env, ...setup.exports } }, span);
}

/** What was said about this template, less what m4 says before every one. */
function remarksOf({ census }: Reader, { remarks, reports }: Expansion): Remark[] {
  const strays = reports.filter(({ kind }) => kind === "stray").map(({ fields, span }): Remark => (
    { level: "warning", text: `\`${fields[0]}\` has no \`ON_COMPUTER\` before it`, span }
  ));
  const known = census.names.map(({ name }) => name);
  const explained = remarks.slice(census.remarks.length).map((remark) => {
    const [, name] = /bad expression in eval.*?: [^A-Za-z_]*([A-Za-z_]\w*)/.exec(remark.text) ?? [];
    if (name === undefined) return remark;
    const cause = `\`${name}\` is no computer or group, so this condition is false`;
    return { ...remark, text: [cause, didYouMean(name, known)].filter(Boolean).join("; ") };
  });
  return [...explained, ...strays];
}
