// Hands a decided operation to the system, and reports it once it is made.

import type { Placement } from "../../model/change.ts";
import type { Action } from "../../model/events.ts";
import type { Entry } from "../../model/files.ts";
import type { Put } from "../../system/fs/operation.ts";
import type { Deed } from "../context/owners.ts";
import type { Site } from "../context/run.ts";

/** What is to be at a path. */
export interface Wanted {
  readonly put: Put;
  /** Absent for a removal. */
  readonly deed?: Deed;
  readonly action: Action;
  /** The path or URL that it comes from. */
  readonly source?: string;
}

export interface Decision extends Wanted {
  readonly before?: Entry;
  readonly displaced?: "own" | "foreign" | "edited";
}

export function stage(site: Site, path: string, decision: Decision, placement: Placement): void {
  const { sudo, owned = true, bookkeeping } = placement;
  const { run, voice, recipe, span } = site;
  if (recipe.checkingOnly) return;
  const { before, put, deed, action, source, displaced } = decision;
  const { rule } = voice;
  const own = displaced === "own" ? run.owners.record(path) : undefined;
  const was = own?.made;
  const operation = {
    path,
    rule,
    before,
    put,
    sudo,
    after: deed?.made,
    ownership: deed && owned ? run.owners.issue(path, rule, { ...deed, was, sudo }) : undefined,
    foreign: displaced === undefined || displaced === "own" ? own?.found : true,
  };
  run.system.stage(operation, (result) => {
    if (result instanceof Error) return recipe.fail(result, span);
    if (result === "needless") return;
    const familiar = run.familiar(path);
    if (bookkeeping) {
      const text = `${action} ${run.show(path)}`;
      return voice.emit({ type: "message", rule, level: "detail", text });
    }
    recipe.changed = true;
    if (put.kind !== "folder") run.remade.add(familiar);
    voice.emit({ type: "change", rule, action, path: familiar, source, displaced });
  });
}
