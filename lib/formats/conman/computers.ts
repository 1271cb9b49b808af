// Which computers and groups a repository defines, and which of them this machine is.

import { didYouMean } from "../../base/suggest.ts";
import { Problem } from "../../model/problem.ts";
import type { LoadRequest } from "../../model/project.ts";
import type { Span } from "../../model/span.ts";
import type { M4, Remark } from "./m4.ts";
import type { PreludeOptions } from "./prelude.ts";

export interface Name {
  readonly name: string;
  readonly kind: "computer" | "group";
  /** Whether this machine is that computer, or in that group. */
  readonly holds: boolean;
  readonly span?: Span;
}

export interface Computers {
  readonly names: readonly Name[];
  /** What dmk tells m4 in place of `SET_COMPUTER`. */
  readonly choice: PreludeOptions["computer"];
  /** The repository's own `SET_COMPUTER`, if it has one. */
  readonly local?: { readonly name: string; readonly span?: Span };
  /** What m4 has to say before it comes to any template. */
  readonly remarks: readonly Remark[];
}

const M4_NAME = /^[A-Za-z_]\w*$/;

/** The command line's computer wins over the local file's, and that over the remembered one. */
export async function listComputers(
  m4: M4,
  { targets, remembered }: LoadRequest,
): Promise<Computers> {
  const named = targets.find((target) => M4_NAME.test(target));
  const name = named ?? remembered?.host;
  const choice = name === undefined ? undefined : { name, binding: named !== undefined };
  const { reports, remarks, failure } = await m4.run({ computer: choice, output: { only: 0 } });
  if (failure) throw failure;

  const names = reports.filter(({ kind }) => kind === "name")
    .map(({ fields: [isComputer, name = "", value], span }): Name => (
      { name, kind: isComputer === "1" ? "computer" : "group", holds: value === "1", span }
    ))
    // A name that is defined twice has already become a digit the second time.
    .filter(({ name }) => M4_NAME.test(name));
  const set = reports.findLast(({ kind }) => kind === "set");
  return { names, choice, remarks, local: set && { name: set.fields[0]!, span: set.span } };
}

export function computersOf({ names }: Computers): string[] {
  return names.filter(({ kind }) => kind === "computer").map(({ name }) => name);
}

export function thisComputer({ names }: Computers): string | undefined {
  return names.find(({ kind, holds }) => kind === "computer" && holds)?.name;
}

/** Throws unless it is known what this machine is. A local file may say that it is none of them. */
export function checkComputer(
  machines: Computers,
  hasLocalFile: boolean,
  request: LoadRequest,
): void {
  const { choice, local } = machines;
  const computers = computersOf(machines);
  if (choice?.binding || thisComputer(machines) || computers.length === 0) return;
  if (local) {
    const message = `\`${local.name}\` is not a defined computer, so no condition names this one`;
    const hint = didYouMean(local.name, computers);
    return request.machine.warn(new Problem(message, { span: local.span, hint }));
  }
  if (hasLocalFile && !choice) return;
  const gone = choice ? `this machine was \`${choice.name}\`, which is gone; ` : "";
  throw new Problem(`${gone}which computer is this? The computers are: ${computers.join(", ")}`, {
    hint: `name it once, as in \`dmk ${computers[0]}\`; dmk then remembers it`,
  });
}
