// Loads a module that adds steps.

import { pathToFileURL } from "node:url";
import { messageOf, Problem } from "../model/problem.ts";
import type { Span } from "../model/span.ts";
import type { StepDefinition } from "../model/step_definition.ts";

const OPTION_KINDS = ["flag", "text", "list", "mode", "count"];

/** Each named export that is a step counts, and each member of the default export. */
export async function loadPlugin(path: string, span?: Span): Promise<Map<string, StepDefinition>> {
  const module = await import(pathToFileURL(path).href).catch((error) => {
    // A syntax error comes as its cause, an excerpt and then its place.
    const [cause] = messageOf(error).split("\n");
    const place = /\n\s+at (?:.*\/)?(.*:\d+:\d+)\s*$/.exec(messageOf(error))?.[1];
    const message = `cannot load the plugin ${path}: ${cause}${place ? ` (${place})` : ""}`;
    throw new Problem(message, { span });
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
