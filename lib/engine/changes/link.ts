// Symbolic and hard links.

import type { LinkChange } from "../../graph/change.ts";
import { absolute, below, dirname, relative, within } from "../../graph/paths.ts";
import { Missing, Problem } from "../../graph/problem.ts";
import type { View } from "../../system/view.ts";
import type { Site } from "../run.ts";
import { claimDestination } from "./destination.ts";
import { install } from "./install.ts";

export async function applyLink(site: Site, change: LinkChange): Promise<void> {
  const { run, voice, recipe } = site;
  const { files } = run.system;
  const { source } = change;
  if (run.options.noLinks) return;
  if (!change.dangling && !files.look(source) && !recipe.unsure) {
    throw new Missing(`the source ${run.show(source)} does not exist`);
  }
  if (change.hard) return await applyHardLink(site, change);

  const what = change.relative ? `relative ${source}` : source;
  const destination = await claimDestination(site, change, "link", what);
  const { path } = destination;
  // The kernel starts from the link's real folder, so both ends are resolved.
  const target = change.text ??
    (change.relative ? relative(dirname(path), files.place(source).path) || "." : source);
  const deed = { made: { kind: "link", target } } as const;
  const isRight = () => files.linkTarget(path) === target;
  if (isRight()) {
    return change.owned === false ? undefined : run.owners.retain(path, voice.rule, deed);
  }

  noticeMove(site, path, source);
  const put = { kind: "link", target, toFolder: files.follow(source)?.kind === "folder" } as const;
  await run.pathLocks.holding(path, async () => {
    if (isRight()) return;
    const wanted = { put, deed, action: "link", source } as const;
    await install(site, destination, wanted, () => standsFor(files, path, source));
  });
}

async function applyHardLink(site: Site, change: LinkChange): Promise<void> {
  const { run, voice } = site;
  const { files } = run.system;
  const source = files.resolve(change.source);
  const hash = await files.digest(source).catch((error) => {
    if (files.isFolder(source)) {
      throw new Problem(`cannot make a hard link to the folder ${run.show(source)}`);
    }
    throw error;
  });
  const origin = files.look(source)!;
  const deed = { made: { kind: "file", hash, mode: origin.mode }, source } as const;
  const destination = await claimDestination(site, change, "file", `hard ${source}`);
  const { path } = destination;
  await run.pathLocks.holding(path, async () => {
    const present = files.look(path);
    if (present?.inode === origin.inode && present.device === origin.device) {
      // The source itself must never be recorded, or pruning would take it.
      if (path !== source) run.owners.retain(path, voice.rule, deed);
      return;
    }
    const wanted = { put: { kind: "hard link", source }, deed, action: "link", source } as const;
    await install(site, destination, wanted, () => standsFor(files, path, source));
  });
}

/** Whether `path` is another link to `source`, or a file with its bytes. */
export async function standsFor(files: View, path: string, source: string): Promise<boolean> {
  const [present, origin] = [files.look(path), files.follow(source)];
  if (present?.kind === "link") return files.resolve(path) === files.resolve(source);
  return present?.kind === "file" && origin?.kind === "file" && present.size === origin.size &&
    await files.digest(path) === await files.digest(source);
}

/** A link to the same file of a repository that is gone shows that the repository moved here. */
function noticeMove({ run: { owners, graph } }: Site, path: string, source: string): void {
  const record = owners.record(path);
  if (record?.made.kind !== "link" || !within(graph.root, source) || owners.isRival(record)) return;
  const oldRoot = dirname(record.file);
  const oldSource = absolute(dirname(path), record.made.target);
  if (oldRoot !== graph.root && oldSource === absolute(oldRoot, below(graph.root, source))) {
    owners.formerFiles.add(record.file);
  }
}
