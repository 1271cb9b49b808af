// Colours, by what they mean, and whether a stream gets them.

import type { Stream } from "./output.ts";

/** What turns each on and off, as the parameters of an SGR sequence. */
const BOLD = [1, 22];
const DIM = [2, 22];
const RED = [31, 39];
const GREEN = [32, 39];
const YELLOW = [33, 39];
const CYAN = [36, 39];

const STYLES = {
  added: [GREEN],
  removed: [RED],
  altered: [YELLOW],
  active: [CYAN],
  faint: [DIM],
  strong: [BOLD],
  success: [BOLD, GREEN],
  warning: [BOLD, YELLOW],
  error: [BOLD, RED],
  note: [BOLD, CYAN],
};

export type Tone = keyof typeof STYLES;
export type Paint = (tone: Tone, text: string) => string;

export const unpainted: Paint = (_, text) => text;

const painted: Paint = (tone, text) =>
  text && STYLES[tone].reduceRight((inner, [on, off]) => `\x1b[${on}m${inner}\x1b[${off}m`, text);

export function paintFor(stream: Stream): Paint {
  if (Deno.env.get("NO_COLOR")) return unpainted;
  const forced = Deno.env.get("FORCE_COLOR");
  if (forced) return forced === "0" || forced === "false" ? unpainted : painted;
  return takesEscapes(stream) ? painted : unpainted;
}

/** Whether the stream is a terminal that can colour text and move its cursor. */
export function takesEscapes(stream: Stream): boolean {
  return Deno[stream].isTerminal() && Deno.env.get("TERM") !== "dumb";
}
