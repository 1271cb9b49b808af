// Hands paths over to the user: what dmk made stays as real files, and its records go.

import { digestOf } from "../../base/digest.ts";
import { within } from "../../base/paths.ts";
import { applyChange } from "../apply/apply.ts";
import type { BatchItem } from "../apply/batch.ts";
import { stage } from "../apply/stage.ts";
import type { RecipeContext } from "../context/recipe_context.ts";

export interface Release {
  readonly rule: string;
  /** Resolved. */
  readonly path: string;
  /** What a link there is meant to lead to. */
  readonly source?: string;
  readonly sudo?: boolean;
}

const LARGEST_REWRITTEN = 64 * 1024 * 1024;

export function releaseItem(release: Release): BatchItem {
  const { rule, path, sudo } = release;
  return {
    rule,
    perform(context) {
      const work = () => releasePath(context, release);
      return sudo ? context.run.superuser.reading(context.output, [path], work) : work();
    },
  };
}

/** Puts an empty folder in the place of a link to one, with the same mode. */
export function unfoldItem({ rule, path, sudo }: Release): BatchItem {
  return {
    rule,
    async perform(context) {
      const { system: { files, dry }, superuser, protectedPaths } = context.run;
      protectedPaths.check(path, undefined, true);
      if (sudo && !dry) await superuser.authenticate(context.output);
      stage(context, path, {
        before: files.look(path),
        displaced: "own",
        put: { kind: "folder", mode: files.follow(path)!.mode | 0o700 },
        record: { made: { kind: "folder" }, parent: true },
        action: "mkdir",
      }, { sudo });
    },
  };
}

async function releasePath(context: RecipeContext, { path, source, sudo }: Release): Promise<void> {
  const { run, output } = context;
  const { system: { files, records, dry }, owners, protectedPaths, graph, show } = run;
  const [before, record] = [files.look(path), owners.record(path)];
  if (before?.kind === "link" && source && files.resolve(path) === files.resolve(source)) {
    const real = files.resolve(path);
    // A folder elsewhere, or the whole repository, may be of any size and is no dotfile.
    const isCopied = files.look(real)?.kind === "file" ||
      (files.isFolder(real) && real !== graph.root && within(graph.root, real));
    if (isCopied) {
      const change = { kind: "replica", path, source: real, displace: "links", sudo } as const;
      return await applyChange(context, { ...change, owned: false });
    }
    const text = `${show(path)} stays a link, since it leads to no file or folder of dotfiles`;
    output.emit({ type: "message", rule: output.rule, level: "info", text });
  }

  if (
    before?.kind === "folder" && record?.made.kind === "folder" && !protectedPaths.mountIn(path)
  ) {
    // Setting the same mode journals the record for an undo to bring back.
    const { mode } = before;
    if (sudo && !dry) await run.superuser.authenticate(output);
    return stage(context, path, {
      before,
      put: { kind: "mode", mode },
      record: { made: { kind: "folder", mode } },
      action: "chmod",
    }, { sudo, owned: false, bookkeeping: true });
  }

  const isShared = owners.isHardLink(path, { source });
  const isRewritten = before?.kind === "file" && !protectedPaths.mountIn(path) &&
    (isShared || (record?.made.kind === "file" && before.size <= LARGEST_REWRITTEN));
  if (!isRewritten) return records.own(path, undefined);
  // Writing the same bytes ends a hard link, and journals the record for an undo to bring back.
  const content = files.read(path);
  const { mode } = before;
  const made = { kind: "file", hash: await digestOf(content), mode } as const;
  if (sudo && !dry) await run.superuser.authenticate(output);
  stage(context, path, {
    before,
    displaced: isShared || await owners.status(path) === "own" ? "own" : "edited",
    put: { kind: "file", content, mode },
    record: { made },
    action: "write",
    // No part changes, so an undo has only the record to bring back.
    parts: record?.parts && { syntax: "block", edits: [], scaffolding: { tables: [] } },
  }, { sudo, owned: false, bookkeeping: !isShared });
  const parts = record?.parts?.filter((part) => !owners.isOurs(part));
  if (parts?.length) records.own(path, { ...record!, parts, shared: true });
}
