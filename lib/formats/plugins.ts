// Loads a module that adds steps.

import { pathToFileURL } from "node:url";
import { messageOf, Problem } from "../model/problem.ts";
import type { Span } from "../model/span.ts";
import type { StepDefinition } from "../model/step_definition.ts";

const OPTION_KINDS = ["flag", "text", "list", "mode", "count"];

/** Each named export that is a step counts, and each member of the default export. */
export async function loadPlugin(path: string, span?: Span): Promise<Map<string, StepDefinition>> {
  const module = await import(addressOf(path)).catch((error) => {
    const message = messageOf(error).replace(/\?changed=\d+/g, "");
    // A syntax error comes as its cause, an excerpt and then its place.
    const [cause] = message.split("\n");
    const place = /\n\s+at (?:.*\/)?(.*:\d+:\d+)\s*$/.exec(message)?.[1];
    const where = place ? ` (${place})` : "";
    throw new Problem(`cannot load the plugin ${path}: ${cause}${where}`, { span });
  });
  const { default: table, ...named } = module as Record<string, object | undefined>;
  const steps = new Map<string, StepDefinition>();
  for (const [name, value] of Object.entries({ ...table, ...named })) {
    const step = value as Partial<StepDefinition> | undefined;
    if (typeof step?.plan !== "function") continue;
    const kinds = Object.values(step.options ?? {});
    if (typeof step.usage !== "string" || !kinds.every((kind) => OPTION_KINDS.includes(kind))) {
      throw new Problem(`the step \`${name}\` of the plugin ${path} is malformed`, {
        span,
        hint: `\`usage\` must be text, and each option one of: ${OPTION_KINDS.join(", ")}`,
      });
    }
    steps.set(name, step as StepDefinition);
  }
  if (steps.size > 0) return steps;
  throw new Problem(`the plugin ${path} exports no step`, {
    span,
    hint: 'export one by name: `export const hello = { usage: "DEST", plan(call, context) {...} }`',
  });
}

/** Deno loads an address once, so a module that has changed under a running dmk gets a new one. */
function addressOf(path: string): string {
  const { href } = pathToFileURL(path);
  try {
    const { ctime, mtime } = Deno.statSync(path);
    const changed = Math.max(ctime?.getTime() ?? 0, mtime?.getTime() ?? 0);
    return changed > performance.timeOrigin ? `${href}?changed=${changed}` : href;
  } catch {
    return href; // The import says what is wrong.
  }
}
