// Fetches a URL into a scratch file. Only a whole, successful reply is left there.

import { abortOrTimeOut } from "../../base/event_loop.ts";
import { cannot } from "../../model/os_error.ts";
import { messageOf, Problem } from "../../model/problem.ts";
import { writeAll } from "../../state/store.ts";
import { httpClient } from "./client.ts";

const ATTEMPTS = 3;
const PAUSE_MILLISECONDS = 250;
const LONGEST_RETRY_AFTER_SECONDS = 60;
const DEFAULT_SILENCE_SECONDS = 30;
/** What another attempt would meet again, in the words of Deno's `fetch`. */
const LASTING_FAILURE = /(invalid peer certificate|Maximum number of redirects|Can not redirect).*/;

export interface DownloadOptions {
  readonly env: Readonly<Record<string, string>>;
  /** Where the relative paths in `env` start. */
  readonly dir: string;
  readonly signal: AbortSignal;
  onProgress(received: number, total: number | undefined): void;
  /** Hears that the server has asked for a pause before the next attempt. */
  onWait(reason: string, seconds: number): void;
}

/** A failure that another attempt might not meet. */
class TransientError extends Error {
  /** How long the server asked to be left alone. */
  constructor(message: string, readonly seconds = 0) {
    super(message);
  }
}

export async function download(url: string, path: string, options: DownloadOptions): Promise<void> {
  using client = httpClient(url, options.env, options.dir);
  for (let attempt = 1;; attempt++) {
    try {
      return await fetchOnce(url, path, client, options);
    } catch (error) {
      options.signal.throwIfAborted();
      if (!(error instanceof TransientError)) throw error;
      if (attempt === ATTEMPTS) {
        throw new Problem(`cannot download ${url}: ${error.message} (tried ${ATTEMPTS} times)`);
      }
      if (error.seconds > LONGEST_RETRY_AFTER_SECONDS) {
        const wait = `asks to wait ${Math.ceil(error.seconds)} s`;
        throw new Problem(`cannot download ${url}: ${error.message}, and ${wait}`, {
          hint: `dmk waits at most ${LONGEST_RETRY_AFTER_SECONDS} s; run it again later`,
        });
      }
      if (error.seconds > 0) options.onWait(error.message, Math.ceil(error.seconds));
      const pause = Math.max(error.seconds * 1000, attempt * PAUSE_MILLISECONDS);
      await abortOrTimeOut(options.signal, pause);
    }
  }
}

async function fetchOnce(
  url: string,
  path: string,
  client: Deno.HttpClient,
  options: DownloadOptions,
): Promise<void> {
  // The time-out is for silence, so a large file on a slow line still arrives.
  const seconds = Number(options.env.DMK_DOWNLOAD_TIMEOUT) || DEFAULT_SILENCE_SECONDS;
  const silence = new AbortController();
  const arm = () => setTimeout(() => silence.abort(), seconds * 1000);
  const signal = AbortSignal.any([options.signal, silence.signal]);
  let timer = arm();
  try {
    // Asking for the bytes as they are keeps a served `.gz` from being unpacked on the way.
    const request = { client, signal, headers: { "accept-encoding": "identity" } };
    const { status, statusText, headers, body } = await fetch(url, request);
    // 203 is a proxy's 200.
    if (status !== 200 && status !== 203) {
      await body?.cancel();
      const answer = `the server answered ${status} ${statusText}`.trim();
      if (status >= 500 || status === 408 || status === 429) {
        throw new TransientError(answer, retryAfter(headers));
      }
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
    await body?.pipeTo(new WritableStream({ write }), { signal });
    if (total !== undefined && received < total) throw new TransientError("the reply was cut off");
  } catch (error) {
    if (error instanceof Problem || error instanceof TransientError) throw error;
    if (silence.signal.aborted) throw new TransientError(`no answer for ${seconds} s`);
    const cause = messageOf(error instanceof Error ? error.cause ?? error : error);
    const lasting = LASTING_FAILURE.exec(cause)?.[0];
    if (!lasting) throw new TransientError(cause);
    throw new Problem(`cannot download ${url}: ${lasting}`, { hint: certificateHint(lasting) });
  } finally {
    clearTimeout(timer);
  }
}

function certificateHint(failure: string): string | undefined {
  if (failure.includes("UnknownIssuer")) {
    return "if you trust its issuer, add that to the machine's certificates, or name a file that " +
      "holds it in SSL_CERT_FILE";
  }
  if (!failure.includes("CaUsedAsEndEntity")) return undefined;
  return "the server uses an authority's certificate as its own, which dmk cannot accept; " +
    "give it one with `basicConstraints=CA:FALSE`, or fetch this file with curl in a script";
}

/** In seconds. A date is measured by the server's own clock, since this machine's may be wrong. */
function retryAfter(headers: Headers): number {
  const value = headers.get("retry-after") ?? "";
  // HTTP has only whole seconds, but some rate limiters send fractions.
  if (/^\d+(\.\d+)?$/.test(value)) return Number(value);
  // The oldest of HTTP's three date forms names no zone.
  const time = (date: string | null) =>
    Date.parse(date?.replace(/(?<=:\d\d \d{4})$/, " GMT") ?? "");
  return (time(value) - (time(headers.get("date")) || Date.now())) / 1000 || 0;
}

function onDisk<T>(path: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw cannot(`write ${path}`, error);
  }
}
