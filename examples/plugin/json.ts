// `.json DEST KEY=VALUE...` writes a JSON file of settings.

import type { StepDefinition } from "@dmk/dmk";

export const json: StepDefinition = {
  usage: "DEST SETTING...",
  options: { indent: "count" },
  // A step only says what it wants. dmk compares, previews, writes and can undo.
  plan({ args: [dest, ...settings], options }, { path }) {
    const indent = Number(options.indent ?? 2);
    const content = JSON.stringify(Object.fromEntries(settings.map(entry)), null, indent);
    return [{ kind: "file", path: path(dest!), content: `${content}\n` }];
  },
};

function entry(setting: string): [string, unknown] {
  const [, key, value = ""] = /^([^=]+)=(.*)$/s.exec(setting) ?? [];
  if (key === undefined) throw new Error(`expected KEY=VALUE, not "${setting}"`);
  return [key, /^(-?\d+(\.\d+)?|true|false)$/.test(value) ? JSON.parse(value) : value];
}
