// Asks a question on the terminal.

import { escapeControls, print } from "./output.ts";

/** A choice is picked by any start of its name that no other choice has. */
export async function choose<T extends string>(
  question: string,
  choices: readonly T[],
  signal?: AbortSignal,
): Promise<T | undefined> {
  const menu = choices.map((choice) => `[${choice[0]}]${choice.slice(1)}`).join(", ");
  print(`${escapeControls(question)}\n`);
  while (true) {
    print(`  ${menu}? `);
    const answer = (await readLine(signal))?.trim().toLowerCase();
    if (answer === undefined) return void print("\n");
    const picked = choices.filter((choice) => answer !== "" && choice.startsWith(answer));
    if (picked.length === 1) return picked[0];
  }
}

async function readLine(signal: AbortSignal | undefined): Promise<string | undefined> {
  if (signal?.aborted) return undefined;
  const buffer = new Uint8Array(1024);
  const aborted = new Promise<null>((resolve) =>
    signal?.addEventListener("abort", () => resolve(null))
  );
  const length = await Promise.race([Deno.stdin.read(buffer), aborted]);
  return length === null ? undefined : new TextDecoder().decode(buffer.subarray(0, length));
}
