// `.merge DEST SOURCE`

import { KEY_FORMATS, type Syntax } from "../model/part.ts";
import { Problem } from "../model/problem.ts";
import type { StepDefinition } from "../model/step_definition.ts";
import { extensionOf, partOf } from "./part_source.ts";

const EXTENSIONS: Record<typeof KEY_FORMATS[number], readonly string[]> = {
  json: ["json", "jsonc", "code-workspace", "sublime-settings"],
  toml: ["toml"],
  yaml: ["yaml", "yml"],
  ini: ["ini", "cfg", "desktop", "gitconfig", "editorconfig", "npmrc"],
};

const CHOICES = "json, toml, yaml or ini";

export const merge: StepDefinition = {
  usage: "DEST SOURCE",
  options: { format: "text", template: "flag" },

  check({ options: { format } }) {
    if (format === undefined || formatOf(String(format))) return;
    throw new Problem(`\`--format\` takes ${CHOICES}, not \`${format}\``);
  },

  async plan(call, context) {
    merge.check!(call);
    const [path, source] = call.args as [string, string];
    const syntax = [String(call.options.format ?? path), source.replace(/\.liquid$/, "")]
      .map(formatOf).find(Boolean);
    if (syntax) return [await partOf(call, context, { syntax })];
    throw new Problem(`the name of ${context.path(path)} does not tell its format`, {
      hint: `add \`--format\` with ${CHOICES}`,
    });
  },
};

function formatOf(name: string): Syntax | undefined {
  return KEY_FORMATS.find((format) => EXTENSIONS[format].includes(extensionOf(name)));
}
