// Colours, by what they mean, and whether a stream gets them.

import { styleText } from "node:util";
import type { Stream } from "./output.ts";

const STYLES = {
  added: ["green"],
  removed: ["red"],
  altered: ["yellow"],
  active: ["cyan"],
  faint: ["dim"],
  strong: ["bold"],
  success: ["bold", "green"],
  warning: ["bold", "yellow"],
  error: ["bold", "red"],
  note: ["bold", "cyan"],
} as const;

export type Tone = keyof typeof STYLES;
export type Paint = (tone: Tone, text: string) => string;

export const unpainted: Paint = (_, text) => text;

const painted: Paint = (tone, text) =>
  text && styleText([...STYLES[tone]], text, { validateStream: false });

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
