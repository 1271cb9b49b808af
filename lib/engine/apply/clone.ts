// Git clones. A new one is made in a scratch folder and moved into place whole.

import type { CloneChange } from "../../model/change.ts";
import type { Files } from "../../model/files.ts";
import { fingerprint } from "../../base/fingerprint.ts";
import { child } from "../../base/paths.ts";
import { diagnose } from "../../model/problem.ts";
import {
  type Connection,
  fetchUpstream,
  hasEdits,
  head,
  isAncestor,
} from "../../system/process/git.ts";
import { environmentAt, type Site } from "../context/run.ts";
import { claimDestination, type Destination } from "./destination.ts";
import { install } from "./install.ts";
import { stage } from "./stage.ts";

export async function applyClone(site: Site, change: CloneChange): Promise<void> {
  const { run } = site;
  const { files } = run.system;
  const memo = fingerprint([change.url, change.ref ?? ""]);
  const destination = await claimDestination(site, change, "clone", memo);
  const { path } = destination;

  await run.pathLocks.holding(path, async () => {
    const known = run.owners.record(path);
    const record = known?.made.kind === "clone" ? known : undefined;
    const git = files.follow(child(path, ".git"));
    // Git writes the index last. dmk's own clones are whole even without one, when they are empty.
    const whole = git && (record || git.kind === "file" || files.look(child(path, ".git/index")));
    const pretended = run.system.dry && record && files.look(path)?.inode === 0;
    if (pretended) return;
    if (!whole || (record && record.memo !== memo && !run.owners.isRival(record))) {
      return await cloneAfresh(site, destination, change, memo);
    }
    if (record) run.owners.retain(path, site.voice.rule, record);
    else if (isOfAnother(files, path, change.url)) {
      return warn(site, `${run.show(path)} is a clone of another repository, and was left alone`);
    }
    if (change.refresh || run.options.refresh) await fastForward(site, path, change);
  });
}

async function cloneAfresh(
  site: Site,
  destination: Destination,
  change: CloneChange,
  memo: string,
): Promise<void> {
  const { run: { system }, recipe, voice } = site;
  const { path } = destination;
  voice.progress(`cloning ${change.url}`);
  const from = recipe.checkingOnly
    ? undefined
    : await connected(site, (via) => system.clone(change, via));
  recipe.unsure ||= system.dry;
  const commit = (from && head(from, environmentAt(site))) ?? "";
  await install(site, destination, {
    put: { kind: "replica", from, move: true },
    deed: { made: { kind: "clone", commit }, memo },
    action: "clone",
    source: change.url,
  }, () => system.files.look(path)?.kind === "folder" && system.files.list(path).length === 0);
}

async function fastForward(site: Site, path: string, change: CloneChange): Promise<void> {
  const { run, voice } = site;
  const { rule } = voice;
  const env = environmentAt(site);
  const leave = (why: string) => warn(site, `${run.show(path)} ${why}, so it was not updated`);
  if (site.recipe.checkingOnly) return;
  if (run.system.dry) {
    return voice.emit({
      type: "message",
      rule,
      level: "info",
      text: `would fetch ${run.show(path)}`,
    });
  }
  run.system.commit();
  if (hasEdits(path, env)) return leave("has uncommitted changes");
  const to = await connected(site, (via) => fetchUpstream(path, via));
  const from = head(path, env);
  if (!to || !from || isAncestor(path, to, from, env)) return;
  if (!isAncestor(path, from, to, env)) return leave("has diverged from its upstream");

  const record = run.owners.record(path);
  stage(site, path, {
    before: run.system.files.look(path),
    put: { kind: "commit", from, to },
    deed: { made: { kind: "clone", commit: to }, memo: record?.memo },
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

function warn({ voice, span }: Site, message: string): void {
  voice.emit({ type: "warning", rule: voice.rule, ...diagnose(message, span) });
}

function connected<T>(site: Site, work: (via: Connection) => Promise<T>): Promise<T> {
  const { run, voice, interactive } = site;
  const via = { env: environmentAt(site), signal: run.workspace.signal, foreground: interactive };
  return interactive ? voice.exclusively(() => work(via)) : work(via);
}
