// `--help`

import { print, printTable } from "../../report/output.ts";
import { type Flag, MODES, OPTIONS } from "../flags.ts";

export function run(): number {
  print("dmk: Make for dotfiles\n\nUsage: dmk [options] [NAME=value...] [target...]\n\nOptions:\n");
  printTable(rows(OPTIONS));
  print("\nModes:\n");
  printTable(rows(MODES));
  print("\nExit codes: 0 done, 1 a step failed or met a conflict, 2 a bad call or rule file,\n");
  print("130 interrupted.\n");
  return 0;
}

function rows(flags: Readonly<Record<string, Flag>>): string[][] {
  return Object.entries(flags).map(([name, { short, value, help }]) => [
    `  ${short ? `-${short},` : "   "} --${name}${value ? ` ${value}` : ""}`,
    help,
  ]);
}
