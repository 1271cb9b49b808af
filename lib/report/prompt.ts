// Asks a question on the terminal. It reads whole lines, so a stray key decides nothing.

import { escapeControls, print } from "./output.ts";
import { paintFor } from "./palette.ts";

export async function ask(
  question: string,
  fallback: string | undefined,
  signal?: AbortSignal,
): Promise<string | undefined> {
  const paint = paintFor("stdout");
  const offer = fallback ? ` [${paint("note", escapeControls(fallback))}]` : "";
  const colon = /[?:]$/.test(question) ? "" : ":";
  print(`${paint("strong", escapeControls(question))}${offer}${colon} `);
  const answer = await readLine(signal);
  if (answer === undefined) return void print("\n");
  return answer.trim() || (fallback ?? "");
}

/** A choice is picked by its name, or by any start of it that no other choice has. */
export async function choose<T extends string>(
  question: string,
  choices: readonly T[],
  signal?: AbortSignal,
): Promise<T | undefined> {
  const paint = paintFor("stdout");
  const menu = choices.map((choice) => {
    const key = shortestAnswer(choice, choices);
    return `[${paint("note", escapeControls(key))}]${escapeControls(choice.slice(key.length))}`;
  }).join(", ");
  print(`${paint("strong", escapeControls(question))}\n`);
  while (true) {
    print(`  ${menu}? `);
    const answer = await readLine(signal);
    if (answer === undefined) return void print("\n");
    const picked = pick(answer.trim(), choices);
    if (picked !== undefined) return picked;
  }
}

function pick<T extends string>(answer: string, choices: readonly T[]): T | undefined {
  if (answer === "") return undefined;
  const begun = choices.filter((choice) => choice.toLowerCase().startsWith(answer.toLowerCase()));
  const whole = begun.filter((choice) => choice.length === answer.length);
  const fits = whole.length > 0 ? whole : begun;
  return fits.length === 1 ? fits[0] : fits.find((choice) => choice === answer);
}

function shortestAnswer(choice: string, choices: readonly string[]): string {
  let answer = "";
  for (const character of choice) if (pick(answer += character, choices) === choice) break;
  return answer;
}

/** Nothing if the input ends, the terminal goes away or the run is interrupted. */
async function readLine(signal: AbortSignal | undefined): Promise<string | undefined> {
  const { promise: interrupted, resolve } = Promise.withResolvers<null>();
  const interrupt = () => resolve(null);
  signal?.addEventListener("abort", interrupt);
  try {
    // A byte at a time, so that what was typed ahead for the next question stays unread.
    const [byte, decoder] = [new Uint8Array(1), new TextDecoder()];
    for (let line = ""; !signal?.aborted;) {
      if (!await Promise.race([Deno.stdin.read(byte).catch(() => null), interrupted])) break;
      line += decoder.decode(byte, { stream: true });
      if (line.endsWith("\n")) return line;
    }
    return undefined;
  } finally {
    signal?.removeEventListener("abort", interrupt);
  }
}
