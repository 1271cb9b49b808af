// Fetches a URL into a scratch file. Only a whole, successful reply is left there.

import { cannot } from "../../model/os_error.ts";
import { messageOf, Problem } from "../../model/problem.ts";
import { writeAll } from "../../state/store.ts";
import { request } from "./dax.ts";

const ATTEMPTS = 3;
const PAUSE_MILLISECONDS = 250;
const DEFAULT_SILENCE_SECONDS = 30;

export interface DownloadOptions {
  readonly env: Readonly<Record<string, string>>;
  readonly signal: AbortSignal;
  onProgress(received: number, total: number | undefined): void;
}

/** A failure that another attempt might not meet. */
class TransientError extends Error {}

export async function download(url: string, path: string, options: DownloadOptions): Promise<void> {
  for (let attempt = 1;; attempt++) {
    try {
      return await fetchOnce(url, path, options);
    } catch (error) {
      options.signal.throwIfAborted();
      if (!(error instanceof TransientError)) throw error;
      if (attempt === ATTEMPTS) {
        throw new Problem(`cannot download ${url}: ${error.message} (tried ${ATTEMPTS} times)`);
      }
      await new Promise((resolve) => setTimeout(resolve, attempt * PAUSE_MILLISECONDS));
    }
  }
}

async function fetchOnce(url: string, path: string, options: DownloadOptions): Promise<void> {
  // The time-out is for silence, so a large file on a slow line still arrives.
  const seconds = Number(options.env.DMK_DOWNLOAD_TIMEOUT) || DEFAULT_SILENCE_SECONDS;
  const silence = new AbortController();
  const arm = () => setTimeout(() => silence.abort(), seconds * 1000);
  const signal = AbortSignal.any([options.signal, silence.signal]);
  let timer = arm();
  try {
    const { status, statusText, headers, readable } = await request(url, signal);
    if (status !== 200) {
      await readable.cancel();
      const answer = `the server answered ${status} ${statusText}`.trim();
      if (status >= 500 || status === 408 || status === 429) throw new TransientError(answer);
      throw new Problem(`cannot download ${url}: ${answer}`);
    }
    const total = headers.has("content-length") ? Number(headers.get("content-length")) : undefined;
    using file = onDisk(
      path,
      () => Deno.openSync(path, { write: true, create: true, truncate: true }),
    );
    let received = 0;
    const write = (piece: Uint8Array) => {
      clearTimeout(timer);
      timer = arm();
      onDisk(path, () => writeAll(file, piece));
      options.onProgress(received += piece.length, total);
    };
    await readable.pipeTo(new WritableStream({ write }), { signal });
    if (total !== undefined && received < total) throw new TransientError("the reply was cut off");
  } catch (error) {
    if (error instanceof Problem || error instanceof TransientError) throw error;
    if (silence.signal.aborted) throw new TransientError(`no answer for ${seconds} s`);
    throw new TransientError(messageOf(error instanceof Error ? error.cause ?? error : error));
  } finally {
    clearTimeout(timer);
  }
}

function onDisk<T>(path: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw cannot(`write ${path}`, error);
  }
}
