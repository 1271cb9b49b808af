// Git clones. A new one is made in a scratch folder and moved into place whole.

import { fingerprint } from "../../../base/fingerprint.ts";
import { keepPrivate } from "../../../base/modes.ts";
import { child } from "../../../base/paths.ts";
import type { CloneChange } from "../../../model/change.ts";
import type { Entry } from "../../../model/files.ts";
import { Problem } from "../../../model/problem.ts";
import type { Ownership } from "../../../state/ownership.ts";
import {
  type Connection,
  expandUrl,
  fetchUpstream,
  hasEdits,
  head,
  isAncestor,
  remoteUrls,
  requireRepository,
  type Upstream,
} from "../../../system/git/clone.ts";
import { environmentAt, type RecipeContext } from "../../context/recipe_context.ts";
import { claimDestination, type Destination } from "../destination.ts";
import { install } from "../install.ts";
import { stage } from "../stage.ts";
import { type Fetch, fetched } from "./fetch.ts";

/** The purpose of a fetch into a clone that is there. */
const UPDATE = "update";

export async function applyClone(context: RecipeContext, change: CloneChange): Promise<void> {
  const { run } = context;
  const { files } = run.system;
  const memo = memoOf(change);
  const destination = await claimDestination(context, change, memo);
  const { path } = destination;

  await run.pathLocks.holding(path, async () => {
    const { record, git, isDue } = examine(context, path, change);
    const staged = run.system.dry && record && files.look(path)?.inode === 0;
    if (staged) return;
    if (isDue) return await cloneAfresh(context, destination, change, memo);
    if (record) run.owners.retain(path, context.output.rule, record);
    else if (isOfAnother(context, path, change.url)) {
      return context.status.warn(
        `${run.show(path)} is a clone of another repository, and was left alone`,
        context.span,
        "path",
      );
    }
    if (record && git?.kind === "folder" && !files.look(child(path, ".git/index"))) {
      return warnOfEmpty(context, path);
    }
    if (!change.refresh && !run.options.refresh) return;
    // Git runs as the user, who cannot fetch into root's clone. A new clone takes its place.
    const isRoots = change.sudo && record && !run.system.dry && git!.uid !== Deno.uid();
    if (isRoots) await cloneAfresh(context, destination, change, memo, head(path, run.env));
    else await fastForward(context, path, change);
  });
}

/** What `change` has to fetch, if that can be done ahead: with no question, and as the user. */
export function cloneFetch(
  context: RecipeContext,
  change: CloneChange,
): readonly [fetch?: Fetch, purpose?: string] {
  const { run, interactive } = context;
  if (interactive) return [];
  const { path } = run.system.files.place(change.path);
  const { record, isDue } = examine(context, path, change);
  if (isDue) return [cloning(context, path, change)];
  const isUpdated = (change.refresh || run.options.refresh) && record && !change.sudo &&
    !hasEdits(path, environmentAt(context));
  return isUpdated ? [updating(context, path), UPDATE] : [];
}

function memoOf({ url, ref = "" }: CloneChange): string {
  return fingerprint([url, ref]);
}

/** `isDue` says that `path` needs a new clone. */
function examine(
  { run: { owners, system: { files } } }: RecipeContext,
  path: string,
  change: CloneChange,
): { record?: Ownership; git?: Entry; isDue: boolean } {
  const known = owners.record(path);
  const record = known?.made.kind === "clone" ? known : undefined;
  const git = files.follow(child(path, ".git"));
  // Git writes the index last. dmk's own clones are whole even without one, when they are empty.
  const whole = git && (record || git.kind === "file" || files.look(child(path, ".git/index")));
  const isOutdated = record && record.memo !== memoOf(change) && !owners.belongsToAnother(record);
  return { record, git, isDue: !whole || isOutdated === true };
}

function cloning(
  context: RecipeContext,
  path: string,
  change: CloneChange,
): Fetch<string | undefined> {
  const { system } = context.run;
  return ({ signal }) =>
    connected(context, (via) => system.clone({ ...change, path }, { ...via, signal }));
}

function updating(context: RecipeContext, path: string): Fetch<Upstream | undefined> {
  return ({ signal }) => connected(context, (via) => fetchUpstream(path, { ...via, signal }));
}

