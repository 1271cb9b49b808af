// Asks a built-in or plugin step for its changes, and checks what it returns.

import { absolute, isAbsolute } from "../../base/paths.ts";
import type { Change } from "../../model/change.ts";
import { messageOf, Problem } from "../../model/problem.ts";
import { type CallStep, force } from "../../model/rule.ts";
import type { StepCall } from "../../model/step_definition.ts";
import { isBuiltIn, placesTouchedBy } from "../context/named_paths.ts";
import type { RecipeContext } from "../context/recipe_context.ts";
import { StepContextImpl } from "../context/step_context.ts";
import { noteComputedLinks } from "./computed_links.ts";

/** Longer than a command that the step started gets to clean up. */
const PATIENCE_MILLISECONDS = 2500;

export async function planCall(
  context: RecipeContext,
  step: CallStep,
  dir: string,
): Promise<readonly Change[]> {
  const call = await force(step.call);
  const { run: { workspace, superuser }, output, status } = context;
  const plan = async () => {
    const planned = step.definition.plan(call, new StepContextImpl(context, step.dir ?? dir));
    return planned instanceof Promise ? await unlessStuck(planned, workspace.signal) : planned;
  };
  let changes: readonly Change[];
  try {
    changes = call.options.sudo && status.maySudo
      ? await superuser.reading(output, placesTouchedBy({ rule: { dir }, step, words: call }), plan)
      : await plan();
  } catch (error) {
    if (error instanceof Problem) throw error;
    throw new Problem(`the step \`.${step.name}\` failed: ${messageOf(error)}`);
  }
  changes = validateChanges(changes, step, call, dir);
  if (step.call !== call || !isBuiltIn({ step })) {
    noteComputedLinks(context.run, context.output.rule, changes);
  }
  return changes;
}

/** One step for each file that the call stands for, if its definition takes them one by one. */
export async function splitCall(
  context: RecipeContext,
  step: CallStep,
  dir: string,
): Promise<CallStep[] | undefined> {
  const stepContext = new StepContextImpl(context, step.dir ?? dir);
  const calls = await step.definition.split?.(await force(step.call), stepContext);
  return calls?.map((call) => ({ ...step, call }));
}

/** A plugin's step may never end, and an interrupted build must. */
function unlessStuck<T>(work: Promise<T>, signal: AbortSignal): Promise<T> {
  const { promise: stuck, reject } = Promise.withResolvers<never>();
  let timer: ReturnType<typeof setTimeout> | undefined;
  const arm = () => timer = setTimeout(() => reject(signal.reason), PATIENCE_MILLISECONDS);
  signal.addEventListener("abort", arm);
  return Promise.race([work, stuck]).finally(() => {
    signal.removeEventListener("abort", arm);
    if (timer !== undefined) clearTimeout(timer);
  });
}

function validateChanges(
  changes: readonly Change[],
  { name, placement }: CallStep,
  { options }: StepCall,
  dir: string,
): readonly Change[] {
  if (!Array.isArray(changes)) {
    throw new Problem(`the step \`.${name}\` returned no list of changes`);
  }
  const { sudo, "dir-mode": dirMode } = options as { sudo?: boolean; "dir-mode"?: number };
  return changes.map((change) => {
    const error = validationError(change);
    if (error) throw new Problem(`the step \`.${name}\` returned ${error}`);
    const path = absolute(dir, change.path); // Drops a trailing slash or a `..`.
    const asItIs = path === change.path && !sudo && dirMode === undefined && !placement;
    return asItIs ? change : { sudo, dirMode, ...placement, ...change, path };
  });
}

/** Plugins may be untyped, so their changes are outside data. */
function validationError(change: Change): string | undefined {
  if (!isPath(change?.path)) return "a change without an absolute `path`";
  if ("mode" in change && change.mode !== undefined && change.mode !== (change.mode & 0o7777)) {
    return "a change whose `mode` is not a number such as 0o644";
  }
  switch (change.kind) {
    case "link":
    case "replica":
      return unless(change, isPath(change.source), "an absolute `source`");
    case "file": {
      const { content } = change;
      const inline = typeof content === "string" || content instanceof Uint8Array;
      return unless(change, inline || isPath(content?.copyOf), "`content`");
    }
    case "fragments":
      return unless(
        change,
        Array.isArray(change.sources) && change.sources.every(isPath),
        "`sources`",
      );
    case "part":
      return unless(change, typeof change.content === "function", "`content`");
    case "download":
    case "clone":
      return unless(change, typeof change.url === "string", "a `url`");
    case "archive": {
      const isNamed = change.url === undefined ? isPath(change.source) : !change.source;
      return unless(change, isNamed, "either a `url` or an absolute `source`");
    }
    case "exact":
      return unless(
        change,
        [change.wanted, change.exclude].every(Array.isArray),
        "`wanted` and `exclude`",
      );
    case "absent":
    case "folder":
    case "remove":
    case "keep":
      return undefined;
    default:
      return `a change of the unknown kind \`${(change as Change).kind}\``;
  }
}

function isPath(value: unknown): boolean {
  return typeof value === "string" && isAbsolute(value);
}

function unless({ kind }: Change, sound: boolean, need: string): string | undefined {
  return sound ? undefined : `a \`${kind}\` change without ${need}`;
}
