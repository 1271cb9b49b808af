// `--help`

import { print, printTable } from "../../report/output.ts";
import { helpRows, MODES, OPTIONS } from "../flags.ts";

export function run(): number {
  print("dmk: Make for dotfiles\n\nUsage: dmk [options] [NAME=value...] [target...]\n\nOptions:\n");
  printTable(helpRows(OPTIONS));
  print("\nModes:\n");
  printTable(helpRows(MODES));
  print("\nExit codes: 0 done, 1 a step failed or met a conflict, 2 a bad call or rule file,\n");
  print("130 interrupted.\n");
  return 0;
}