/** Nothing changes if the new clone is at the `current` commit. */
async function cloneAfresh(
  context: RecipeContext,
  destination: Destination,
  change: CloneChange,
  memo: string,
  current?: string,
): Promise<void> {
  const { run: { system }, status, output } = context;
  const { path } = destination;
  output.progress(`cloning ${change.url}`);
  const from = status.checkingOnly
    ? undefined
    : await fetched(context, change, cloning(context, path, change));
  status.unsure ||= system.dry;
  const commit = (from && head(from, environmentAt(context))) ?? "";
  if (commit === current) return;
  if (from && commit === "") warnOfEmpty(context, path);
  const present = system.files.look(path);
  const mode = from && present?.kind === "folder"
    ? keepPrivate(system.files.look(from)!.mode, present.mode)
    : undefined;
  checkNothingInside(context, path);
  await install(context, destination, {
    put: { kind: "replica", from, move: true, mode },
    record: { made: { kind: "clone", commit }, memo },
    action: "clone",
    source: change.url,
  }, () => system.files.look(path)?.kind === "folder" && system.files.list(path).length === 0);
}

function warnOfEmpty({ run, status, span }: RecipeContext, path: string): void {
  const cure = "remove it to clone again once its repository has commits";
  status.warn(`${run.show(path)} is a clone with nothing checked out; ${cure}`, span, "path");
}

/** Nested steps are ordered by their words, which do not show a plugin's paths or a `!=` value. */
function checkNothingInside({ run: { claims, system, show } }: RecipeContext, path: string): void {
  const inner = claims.firstInside(path);
  if (inner === undefined || !system.files.look(inner)) return;
  const { rule, span } = claims.get(inner)!;
  throw new Problem(`the clone at ${show(path)} would take the place of ${show(inner)}`, {
    notes: span && [{ message: `made earlier, in \`${rule}\``, span }],
    hint: "clone first: move the `.git` step up, or make its rule a prerequisite of the other",
  });
}

async function fastForward(
  context: RecipeContext,
  path: string,
  change: CloneChange,
): Promise<void> {
  const { run, output } = context;
  const { rule } = output;
  const env = environmentAt(context);
  const leave = (why: string) =>
    context.status.warn(`${run.show(path)} ${why}, so it was not updated`, context.span, "path");
  if (context.status.checkingOnly) return;
  if (run.system.dry) {
    return output.emit({
      type: "message",
      rule,
      level: "info",
      text: `would fetch ${run.show(path)}`,
      skipped: "preview",
    });
  }
  run.system.commit();
  requireRepository(path, env);
  if (hasEdits(path, env)) return leave("has uncommitted changes");
  const upstream = await fetched(context, change, updating(context, path), UPDATE);
  if (!upstream) return;
  const [from, to] = [head(path, env), upstream.commit];
  if (!to) return leave(`follows \`${upstream.branch}\`, which is gone from ${upstream.remote}`);
  if (!from) return leave("has nothing checked out");
  if (isAncestor(path, to, from, env)) return;
  if (!isAncestor(path, from, to, env)) return leave("has diverged from its upstream");

  const record = run.owners.record(path);
  stage(context, path, {
    before: run.system.files.look(path),
    put: { kind: "commit", from, to },
    record: { made: { kind: "clone", commit: to }, memo: record?.memo },
    action: "pull",
    source: change.url,
  }, { owned: record !== undefined });
}

/** Only the last names are compared: a fork, a mirror or SSH in place of HTTPS is the same thing. */
function isOfAnother(context: RecipeContext, path: string, url: string): boolean {
  const { files } = context.run.system;
  const config = child(path, ".git/config");
  if (files.follow(config)?.kind !== "file") return false;
  const nameOf = (url: string) =>
    url.replace(/(?:[/\\]?\.git)?[/\\"]*$/, "").split(/[/\\:]/).at(-1)!.toLowerCase();
  const remotes = new TextDecoder().decode(files.read(config)).matchAll(/^\s*url\s*=\s*(.*\S)/gm);
  if (remotes.some(([, remote]) => nameOf(remote!) === nameOf(url))) return false;
  // Either address may be an alias. Only now is it worth starting git, which knows them.
  const env = environmentAt(context);
  const realName = (url: string) => nameOf(expandUrl(path, url, env));
  return !remoteUrls(path, env).map(realName).includes(realName(url));
}

/** Gives git the recipe's environment, and the terminal if the recipe may use it. */
export function connected<T>(
  context: RecipeContext,
  work: (via: Connection) => Promise<T>,
): Promise<T> {
  const { run, output, interactive } = context;
  const via = {
    env: environmentAt(context),
    signal: run.workspace.signal,
    foreground: interactive,
  };
  return interactive ? output.exclusively(() => work(via)) : work(via);
}
