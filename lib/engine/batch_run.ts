// A run whose changes come from a mode, such as `--adopt`, and not from rules. It takes the
// home's lock, and is journalled, previewed and undone like a build. It prunes nothing.

import type { Change, FileChange } from "../model/change.ts";
import type { Graph } from "../model/graph.ts";
import { Problem } from "../model/problem.ts";
import { updateMemory } from "../state/memory.ts";
import { applyChange } from "./apply/apply.ts";
import { stage } from "./apply/stage.ts";
import { type Chore, doChores } from "./apply/batch.ts";
import { startRun } from "./context/run.ts";
import { inSession } from "./context/session.ts";
import type { Workspace } from "./context/workspace.ts";

export interface Errand {
  /** What `--history` shows, such as `--adopt ~/.vimrc`. */
  readonly title: readonly string[];
  /** A round starts only once the one before it is on the disk, with no failure. */
  readonly rounds: readonly (readonly Chore[])[];
  readonly force?: boolean;
}

/** For an errand that comes before the rule file can be read. */
export function emptyGraph(file: string, root: string): Graph {
  return {
    file,
    root,
    goals: [],
    policy: {
      order: "listed",
      onFailure: "stop",
      environment: "rule",
      claims: "last",
      asks: false,
      loops: false,
    },
  };
}

/** Tells whether it succeeded. */
export async function runErrand(
  workspace: Workspace,
  graph: Graph,
  { title, rounds, force }: Errand,
): Promise<boolean> {
  const { outlet, dryRun } = workspace;
  const { file, root } = graph;
  const goals = [...title];
  let succeeded = true;
  await inSession(workspace, { file, goals }, async (session) => {
    const run = startRun(session, graph, { force });
    outlet.emit({ type: "start", file, root, goals, rules: 0, dryRun });
    for (const round of rounds) succeeded &&= await doChores(run, round);
    return succeeded;
  });
  return succeeded;
}

export function changing(rule: string, change: Change): Chore {
  return { rule, perform: (site) => applyChange(site, change) };
}

/** Replaces a person's file, if it still has the `hash` that the new content was made from. */
export function rewriting(rule: string, path: string, hash: string, content: Uint8Array): Chore {
  return {
    rule,
    async perform(site) {
      if (await site.run.system.files.digest(path) !== hash) {
        throw new Problem(`${site.run.show(path)} changed while dmk was running`, {
          hint: "run the command again",
        });
      }
      await applyChange(site, { kind: "file", path, content, displace: "anything", owned: false });
    },
  };
}

/**
 * Copies `source` over `path` although the two already agree. dmk's record of `path` then changes
 * in the journal, and so an undo makes it an edited file again, which no build overwrites.
 */
export function recopying(rule: string, change: FileChange, source: string): Chore {
  return {
    rule,
    async perform(site) {
      const { system: { files, dry }, superuser } = site.run;
      const { path } = files.place(change.path);
      const before = files.look(path);
      const hash = await files.digest(source);
      if (await files.digest(path) !== hash) return; // It has been edited again meanwhile.
      if (change.sudo && !dry) await superuser.admit(site.voice);
      const mode = change.mode ?? files.follow(source)!.mode;
      stage(site, path, {
        before,
        displaced: "edited",
        put: { kind: "file", content: { copyOf: source }, mode },
        deed: { made: { kind: "file", hash, mode }, source },
        action: "write",
        source,
      }, change);
    },
  };
}

/** Makes `file` the one that a plain `dmk` builds from any folder. */
export function rememberRuleFile({ state, dryRun }: Workspace, file: string): void {
  if (!dryRun) updateMemory(state, (memory) => ({ ...memory, file }));
}
