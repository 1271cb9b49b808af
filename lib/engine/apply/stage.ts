// Hands a decided operation to the system, and reports it once it is made.

import type { Placement, Reverse } from "../../model/change.ts";
import type { Action } from "../../model/events.ts";
import type { Entry } from "../../model/files.ts";
import type { PartEdits } from "../../model/part.ts";
import type { Put } from "../../system/fs/operation.ts";
import type { RecipeContext } from "../context/recipe_context.ts";
import type { PathRecord } from "../context/run/owners.ts";

/** What is to be at a path. */
export interface Wanted {
  readonly put: Put;
  /** Absent for a removal. */
  readonly record?: PathRecord;
  readonly action: Action;
  /** The path or URL that it comes from. */
  readonly source?: string;
  readonly parts?: PartEdits;
  /** Whose is what it replaces, once that is settled. */
  readonly displaced?: "own" | "foreign" | "edited";
  /** For a generated file: how an edit goes back into its sources, and whether those are encrypted. */
  readonly reverse?: Reverse;
  readonly encrypted?: boolean;
  /** The file takes its mode from `source`. */
  readonly inheritsMode?: boolean;
}

export interface Decision extends Wanted {
  /** The rule to journal it under, if not the one at work. */
  readonly rule?: string;
  readonly before?: Entry;
}

export function stage(
  context: RecipeContext,
  path: string,
  decision: Decision,
  placement: Placement,
): void {
  const { sudo, owned = true, bookkeeping } = placement;
  const { run, output, status, span } = context;
  if (status.checkingOnly) return;
  const { before, put, record, action, source, displaced, parts } = decision;
  const rule = decision.rule ?? output.rule;
  const own = displaced === "own" ? run.owners.record(path) : undefined;
  const was = own?.made;
  const operation = {
    path,
    rule,
    before,
    put,
    sudo,
    parts,
    after: record?.made,
    ownership: record && owned
      ? run.owners.recordFor(path, rule, { ...record, was, sudo })
      : undefined,
    foreign: displaced === undefined || displaced === "own" ? own?.found ?? record?.shared : true,
  };
  if (put.kind !== "folder" && !bookkeeping) run.remade.expect(run.logicalPath(path));
  run.system.stage(operation, (result) => {
    if (result instanceof Error) return status.fail(result, span);
    if (result === "needless") return;
    if (bookkeeping) {
      const text = `${action} ${run.show(path)}`;
      return output.emit({ type: "message", rule, level: "detail", text });
    }
    status.changed = true;
    if (put.kind !== "folder") run.remade.add(run.logicalPath(path));
    output.emit({ type: "change", rule, action, path: run.logicalPath(path), source, displaced });
  });
}
