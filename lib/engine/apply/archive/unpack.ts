// Unpacked archives. dmk owns the members one by one, so pruning takes an old version's away.

import { fingerprint } from "../../../base/fingerprint.ts";
import { count, megabytes } from "../../../base/format.ts";
import { absolute, child, dirname } from "../../../base/paths.ts";
import { type Member, UNPACKED } from "../../../model/archive.ts";
import type { ArchiveChange } from "../../../model/change.ts";
import { cannot } from "../../../model/os_error.ts";
import { Conflict, Problem } from "../../../model/problem.ts";
import { missingSource } from "../../../model/source_tree.ts";
import { readListing } from "../../../state/archive_listings.ts";
import type { Extracted } from "../../../system/archive/extract.ts";
import type { Content } from "../../../system/fs/operation.ts";
import { environmentAt, type RecipeContext } from "../../context/recipe_context.ts";
import type { Run } from "../../context/run.ts";
import type { Workspace } from "../../context/workspace.ts";
import { claimDestination, isAbandonedLink, unfoldAbandoned } from "../destination.ts";
import { hashOf, inheritedMode, putFile } from "../file.ts";
import { install, makeFolder } from "../install.ts";
import { checkHash, downloadOf } from "../remote/download.ts";
import { type Fetch, fetched } from "../remote/fetch.ts";
import { checkMembers } from "./check_members.ts";

export async function applyArchive(context: RecipeContext, change: ArchiveChange): Promise<void> {
  const { run, status } = context;
  const { source, sha256 } = change;
  if (source !== undefined) await checkSource(context, source, sha256);
  const inPlace = await membersInPlace(run, change);
  const extracted = inPlace ? { members: inPlace } : await extractArchive(context, change);

  await claimDestination(context, change);
  const inside = { ...change, path: child(change.path, "*") };
  const folder = dirname((await unfoldAbandoned(context, inside, true)).path);
  if (!extracted) return await applyUnknown(context, change, folder);
  const { members } = extracted;
  await blamingArchive(run, change, () => checkMembers(run, folder, members));
  if (!await makeFolder(context, folder, change)) return;

  const contents = "contents" in extracted ? extracted.contents : undefined;
  const filled = foldersHolding(members);
  for (const member of members) {
    await run.yieldIfDue();
    run.workspace.signal.throwIfAborted();
    try {
      await applyMember(context, { change, folder, contents, filled }, member);
    } catch (error) {
      // As in a copied tree, one conflict does not hide the others.
      if (!(error instanceof Conflict)) throw error;
      status.fail(error, context.span);
    }
  }
}

/** The download that `change` needs, if it needs one. */
export async function archiveFetch(
  context: RecipeContext,
  change: ArchiveChange,
): Promise<Fetch<Content> | undefined> {
  const isDue = change.url !== undefined && !await membersInPlace(context.run, change);
  return isDue ? downloadOf(context, change.url!) : undefined;
}

/** What the archive held when it was last unpacked, if it has been. */
export async function knownMembers(
  workspace: Workspace,
  change: ArchiveChange,
): Promise<readonly Member[] | undefined> {
  return readListing(workspace.state.folder, await listingKey(workspace, change));
}

async function listingKey(
  { files }: Workspace,
  { url, source, sha256, strip = 0, include = [], exclude = [] }: ArchiveChange,
): Promise<string> {
  const archive = sha256 ?? url ?? await files.digest(source!);
  return fingerprint([archive, JSON.stringify([strip, include, exclude])]);
}

async function checkSource(context: RecipeContext, source: string, sha256?: string): Promise<void> {
  const { system: { files }, show } = context.run;
  const kind = files.follow(source)?.kind;
  if (kind === undefined) throw missingSource(show(source));
  if (kind !== "file") {
    throw new Problem(`${show(source)} is not a file`, {
      hint: "the folder comes first: `.unpack DIR SOURCE`",
    });
  }
  if (sha256) checkHash(show(source), await hashOf(context, { copyOf: source }), sha256);
}

/** The members, if every file has its content already, so that the archive is not needed. */
async function membersInPlace(
  run: Run,
  change: ArchiveChange,
): Promise<readonly Member[] | undefined> {
  const { files } = run.system;
  if (isRefreshed(run, change)) return undefined;
  const members = await knownMembers(run.workspace, change);
  for (const member of members ?? []) {
    if (member.kind !== "file") continue;
    const path = absolute(change.path, member.name);
    if (files.look(path)?.kind !== "file" || await files.digest(path) !== member.hash) {
      return undefined;
    }
  }
  return members;
}

function isRefreshed({ options }: Run, { url, sha256 }: ArchiveChange): boolean {
  return options.refresh === true && url !== undefined && !sha256;
}

