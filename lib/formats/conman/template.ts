// Expands one template into the list of things that it asks for.

import { absolute, shorten } from "../../base/paths.ts";
import { didYouMean } from "../../base/suggest.ts";
import { Problem } from "../../model/problem.ts";
import type { Machine } from "../../model/project.ts";
import type { Computers } from "./computers.ts";
import type { Expansion, M4, Remark, Report } from "./m4.ts";
import { type Request, requestOf } from "./request.ts";
import type { Setup } from "./setup.ts";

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
  readonly machines: Computers;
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
  { m4, machines: { choice: computer } }: Reader,
  template: string,
): Promise<{ first: Expansion; contents: Uint8Array[]; failure?: Problem }> {
  const boundary = `\x1d${crypto.getRandomValues(new Uint32Array(3)).join("")}\x1d`;
  const first = await m4.run({ computer, output: { boundary } }, template);
  if (first.failure) return { first, contents: [], failure: first.failure };
  const wanted = first.reports.filter(isWantedFile);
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

function isWantedFile({ kind, fields }: Report): boolean {
  return kind === "file" && fields[0] === "1";
}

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

/** What was said about this template, less what m4 says before every one. */
function remarksOf({ machines }: Reader, { remarks, reports, output }: Expansion): Remark[] {
  const strays = reports.filter(({ kind }) => kind === "stray").map(({ fields, span }): Remark => (
    { level: "warning", text: `\`${fields[0]}\` has no \`ON_COMPUTER\` before it`, span }
  ));
  const known = machines.names.map(({ name }) => name);
  const explained = remarks.slice(machines.remarks.length).map((remark) => {
    const [, name] = /bad expression in eval.*?: [^A-Za-z_]*([A-Za-z_]\w*)/.exec(remark.text) ?? [];
    if (name === undefined) return remark;
    const cause = `\`${name}\` is no computer or group, so this condition is false`;
    return { ...remark, text: [cause, didYouMean(name, known)].filter(Boolean).join("; ") };
  });
  // With no file to go to, what `syscmd` printed is for the user.
  const text = reports.some(isWantedFile) ? "" : new TextDecoder().decode(output).trimEnd();
  return [...explained, ...strays, ...text ? [{ level: "info", text } as const] : []];
}
