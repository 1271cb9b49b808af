// `--help`

import { print, printTable } from "../../report/output.ts";
import { helpRows, MODES, OPTIONS } from "../flags.ts";

export function run(): number {
  print("dmk: Make for dotfiles\n\nUsage: dmk [options] [NAME=value...] [target...]\n\n");
  print("Builds the targets of the nearest Dmkfile, or else of the one that was built last.\n");
  print("With no target, it builds this machine's host, `default`, or the first rule.\n");
  print("To start, run `dmk --init` and then `dmk --adopt ~/.vimrc`.\n\nOptions:\n");
  printTable(helpRows(OPTIONS));
  print("\nModes:\n");
  printTable(helpRows(MODES));
  print("\nExit codes: 0 done, 1 a step failed or met a conflict, 2 a bad call or rule file,\n");
  print("130 interrupted.\n");
  return 0;
}
