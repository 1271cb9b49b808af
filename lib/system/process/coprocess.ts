// Starts a program that stays for the run, and exchanges lines of JSON with it.

import { CannotStart, COPROCESS_ADDRESS, type Program } from "../../model/coprocess.ts";
import { messageOf, Problem } from "../../model/problem.ts";
import type { ProcessOptions } from "./options.ts";
import { runProcess } from "./process.ts";

export interface Coprocess {
  /** Sends `message`, and resolves to the answer. */
  exchange(message: unknown): Promise<unknown>;
  /** Hangs up, and waits for the program to end. */
  close(): Promise<void>;
}

/**
 * The channel is a loopback socket, since the standard streams are the terminal's, and since
 * Windows can hand a child neither a further pipe nor a Unix socket that Python could open.
 */
export async function startCoprocess(
  { argv, greeting }: Program,
  options: ProcessOptions,
): Promise<Coprocess> {
  const token = crypto.randomUUID();
  using listener = Deno.listen({ hostname: "127.0.0.1", port: 0 });
  const env = { [COPROCESS_ADDRESS]: `${listener.addr.port} ${token}` };
  const ended = runProcess({ argv, env }, options)
    .then((code) => `${argv[0]} ended with status ${code}`, messageOf);
  const channel = await Promise.race([accept(listener, token), ended]);
  if (typeof channel === "string") throw new CannotStart(channel);
  await channel.send(greeting);

  return {
    async exchange(message) {
      await channel.send(message);
      const answer = await Promise.race([channel.nextLine(), ended.then(() => undefined)]);
      if (answer === undefined) throw new Problem(await ended);
      return JSON.parse(answer);
    },
    async close() {
      await channel.close();
      await ended;
    },
  };
}

/** Any user of the machine can connect, so each caller is heard out apart from the others. */
function accept(listener: Deno.TcpListener, token: string): Promise<Channel> {
  const { promise, resolve } = Promise.withResolvers<Channel>();
  const callers = new Set<Channel>();
  const listen = async () => {
    for await (const connection of listener) {
      const channel = new Channel(connection);
      callers.add(channel);
      channel.nextLine().then((line) => {
        if (line === token && callers.delete(channel)) resolve(channel);
      });
    }
  };
  listen().catch(() => {}).then(() => callers.forEach((stranger) => stranger.close()));
  return promise;
}

/** A broken connection reads as its end, and the program's exit status then tells why. */
class Channel {
  readonly #reader: ReadableStreamDefaultReader<string>;
  readonly #writer: WritableStreamDefaultWriter<Uint8Array>;
  #unread = "";

  constructor(connection: Deno.TcpConn) {
    connection.setNoDelay();
    this.#reader = connection.readable.pipeThrough(new TextDecoderStream()).getReader();
    this.#writer = connection.writable.getWriter();
  }

  send(message: unknown): Promise<void> {
    const line = new TextEncoder().encode(`${JSON.stringify(message)}\n`);
    return this.#writer.write(line).catch(() => {});
  }

  async nextLine(): Promise<string | undefined> {
    while (!this.#unread.includes("\n")) {
      const piece = await this.#reader.read().catch(() => undefined);
      if (piece?.value === undefined) return undefined;
      this.#unread += piece.value;
    }
    const line = this.#unread.slice(0, this.#unread.indexOf("\n"));
    this.#unread = this.#unread.slice(line.length + 1);
    return line;
  }

  close(): Promise<void> {
    return this.#reader.cancel().catch(() => {});
  }
}