/** A preview fetches nothing, so it has at most the members of an earlier fetch, without content. */
async function extractArchive(
  context: RecipeContext,
  change: ArchiveChange,
): Promise<Extracted | undefined> {
  const { run, output, status } = context;
  const { system, workspace } = run;
  const { url, source, sha256 } = change;
  let path: string;
  if (url === undefined) {
    system.commit(); // An earlier step may have made the archive.
    path = system.files.resolve(source!);
    if (system.dry && system.files.look(path)!.inode === 0) return undefined;
  } else {
    if (system.dry || status.checkingOnly) {
      const members = isRefreshed(run, change) ? undefined : await knownMembers(workspace, change);
      return members && { members, contents: new Map() };
    }
    const content = await fetched(context, change, downloadOf(context, url)) as { copyOf: string };
    if (sha256) checkHash(`the download from ${url}`, await hashOf(context, content), sha256);
    path = content.copyOf;
  }
  const key = await listingKey(workspace, change);
  return await blamingArchive(run, change, () =>
    system.extract(path, key, {
      ...change,
      env: environmentAt(context),
      signal: workspace.signal,
      onProgress(entries, bytes) {
        const read = `${count(entries, "file")}, ${megabytes(bytes)} MB`;
        output.progress(`unpacking ${url ?? run.show(source!)}: ${read}`);
      },
    }));
}

/** Names the archive in whatever `work` throws. */
async function blamingArchive<T>(
  { show }: Run,
  { url, source }: ArchiveChange,
  work: () => Promise<T>,
): Promise<T> {
  try {
    return await work();
  } catch (error) {
    const attempt = `unpack ${url ?? show(source!)}`;
    if (!(error instanceof Problem)) throw cannot(attempt, error);
    const problem = new Problem(`cannot ${attempt}: ${error.message}`, error.details);
    throw Object.assign(problem, { cause: error.cause });
  }
}

/** A preview that lacks the archive shows the folder as changed, and prunes nothing of the rule. */
async function applyUnknown(
  context: RecipeContext,
  change: ArchiveChange,
  folder: string,
): Promise<void> {
  const { run, output, status } = context;
  if (status.checkingOnly || !await makeFolder(context, folder, change)) return;
  const [path, source] = [run.logicalPath(folder), change.url ?? change.source];
  status.unsure = status.changed = true;
  status.complete = false;
  output.emit({ type: "change", rule: output.rule, action: "write", path, source });
}

/** The names of the folders that have something in them. */
function foldersHolding(members: readonly Member[]): Set<string> {
  return new Set(
    members.flatMap(({ name }) =>
      Array.from(name.matchAll(/\//g), ({ index }) => name.slice(0, index))
    ),
  );
}

interface Unpacking {
  readonly change: ArchiveChange;
  /** The change's path, resolved. */
  readonly folder: string;
  /** Absent if each file has its content already. */
  readonly contents?: Extracted["contents"];
  readonly filled: ReadonlySet<string>;
}

async function applyMember(
  context: RecipeContext,
  { change, folder, contents, filled }: Unpacking,
  member: Member,
): Promise<void> {
  const { run, output } = context;
  const { owners, pathLocks, system: { files } } = run;
  const { source, url, sudo } = change;
  const secret = (source && run.secretFiles.taints(source)) || undefined;
  const notes = { memo: UNPACKED, sudo, secret };
  const at = { ...change, path: absolute(folder, member.name) };
  const claim = async (kind: Member["kind"], what?: string) => ({
    ...await claimDestination(context, { ...at, kind }, what),
    change: { ...change, path: absolute(change.path, member.name) },
  });

  if (member.kind === "file") {
    const { hash } = member;
    const mode = member.mode && inheritedMode(files, at.path, member.mode);
    const destination = await claim("file", `${hash} ${mode}`);
    const content = contents ? contents.get(hash) ?? "unknown" : { copyOf: destination.path };
    const file = { content, hash, mode, source: url ?? source };
    await pathLocks.holding(destination.path, () => putFile(context, destination, file, notes));
  } else if (member.kind === "link") {
    const { target } = member;
    const destination = await claim("link", `text ${target}`);
    const { path } = destination;
    const record = { ...notes, made: { kind: "link", target } } as const;
    await pathLocks.holding(path, async () => {
      if (files.linkTarget(path) === target) return owners.retain(path, output.rule, record);
      const toFolder = filled.has(absolute("/", `${member.name}/../${target}`).slice(1));
      const put = { kind: "link", target, toFolder } as const;
      await install(context, destination, { put, record, action: "link", source: target });
    });
  } else {
    await unfoldAbandoned(context, at, true);
    const destination = await claim("folder");
    const { path } = destination;
    const record = { ...notes, made: { kind: "folder" } } as const;
    await pathLocks.holding(path, async () => {
      if (files.isFolder(path) && !await isAbandonedLink(run, path, true)) return;
      const put = { kind: "folder", mode: change.dirMode ?? member.mode } as const;
      await install(context, destination, { put, record, action: "mkdir" });
    });
  }
}
