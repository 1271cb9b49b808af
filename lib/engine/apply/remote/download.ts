// Downloaded files.

import { fingerprint } from "../../../base/fingerprint.ts";
import { shellPath } from "../../../base/shell_text.ts";
import type { DownloadChange } from "../../../model/change.ts";
import { Problem } from "../../../model/problem.ts";
import { sameMode } from "../../../system/fs/disk.ts";
import type { Content } from "../../../system/fs/operation.ts";
import { environmentAt, type RecipeContext } from "../../context/recipe_context.ts";
import { claimDestination } from "../destination.ts";
import { hashOf, putFile } from "../file.ts";
import { type Fetch, fetched } from "./fetch.ts";

export async function applyDownload(context: RecipeContext, change: DownloadChange): Promise<void> {
  const { run } = context;
  const { system, owners } = run;
  const { url, sha256, mode } = change;
  // The URL may hold a secret, so the record has only its fingerprint.
  const memo = fingerprint([url]);
  const destination = await claimDestination(context, change, `download ${memo} ${mode}`);
  const { path } = destination;

  await run.pathLocks.holding(path, async () => {
    const record = owners.record(path);
    if (await isInPlace(context, change, path)) {
      const content = { copyOf: path };
      if (!sha256 && !record) return; // It is the user's.
      const hash = sha256 || await hashOf(context, content);
      const { mode: presentMode } = system.files.look(path)!;
      const isAsWritten = [record?.made, record?.was].some((made) =>
        made?.kind === "file" && made.hash === hash && sameMode(made.mode, presentMode)
      );
      if (sha256 || isAsWritten) {
        return await putFile(context, destination, { content, hash, mode }, { memo });
      }
      // A program may update itself, so an edit fails no build. A comparison lists it all the same.
      if (!run.options.compare) return warnOfEdit(context, path);
    }
    if (context.status.checkingOnly) return;

    const content = await fetched(context, change, downloadOf(context, url));
    context.status.unsure ||= system.dry;
    const hash = await hashOf(context, content);
    if (sha256) checkHash(`the download from ${url}`, hash, sha256);
    await putFile(context, destination, { content, hash, mode, source: url }, { memo });
  });
}

function warnOfEdit({ run, status, span }: RecipeContext, path: string): void {
  const name = run.show(path);
  const cures = `\`dmk --refresh --force\` replaces it, and \`dmk --forget ${
    shellPath(name)
  }\` makes it yours`;
  status.warn(`${name} was changed after dmk downloaded it, so it stays; ${cures}`, span, "path");
}

/** The download that `change` needs, if it needs one. */
export async function downloadFetch(
  context: RecipeContext,
  change: DownloadChange,
): Promise<Fetch<Content> | undefined> {
  const { path } = context.run.system.files.place(change.path);
  return await isInPlace(context, change, path) ? undefined : downloadOf(context, change.url);
}

export function downloadOf(context: RecipeContext, url: string): Fetch<Content> {
  const { run: { system, graph }, output } = context;
  const env = environmentAt(context);
  function onWait(reason: string, seconds: number): void {
    const text = `waiting ${seconds} s to download ${url}: ${reason}`;
    output.emit({ type: "message", rule: output.rule, level: "info", text });
    output.progress(text);
  }
  return (transfer) => system.download(url, { env, dir: graph.root, onWait, ...transfer });
}

/** An empty `hash` is that of content which a preview lacks. */
export function checkHash(what: string, hash: string, sha256: string): void {
  if (hash === "" || hash === sha256) return;
  throw new Problem(`${what} has the SHA-256 ${hash}, not ${sha256}`, {
    hint: "if you trust the new file, update `--sha256`",
  });
}

async function isInPlace(
  context: RecipeContext,
  { url, sha256, refresh }: DownloadChange,
  path: string,
): Promise<boolean> {
  const { system: { files }, owners, options } = context.run;
  if (files.look(path)?.kind !== "file") return false;
  if (sha256) return await hashOf(context, { copyOf: path }) === sha256;
  const record = owners.record(path);
  return !refresh && !options.refresh && (!record || record.memo === fingerprint([url]));
}
