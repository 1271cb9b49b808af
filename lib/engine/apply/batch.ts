// Changes that come from no recipe: from pruning, or from a mode such as `--adopt`.

import type { Change, FileChange } from "../../model/change.ts";
import type { Graph } from "../../model/graph.ts";
import { Problem } from "../../model/problem.ts";
import { RuleOutput } from "../context/output_queue.ts";
import { type RecipeContext, RecipeStatus } from "../context/recipe_context.ts";
import { inRun, type Run, type RunOptions } from "../context/run.ts";
import type { Workspace } from "../context/workspace.ts";
import { applyChange } from "./apply.ts";
import { keepBase, modeFor } from "./file.ts";
import { stage } from "./stage.ts";

export interface BatchItem {
  /** The rule that is to own what it makes. */
  readonly rule: string;
  perform(context: RecipeContext): void | Promise<void>;
}

export interface BatchRun extends RunOptions {
  readonly title: readonly string[];
  /** A batch starts only once the one before it is on the disk, with no failure. */
  readonly batches: readonly (readonly BatchItem[])[];
}

/**
 * Applies batches as one run, which takes the home's lock and is journalled, previewed and undone
 * like a build. It prunes nothing, and tells whether it succeeded.
 */
export function runBatches(
  workspace: Workspace,
  graph: Graph,
  options: BatchRun,
): Promise<boolean> {
  return inRun(workspace, graph, options, async (run) => {
    run.emitStart(options.title);
    for (const batch of options.batches) if (!await applyBatch(run, batch)) return false;
    return true;
  });
}

/** Does each item whatever becomes of the others, commits, and tells whether all succeeded. */
export async function applyBatch(run: Run, items: Iterable<BatchItem>): Promise<boolean> {
  const statuses: RecipeStatus[] = [];
  for (const { rule, perform } of items) {
    await run.yieldIfDue();
    run.workspace.signal.throwIfAborted();
    const output = new RuleOutput(run.workspace.output, rule, true);
    const status = new RecipeStatus(run, output);
    statuses.push(status);
    try {
      // Interactive, since git may have to ask for a password.
      await perform({ ...status.context(new Map()), interactive: true });
    } catch (error) {
      status.fail(error);
    }
    await output.close();
  }
  run.system.commit();
  return !statuses.some(({ failed }) => failed);
}

export function changeItem(rule: string, change: Change): BatchItem {
  return { rule, perform: (context) => applyChange(context, change) };
}

/** Replaces a person's file, if it still has the `hash` that the new content was made from. */
export function rewriteItem(
  rule: string,
  path: string,
  hash: string,
  content: Uint8Array,
): BatchItem {
  return {
    rule,
    async perform(context) {
      if (await context.run.system.files.digest(path) !== hash) {
        throw new Problem(`${context.run.show(path)} changed while dmk was running`, {
          hint: "run the command again",
        });
      }
      await applyChange(context, {
        kind: "file",
        path,
        content,
        displace: "anything",
        owned: false,
      });
    },
  };
}

/**
 * Copies `source` over `path` although the two already agree. dmk's record of `path` then changes
 * in the journal, and so an undo makes it an edited file again, which no build overwrites.
 */
export function recopyItem(rule: string, change: FileChange, source: string): BatchItem {
  return {
    rule,
    async perform(context) {
      const { system: { files, dry }, superuser } = context.run;
      const { path } = files.place(change.path);
      const before = files.look(path);
      const hash = await files.digest(source);
      if (await files.digest(path) !== hash) return; // It has been edited again meanwhile.
      if (change.sudo && !dry) await superuser.authenticate(context.output);
      const mode = modeFor(files, change, source)!;
      keepBase(context, hash, { copyOf: source });
      stage(context, path, {
        before,
        displaced: "edited",
        put: { kind: "file", content: { copyOf: source }, mode },
        record: { made: { kind: "file", hash, mode }, source },
        action: "write",
        source,
      }, change);
    },
  };
}
