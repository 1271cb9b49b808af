// Symbolic and hard links.

import { absolute, dirname, isAbsolute, relative } from "../../base/paths.ts";
import type { LinkChange } from "../../model/change.ts";
import { Problem } from "../../model/problem.ts";
import { missingSource } from "../../model/source_tree.ts";
import type { View } from "../../system/fs/view.ts";
import type { RecipeContext } from "../context/recipe_context.ts";
import { claimDestination, isAbandonedLink } from "./destination.ts";
import { install } from "./install.ts";

/** Only Windows has to be told whether a link is to a folder. */
const LINKS_HAVE_KINDS = Deno.build.os === "windows";

export async function applyLink(context: RecipeContext, change: LinkChange): Promise<void> {
  const { run, output, status } = context;
  const { files } = run.system;
  const { source } = change;
  if (run.options.noLinks) {
    run.owners.skippedLinks.add(files.place(change.path).path);
    const isInPlace = files.resolve(change.path) === files.resolve(source) ||
      run.owners.isHardLink(files.place(change.path).path, change);
    return isInPlace ? undefined : status.leaveOut("link", `the link ${run.show(change.path)}`);
  }
  if (!change.dangling && !files.has(source)) {
    const missing = missingSource(run.show(source));
    if (!status.unsure) throw missing;
    status.warn(`${missing.message}, so this fails unless an earlier step makes it`, context.span);
  } else if (!change.dangling) {
    run.submodules.noteLink(source, { rule: output.rule, span: context.span });
  }
  if (change.hard) return await applyHardLink(context, change);

  const what = change.relative ? `relative ${source}` : source;
  const destination = await claimDestination(context, change, what);
  const { path } = destination;
  // The kernel starts from the link's real folder, so both ends are resolved.
  const target = change.text ??
    (change.relative ? relative(dirname(path), files.place(source).path) || "." : source);
  const record = { made: { kind: "link", target } } as const;
  await run.pathLocks.holding(path, async () => {
    const present = files.linkTarget(path);
    if (present === target) {
      return change.owned === false ? undefined : run.owners.retain(path, output.rule, record);
    }
    if (present !== undefined && await mayKeepSpelling(context, change, path, present)) {
      const made = { kind: "link", target: present } as const;
      return run.owners.retain(path, output.rule, { made, source });
    }
    const toFolder = LINKS_HAVE_KINDS && files.follow(source)?.kind === "folder";
    const put = { kind: "link", target, toFolder } as const;
    const wanted = { put, record, action: "link", source } as const;
    await install(context, destination, wanted, () => standsFor(files, path, source));
  });
}

/**
 * Whether a link that reaches its source by other words may stay: with a slash at the end, say, or
 * by way of a linked `~/.dotfiles`. A format that says what to displace wants its own spelling.
 */
async function mayKeepSpelling(
  context: RecipeContext,
  { source, relative = false, displace, owned }: LinkChange,
  path: string,
  present: string,
): Promise<boolean> {
  const { system: { files }, owners } = context.run;
  if (displace !== undefined || owned === false || isAbsolute(present) === relative) return false;
  const reached = files.trace(path);
  if (reached.path !== files.resolve(source) || !files.follow(path)) return false;
  if (absolute(dirname(path), present) === source) return true;
  // A link that dmk made follows its rule, and none may depend on a link that is about to go.
  const record = owners.record(path);
  if (record !== undefined && record.source !== source) return false;
  for (const link of reached.via) {
    if (link !== path && await isAbandonedLink(context.run, link)) return false;
  }
  return true;
}

async function applyHardLink(context: RecipeContext, change: LinkChange): Promise<void> {
  const { run, output } = context;
  const { files } = run.system;
  const source = files.resolve(change.source);
  const hash = await files.digest(source).catch((error) => {
    if (files.isFolder(source)) {
      throw new Problem(`cannot make a hard link to the folder ${run.show(source)}`);
    }
    throw error;
  });
  const origin = files.look(source)!;
  const record = { made: { kind: "file", hash, mode: origin.mode }, source } as const;
  const destination = await claimDestination(context, change, `hard ${source}`);
  const { path } = destination;
  await run.pathLocks.holding(path, async () => {
    const present = files.look(path);
    if (present?.inode === origin.inode && present.device === origin.device) {
      // The source itself must never be recorded, or pruning would take it.
      if (path !== source) run.owners.retain(path, output.rule, record);
      return;
    }
    const wanted = { put: { kind: "hard link", source }, record, action: "link", source } as const;
    await install(context, destination, wanted, () => standsFor(files, path, source));
  });
}

/** Whether `path` is another link to `source`, or a file with its bytes. */
export async function standsFor(files: View, path: string, source: string): Promise<boolean> {
  const [present, origin] = [files.look(path), files.follow(source)];
  if (present?.kind === "link") return files.resolve(path) === files.resolve(source);
  return present?.kind === "file" && origin?.kind === "file" && present.size === origin.size &&
    await files.digest(path) === await files.digest(source);
}
