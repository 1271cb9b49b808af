// Downloaded files.

import { fingerprint } from "../../base/fingerprint.ts";
import type { DownloadChange } from "../../model/change.ts";
import { Problem } from "../../model/problem.ts";
import { environmentAt, type RecipeContext } from "../context/recipe_context.ts";
import { claimDestination } from "./destination.ts";
import { hashOf, putFile } from "./file.ts";

export async function applyDownload(context: RecipeContext, change: DownloadChange): Promise<void> {
  const { run, output } = context;
  const { system, owners } = run;
  const { url, sha256, mode } = change;
  // The URL may hold a secret, so the record has only its fingerprint.
  const memo = fingerprint([url]);
  const destination = await claimDestination(context, change, `download ${memo} ${mode}`);
  const { path } = destination;

  await run.pathLocks.holding(path, async () => {
    const record = owners.record(path);
    const refresh = change.refresh || run.options.refresh;
    if (system.files.look(path)?.kind === "file") {
      const content = { copyOf: path };
      const moved = record !== undefined && record.memo !== memo;
      if (sha256 ? await hashOf(context, content) === sha256 : !refresh && !moved) {
        const asWritten = sha256 !== undefined || (record && await owners.isIntact(path, record));
        if (!asWritten) return; // It is the user's, or they have edited it.
        const hash = await hashOf(context, content);
        return await putFile(context, destination, { content, hash, mode }, { memo });
      }
    }
    if (context.status.checkingOnly) return;

    const content = await system.download(url, {
      env: environmentAt(context),
      dir: run.graph.root,
      signal: run.workspace.signal,
      onProgress: (received, total) =>
        output.progress(
          `${url} ${megabytes(received)}${total ? ` of ${megabytes(total)}` : ""} MB`,
        ),
      onWait(reason, seconds) {
        const text = `waiting ${seconds} s to download ${url}: ${reason}`;
        output.emit({ type: "message", rule: output.rule, level: "info", text });
        output.progress(text);
      },
    });
    context.status.unsure ||= system.dry;
    const hash = await hashOf(context, content);
    if (sha256 && hash && hash !== sha256) {
      throw new Problem(`the download from ${url} has the SHA-256 ${hash}, not ${sha256}`, {
        hint: "if you trust the new file, update `--sha256`",
      });
    }
    await putFile(context, destination, { content, hash, mode, source: url }, { memo });
  });
}

function megabytes(bytes: number): string {
  return (bytes / 1e6).toFixed(1);
}
