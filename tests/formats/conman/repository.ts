// A small ConMan repository for the tests beside this file.

import { Sandbox, text, type Tree } from "../../support/sandbox.ts";

export const COMPUTERS = text`
  DEFINE_COMPUTER(LAPTOP)
  DEFINE_COMPUTER(DESKTOP)
  DEFINE_COMPUTER(SERVER)
  DEFINE_GROUP(GRAPHICAL, LAPTOP | DESKTOP)
  DEFINE_GROUP(HEADLESS, !GRAPHICAL)
`;

/** The machine is LAPTOP. A file given as `undefined` is left out. */
export function repository(files: Record<string, Tree[string] | undefined>, home: Tree = {}) {
  const all = {
    "config.m4": COMPUTERS,
    "local_config.m4": "SET_COMPUTER(LAPTOP)\n",
    "configs/": "",
    ...files,
  };
  const present = Object.entries(all).filter(([, content]) => content !== undefined);
  return new Sandbox(Object.fromEntries(present), home);
}

/** m4 text with «» for its quotes, which a template literal cannot hold comfortably. */
export function m4(strings: TemplateStringsArray, ...values: unknown[]): string {
  return text(strings, ...values).replaceAll("«", "`").replaceAll("»", "'");
}

export function executable(script: string) {
  return { text: script, mode: 0o755 };
}
