// Git clones. A new one is made in a scratch folder and moved into place whole.

import { fingerprint } from "../../base/fingerprint.ts";
import { child } from "../../base/paths.ts";
import type { CloneChange } from "../../model/change.ts";
import type { Files } from "../../model/files.ts";
import {
  type Connection,
  fetchUpstream,
  hasEdits,
  head,
  isAncestor,
} from "../../system/process/git.ts";
import { environmentAt, type RecipeContext } from "../context/recipe_context.ts";
import { claimDestination, type Destination } from "./destination.ts";
import { install } from "./install.ts";
import { stage } from "./stage.ts";

export async function applyClone(context: RecipeContext, change: CloneChange): Promise<void> {
  const { run } = context;
  const { files } = run.system;
  const memo = fingerprint([change.url, change.ref ?? ""]);
  const destination = await claimDestination(context, change, memo);
  const { path } = destination;

  await run.pathLocks.holding(path, async () => {
    const known = run.owners.record(path);
    const record = known?.made.kind === "clone" ? known : undefined;
    const git = files.follow(child(path, ".git"));
    // Git writes the index last. dmk's own clones are whole even without one, when they are empty.
    const whole = git && (record || git.kind === "file" || files.look(child(path, ".git/index")));
    const staged = run.system.dry && record && files.look(path)?.inode === 0;
    if (staged) return;
    if (!whole || (record && record.memo !== memo && !run.owners.belongsToAnother(record))) {
      return await cloneAfresh(context, destination, change, memo);
    }
    if (record) run.owners.retain(path, context.output.rule, record);
    else if (isOfAnother(files, path, change.url)) {
      return context.status.warn(
        `${run.show(path)} is a clone of another repository, and was left alone`,
        context.span,
      );
    }
    if (change.refresh || run.options.refresh) await fastForward(context, path, change);
  });
}

async function cloneAfresh(
  context: RecipeContext,
  destination: Destination,
  change: CloneChange,
  memo: string,
): Promise<void> {
  const { run: { system }, status, output } = context;
  const { path } = destination;
  output.progress(`cloning ${change.url}`);
  const from = status.checkingOnly
    ? undefined
    : await connected(context, (via) => system.clone(change, via));
  status.unsure ||= system.dry;
  const commit = (from && head(from, environmentAt(context))) ?? "";
  await install(context, destination, {
    put: { kind: "replica", from, move: true },
    record: { made: { kind: "clone", commit }, memo },
    action: "clone",
    source: change.url,
  }, () => system.files.look(path)?.kind === "folder" && system.files.list(path).length === 0);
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
    context.status.warn(`${run.show(path)} ${why}, so it was not updated`, context.span);
  if (context.status.checkingOnly) return;
  if (run.system.dry) {
    return output.emit({
      type: "message",
      rule,
      level: "info",
      text: `would fetch ${run.show(path)}`,
    });
  }
  run.system.commit();
  if (hasEdits(path, env)) return leave("has uncommitted changes");
  const to = await connected(context, (via) => fetchUpstream(path, via));
  const from = head(path, env);
  if (!to || !from || isAncestor(path, to, from, env)) return;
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
function isOfAnother(files: Files, path: string, url: string): boolean {
  const config = child(path, ".git/config");
  if (files.follow(config)?.kind !== "file") return false;
  const nameOf = (url: string) =>
    url.replace(/(?:[/\\]?\.git)?[/\\"]*$/, "").split(/[/\\:]/).at(-1)!.toLowerCase();
  const remotes = new TextDecoder().decode(files.read(config)).matchAll(/^\s*url\s*=\s*(.*\S)/gm);
  return !remotes.some(([, remote]) => nameOf(remote!) === nameOf(url));
}

function connected<T>(context: RecipeContext, work: (via: Connection) => Promise<T>): Promise<T> {
  const { run, output, interactive } = context;
  const via = {
    env: environmentAt(context),
    signal: run.workspace.signal,
    foreground: interactive,
  };
  return interactive ? output.exclusively(() => work(via)) : work(via);
}
