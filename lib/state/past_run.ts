// Reads a journal back into what its run did.

import {
  DROPPED_JOURNAL,
  type Intent,
  Journal,
  type JournalLine,
  type RunHeader,
  runIds,
} from "./journal.ts";
import { relocateHeader, relocateLine } from "./relocation.ts";
import type { StampedFolder } from "./stamp.ts";

export interface PastRun extends RunHeader {
  readonly journal: Journal;
  /** By number, in order, without those that came to nothing. */
  readonly intents: ReadonlyMap<number, Intent>;
  /** The intents that undo has taken back, and those that it left because of a later change. */
  readonly reverted: ReadonlySet<number>;
  readonly left: ReadonlySet<number>;
  readonly scripts: readonly { readonly rule: string; readonly script: string }[];
  readonly recipes: readonly string[];
  readonly status: "done" | "failed" | "unfinished" | "undone";
  /** It was undone path by path, and so perhaps out of turn. */
  readonly undoneByPath: boolean;
}

/** The runs that changed files, newest first. Each is read only when it is reached. */
export function* pastRuns(state: StampedFolder): Generator<PastRun> {
  for (const id of runIds(state).reverse()) {
    const run = readRun(state, new Journal(state, id));
    if (run && run.intents.size > 0) yield run;
  }
}

/** The runs whose deletion was begun and not finished. */
export function halfDroppedRuns(state: StampedFolder): PastRun[] {
  return runIds(state).flatMap((id) =>
    readRun(state, new Journal(state, id, DROPPED_JOURNAL)) ?? []
  );
}

/** The latest run, if it was killed and has not been undone. */
export function killedRun(state: StampedFolder): PastRun | undefined {
  const id = runIds(state).at(-1);
  if (id === undefined) return undefined;
  const journal = new Journal(state, id);
  const endings: JournalLine[] = [{ ended: "done" }, { ended: "failed" }, { undone: true }, {
    undone: true,
    byPath: true,
  }];
  return endings.some((line) => journal.endsWith(line)) ? undefined : readRun(state, journal);
}

function readRun(state: StampedFolder, journal: Journal): PastRun | undefined {
  const contents = journal.read(isLine);
  if (contents === undefined) return undefined;
  let { header, lines } = contents;
  for (const to of state.relocationsSince(header)) {
    header = relocateHeader(to, header);
    lines = lines.map((line) => relocateLine(to, line));
  }
  const intents = new Map<number, Intent>();
  const reverted = new Set<number>();
  const left = new Set<number>();
  const scripts: PastRun["scripts"][number][] = [];
  const recipes: string[] = [];
  let status: PastRun["status"] = "unfinished";
  let undoneByPath = false;
  let next = 0;
  for (const line of lines) {
    if ("intents" in line) line.intents.forEach((intent) => intents.set(next++, intent));
    else if ("settled" in line) {
      const intent = intents.get(line.settled);
      if (intent) intents.set(line.settled, { ...intent, after: line.after });
    } else if ("unlocked" in line) {
      const intent = intents.get(line.unlocked);
      if (intent) intents.set(line.unlocked, { ...intent, folderMode: line.mode });
    } else if ("dropped" in line) intents.delete(line.dropped);
    else if ("script" in line) scripts.push(line);
    else if ("recipe" in line) recipes.push(line.recipe);
    else if ("left" in line) left.add(line.left);
    else if ("reverted" in line) {
      reverted.add(line.reverted);
      left.delete(line.reverted);
    } else if ("ended" in line) status = line.ended;
    else {
      undoneByPath ||= line.byPath === true;
      status = "undone";
    }
  }
  return {
    ...header,
    journal,
    intents,
    reverted,
    left,
    scripts,
    recipes,
    status,
    undoneByPath,
  };
}

const LINE_KINDS = [
  "settled",
  "unlocked",
  "dropped",
  "script",
  "recipe",
  "ended",
  "reverted",
  "left",
  "undone",
];

function isLine(value: unknown): boolean {
  if (!(value instanceof Object)) return false;
  const line = value as JournalLine;
  if (!("intents" in line)) return LINE_KINDS.some((kind) => kind in line);
  return Array.isArray(line.intents) &&
    line.intents.every((intent) => typeof intent?.path === "string");
}
