// The part of a change that waits for the network. A recipe may start it ahead of the change's turn.

import { megabytes } from "../../../base/format.ts";
import type { RecipeContext } from "../../context/recipe_context.ts";

export interface Transfer {
  readonly signal: AbortSignal;
  onProgress(received: number, total: number | undefined): void;
}

/** It changes nothing that the user sees. */
export type Fetch<T = unknown> = (transfer: Transfer) => Promise<T>;

interface Remote {
  readonly kind: string;
  readonly path: string;
  readonly url?: string;
}

/** `purpose` tells apart the fetches that one change may need. */
export function fetchKey({ kind, path, url }: Remote, purpose = ""): string {
  return JSON.stringify([kind, path, url, purpose]);
}

/** The result of `fetch`, or of the same fetch that was started ahead. */
export function fetched<T>(
  { run, output, status }: RecipeContext,
  change: Remote,
  fetch: Fetch<T>,
  purpose?: string,
): Promise<T> {
  const ahead = status.prefetcher?.take(fetchKey(change, purpose));
  return ahead as Promise<T> | undefined ?? fetch({
    signal: run.workspace.signal,
    onProgress: (received, total) => output.progress(`${change.url} ${amount(received, total)}`),
  });
}

export function amount(received: number, total: number | undefined): string {
  return `${megabytes(received)}${total ? ` of ${megabytes(total)}` : ""} MB`;
}
