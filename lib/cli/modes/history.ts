// `--history`

import { count, localTime } from "../../base/format.ts";
import { dirname, tilde } from "../../base/paths.ts";
import { history, type HistoryEntry } from "../../engine/undo/history.ts";
import { printJson } from "../../report/json.ts";
import { print, printTable } from "../../report/output.ts";
import { commandAt, type Place, placeOf } from "../hints.ts";
import type { Invocation } from "../invocation.ts";
import { withWorkspace } from "../with_workspace.ts";

export async function run(invocation: Invocation): Promise<number> {
  const { exitCode } = await withWorkspace(invocation, (workspace) => {
    const runs = history(workspace);
    if (!invocation.json) show(runs, workspace.home, placeOf(invocation, workspace.home));
    else printJson(runs.map((run) => ({ type: "run", ...run })));
    return Promise.resolve();
  }, { style: "errors" });
  return exitCode;
}

function show(runs: readonly HistoryEntry[], home: string, place: Place): void {
  if (runs.length === 0) return print("No run has changed any file.\n");
  printTable([
    ["RUN", "STARTED", "STATUS", "CHANGES", "BACKUPS", "REPOSITORY", "GOALS"],
    ...runs.map(({ id, started, status, changes, undone, size, file, goals }) => [
      String(id),
      localTime(new Date(started)),
      status !== "undone" && undone > 0 ? "partly undone" : status,
      undone > 0 && undone < changes
        ? `${count(changes)} (${count(undone)} undone)`
        : count(changes),
      bytes(size),
      tilde(home, dirname(file)),
      goals.join(" "),
    ]),
  ]);
  const total = bytes(runs.reduce((sum, { size }) => sum + size, 0));
  const store = tilde(home, dirname(runs[0]!.folder));
  const drop = commandAt("dmk --drop-history DAYS", place);
  print(`\nBackups take ${total} in ${store}. \`${drop}\` deletes old ones.\n`);
}

function bytes(size: number): string {
  const units = ["B", "KiB", "MiB", "GiB", "TiB"];
  const power = Math.min(units.length - 1, Math.floor(Math.log2(Math.max(size, 1)) / 10));
  return `${(size / 1024 ** power).toFixed(power === 0 ? 0 : 1)} ${units[power]}`;
}
